"""The names of measures, and numbers as people read them. No undefined number is ever printed."""

import math
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import pandas as pd

from trustbandit.study.measures import MEASURES

UNKNOWN = "no data"
_FOLLOW_TITLES = {
    "followed": "Followed the advice",
    "switched": "Switched to the advice",
    "agreed": "Agreed with the advice",
    "mixed": "Followed or agreed",
}
_TITLES = {
    "follow_in_set": "Took advice inside the set",
    "over_reliance": "Took bad advice",
    "under_reliance": "Refused good advice",
    "regret_per_trial": "Regret per trial",
    "reward_per_trial": "Points per trial",
    "accuracy": "Right answers",
    "rating": "Trust rating",
    "asked_rate": "Asked for advice",
    "stake": "Stake",
    "certainty": "Certainty",
    "dropout": "Drop-out",
}


def is_share(outcome: str) -> bool:
    return outcome == "dropout" or (outcome in MEASURES and not MEASURES[outcome].unit)


def outcome_title(outcome: str, basis: str | None) -> str:
    if outcome == "follow_rate":
        return _FOLLOW_TITLES[basis or "followed"]
    return _TITLES.get(outcome, outcome)


def part_title(part: str, basis: str | None) -> str:
    if basis == "agreed" and part in ("following", "deviating"):
        return "agreeing" if part == "following" else "disagreeing"
    return {"same_pick": "own pick was advised", "alone": "no advice"}.get(part, part)


def known(value: Any) -> bool:
    return not pd.isna(value) and math.isfinite(value)


def number(value: Any, digits: int = 3) -> str:
    """To so many significant digits, without an exponent unless it is extreme."""
    if not known(value):
        return UNKNOWN
    if abs(value) < 1e-12:
        return "0"
    if not 1e-6 <= abs(value) < 1e12:
        return f"{value:.{digits - 1}e}".replace("-", "−")
    return fixed(value, max(0, digits - 1 - math.floor(math.log10(abs(value)))))


def alike(values: Iterable[Any], digits: int = 3) -> Callable[[Any], str]:
    """Shows an estimate and its limits to the same decimals: those that the largest needs."""
    largest = max((abs(value) for value in values if known(value)), default=0)
    if not 1e-6 <= largest < 1e12:
        return partial(number, digits=digits)
    return partial(fixed, decimals=max(0, digits - 1 - math.floor(math.log10(largest))))


def fixed(value: Any, decimals: int) -> str:
    return f"{value:z,.{decimals}f}".replace("-", "−") if known(value) else UNKNOWN


def percent(value: Any) -> str:
    return f"{fixed(100 * value, 1)}%" if known(value) else UNKNOWN


def p_value(p: Any) -> str:
    if not known(p):
        return "not tested"
    if p < 0.001:
        return "< 0.001"
    # Rounded up, so that a p just above 0.05 never reads as 0.050.
    return f"{math.ceil(round(p * 1000, 6)) / 1000:.3f}"


def p_clause(p: Any) -> str:
    text = p_value(p)
    return f"p {text}" if text.startswith("<") else f"p = {text}"


def counted(count: float, one: str, many: str | None = None) -> str:
    return f"{int(count):,} {one if count == 1 else many or one + 's'}"


def people(count: float) -> str:
    return counted(count, "person", "people")


def listing(items: Iterable[str]) -> str:
    *most, last = items
    return f"{', '.join(most)} and {last}" if most else last
