"""What a user can tell the reader. Each field is a keyword of `load` and a flag of `analyze`."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any, Self

from trustbandit.errors import InputError, suggest
from trustbandit.sheets.settings import Remedies, SheetSettings

MISSING_HINT = "If it stands for a missing value, say so with --missing."


@dataclass(frozen=True)
class Options(SheetSettings):
    mapping: Mapping[str, str | Sequence[str] | None] = field(default_factory=dict)
    first_arm: int | None = None
    arms: Sequence[str] = ()
    rating_scale: Sequence[float] = ()
    repeats: str | None = None
    where: Mapping[str, str] = field(default_factory=dict)

    remedies = Remedies(
        undecodable="Or name its encoding with --encoding.",
        garbled="name the encoding, as in --encoding cp1251.",
        several_sheets="Choose one with --sheet NAME.",
        not_a_number=MISSING_HINT,
        decimal_mark="Name the file's decimal mark with --decimal point or --decimal comma.",
    )

    @classmethod
    def of(cls, **given: Any) -> Self:
        """Check keywords as a user gave them. None means not given."""
        known = [option.name for option in fields(cls)]
        for name in given.keys() - set(known):
            raise InputError(f"There is no reading option '{name}'. {suggest(name, known)}")
        given = {name: value for name, value in given.items() if value is not None}
        for name in given.keys() & {"arms", "missing", "rating_scale"}:
            given[name] = split_list(given[name])
        if given.get("rating_scale"):
            given["rating_scale"] = _scale(given["rating_scale"])
        for name in given.keys() & {"mapping", "where"}:
            if not isinstance(given[name], Mapping):
                raise InputError(f"{name} must be a dict, not {given[name]!r}.")
        choices = {"first_arm": (0, 1), "repeats": ("first", "last"), "decimal": (".", ",")}
        for name, (one, other) in choices.items():
            if given.get(name, one) not in (one, other):
                raise InputError(f"{name} must be {one!r} or {other!r}, not {given[name]!r}.")
        return cls(**given)


def split_list(given: object) -> list[str]:
    """The items of a list, or of text with commas between them."""
    items = given if isinstance(given, list | tuple) else str(given).split(",")
    return [str(item).strip() for item in items]


def _scale(ends: list[str]) -> list[float]:
    try:
        low, high = map(float, ends)
    except ValueError:
        low = high = math.nan
    if not -math.inf < low < high < math.inf:
        raise InputError("--rating-scale takes the lowest and the highest rating, as in 1,7.")
    return [low, high]
