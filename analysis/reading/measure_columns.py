"""Ratings, confidence, covariates and successes: columns whose scale or meaning must be found."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from trustbandit.formula_guard import unguard_words
from trustbandit.sheets.sheet import Cells, header_key, quoted
from trustbandit.sheets.spellings import FLAGS, readings
from trustbandit.sheets.values import Missing, Numbers

from .fields import text_column

# The fewest trials on which the advice was not taken that can tell whose success a column is.
_TELLING_TRIALS = 4
# Nobody typically answers faster than this.
_FASTEST_MS = 50


def ratings(cells: Cells, values: np.ndarray, scale: Sequence[float], notes: list[str]) -> Any:
    low, high = scale or (0, 1)
    cells.refuse(
        (values < low) | (values > high),
        f"is outside {low:g} to {high:g}. Give the ends of the scale, as in --rating-scale 1,7.",
    )
    if scale:
        notes.append(f"Ratings were rescaled: {low:g} became 0 and {high:g} became 1.")
    return (values - low) / (high - low)


def confidence(cells: Cells, values: np.ndarray, is_advice: bool, notes: list[str]) -> np.ndarray:
    """From 0 to 1. `is_advice` says that the same number also gives the advice, by its side."""
    if np.isnan(values).all():
        return values
    low, high = np.nanmin(values), np.nanmax(values)
    if is_advice:
        middle = 0 if low < 0 else 0.5 if high <= 1 else 50
        values = middle + np.abs(values - middle)
        low, high = np.nanmin(values), np.nanmax(values)
        notes.append(f"Confidence grows with the distance of {quoted(cells.header)} from {middle}.")
    if low >= 0 and high <= 1:
        return values
    if low >= 0 and 10 < high <= 100:
        low, high = 0, 100
    elif low == high:
        low, high = min(low, 0), max(high, 0)
    notes.append(f"Confidence was rescaled: {low:g} became 0 and {high:g} became 1.")
    return (values - low) / (high - low)


def milliseconds(cells: Cells, values: np.ndarray, notes: list[str]) -> np.ndarray:
    """PsychoPy and Psychtoolbox time in seconds."""
    given = values[values > 0]
    if header_key(cells.header).endswith("ms") or not len(given) or np.median(given) >= _FASTEST_MS:
        return values
    notes.append(f"Column {quoted(cells.header)} was read as seconds.")
    return values * 1000


def holds_numbers(cells: Cells, missing: Missing) -> bool:
    """A stray word among numbers is a mistake, to be refused; it does not make them labels."""
    if cells.is_numeric:
        return True
    texts = [text for text in cells.distinct[0][:1000] if text not in missing]
    if all(len(text) > 1 and text.casefold() in FLAGS for text in texts):
        return True
    return 2 * sum(bool(readings(text)) for text in texts) > len(texts)


def labels(cells: Cells, missing: Missing, verbatim: bool = False) -> pd.Series:
    """Words, among which `none` may be meant."""
    absent = ("",) if verbatim else ("", "na", "nan", "null", "#n/a")
    return text_column(
        cells, lambda t: None if t.casefold() in absent or missing.declared(t) else unguard_words(t)
    )


def covariate(cells: Cells, numbers: Numbers) -> np.ndarray | pd.Series:
    if holds_numbers(cells, numbers.missing):
        return numbers.numbers(cells)
    return labels(cells, numbers.missing)


def is_own_success(values: dict[str, Any]) -> bool:
    """Whether `success` tracks the person's own result, also where they went their own way."""
    if "success" not in values:
        return False
    if "agreed" in values:
        declined = values["agreed"] == 0
    elif "followed" in values:
        declined = values["followed"] == 0
    else:
        return False
    own = values.get("reward")
    if own is None and "right_arm" in values and "chosen" in values:
        own = np.where(np.isnan(values["chosen"]), np.nan, values["chosen"] == values["right_arm"])
    if own is None:
        return False
    success, known = values["success"], ~np.isnan(values["success"] + own)
    won, lost = own[known & (success == 1)], own[known & (success == 0)]
    if (declined & known).sum() < _TELLING_TRIALS or not len(won) or not len(lost):
        return False
    return bool(won.min() > lost.max())


def apply_right_answers(
    values: dict[str, Any], n_arms: int, derive: bool, notes: list[str]
) -> None:
    """With one right answer a trial, that arm is worth 1 and the others 0."""
    right = values["right_arm"]
    if "mean_0" not in values:
        for arm in range(n_arms):
            values[f"mean_{arm}"] = np.where(np.isnan(right), np.nan, right == arm)
    if derive and "success" not in values and "recommended" in values:
        advice = values["recommended"]
        values["success"] = np.where(np.isnan(advice + right), np.nan, advice == right)
        notes.append(
            "Advice counts as a success where it was the right answer. If people were not told "
            "the answer after each trial, add --map success=."
        )
