"""Sample sizes as people read them, for the terminal and the preregistration."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import pandas as pd

from ...text.phrases import fixed, known, listing, number
from .estimate import Power

SIZE_HEADINGS = ("people", "difference", "g", "N for 80%", "N for 90%")


def size_with_range(row: Mapping[Any, Any], key: str, sizes: Sequence[int]) -> str:
    def size(n: float) -> str:
        if not known(n):
            return f">{sizes[-1]}"
        return f"<={n:.0f}" if n == sizes[0] else f"{n:.0f}"

    middle, low, high = (size(row[key + end]) for end in ("", "_low", "_high"))
    return middle if low == high else f"{middle} ({low} to {high})"


def size_cells(needed: pd.DataFrame, sizes: Sequence[int]) -> Iterator[tuple[str, ...]]:
    for row in needed.to_dict("records"):
        g = fixed(row["effect_size"], 2) if known(row["effect_size"]) else "none"
        reached = (size_with_range(row, key, sizes) for key in ("n_80", "n_90"))
        yield row["people"], number(row["effect"], 2), g, *reached


def planned_sentence(power: Power) -> str:
    table = power.at_planned
    if table.empty:
        return ""
    rates = listing(f"{row.rate:.0%} for `{row.people}`" for row in table.itertuples())
    detectable = table["detectable"].max()
    enough = f", and 80% for any true difference of {number(detectable, 2)} or more"
    stated = "" if power.effect is None else f" at a difference of {power.effect:g}"
    return f"With {power.planned:,} people, power{stated} is {rates}{enough * known(detectable)}."
