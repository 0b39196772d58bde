"""Measures and their differences in words. A difference is always first minus second."""

from collections.abc import Callable
from typing import Any

from trustbandit.study.measures import MEASURES

from .phrases import alike, fixed, is_share, number, percent

_FOLLOWING = {"agreed": "agreement with", "switched": "switching to"}


def measure_words(outcome: str, basis: str | None) -> str:
    if outcome not in MEASURES:
        return f"the score “{outcome}”"
    return MEASURES[outcome].words.replace(
        "following of", _FOLLOWING.get(basis or "", "following of")
    )


def unit_of(outcome: str) -> str:
    if is_share(outcome):
        return "percentage points"
    return MEASURES[outcome].unit if outcome in MEASURES else "scale points"


def level_of(outcome: str, value: float) -> str:
    return percent(value) if is_share(outcome) else number(value)


def showing(outcome: str, *values: Any) -> Callable[[Any], str]:
    """Shows a difference and its limits alike, in `unit_of` the outcome."""
    return (lambda x: fixed(100 * x, 1)) if is_share(outcome) else alike(values)


def amount(outcome: str, value: float, *, signed: bool = False) -> str:
    shown = showing(outcome, value)(value)
    return f"{_signed(shown) if signed else shown} {unit_of(outcome)}"


def difference_words(outcome: str, effect: float, low: float, high: float, test: str) -> str:
    show = showing(outcome, effect, low, high)
    size = f"{_signed(show(effect))} {unit_of(outcome)}"
    return f"{size} (95% interval {show(low)} to {show(high)}; {test})"


def _signed(shown: str) -> str:
    return f"+{shown}" if shown.strip("0.") and not shown.startswith("−") else shown
