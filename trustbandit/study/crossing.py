"""Conditions crossed with factors, and the orders in which a person can meet things."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations, product
from typing import Any, NamedTuple

from trustbandit.study.patches import Level, Patch, leaves, merged, merged_value, written
from trustbandit.study.schema import Order, Study
from trustbandit.study.section import KeyMistake, Location

MAX_BETWEEN, MAX_WITHIN = 200, 32
_SAME_THROUGHOUT = ("quiz", "score", "payment")


class PlacedLevel(NamedTuple):
    factor: str | None  # None for a condition
    level: Level
    location: Location


@dataclass(frozen=True)
class Combination:
    """One level from each of some factors, the conditions among them."""

    placed: tuple[PlacedLevel, ...]

    def __add__(self, other: "Combination") -> "Combination":
        return Combination(self.placed + other.placed)

    @property
    def condition(self) -> str | None:
        return next((each.level.name for each in self.placed if each.factor is None), None)

    @property
    def levels(self) -> dict[str, str]:
        return {each.factor: each.level.name for each in self.placed if each.factor}

    @property
    def weight(self) -> int:
        return math.prod(each.level.weight for each in self.placed)

    def applied_to(self, study: Study) -> Patch:
        changes: dict[str, Any] = {}
        for each in self.placed:
            changes = merged_value(changes, written(each.level, Patch.model_fields))
        return merged(study, changes)


def _factors(study: Study) -> Iterator[tuple[bool, list[PlacedLevel]]]:
    """Whether each is within people, and its levels."""
    conditions = enumerate(study.conditions)
    yield study.design == "within", [PlacedLevel(None, c, ("conditions", i)) for i, c in conditions]
    for index, factor in enumerate(study.factors):
        levels = enumerate(factor.levels)
        place = ("factors", index, "levels")
        yield factor.within, [PlacedLevel(factor.name, level, (*place, i)) for i, level in levels]


def every_level(study: Study) -> list[PlacedLevel]:
    return [placed for _, levels in _factors(study) for placed in levels]


def crossed(study: Study, *, within: bool) -> list[Combination]:
    factors = [levels for is_within, levels in _factors(study) if is_within == within]
    count, most = math.prod(map(len, factors)), MAX_WITHIN if within else MAX_BETWEEN
    if count > most:
        kind = "within" if within else "between"
        raise KeyMistake("factors", f"make {count:,} {kind}-person cells, and {most} is the most.")
    return [Combination(placed) for placed in product(*factors)]


def check_patches(study: Study) -> None:
    """Levels that meet may not disagree, and what holds for a whole run may not vary within it."""
    factors = list(_factors(study))
    for (_, first), (_, second) in combinations(factors, 2):
        for one, other in product(first, second):
            _refuse_clash(one, other)
    for placed in (placed for within, levels in factors if within for placed in levels):
        outside = any(form.when in ("before", "after") for form in placed.level.questionnaires)
        for key in (*written(placed.level, _SAME_THROUGHOUT), *["questionnaires"] * outside):
            raise KeyMistake(
                key,
                "holds for a person's whole run, so it cannot differ within people. Move it to the "
                "top of the file, or make this a between-person factor.",
                placed.location,
            )


def _refuse_clash(one: PlacedLevel, other: PlacedLevel) -> None:
    ours, theirs = (list(leaves(written(each.level, Patch.model_fields))) for each in (one, other))
    for (path, value), (other_path, other_value) in product(ours, theirs):
        shared = min(len(path), len(other_path))
        if path[:shared] == other_path[:shared] and value != other_value:
            owner = f"level '{one.level.name}'" if one.factor else f"condition '{one.level.name}'"
            raise KeyMistake(
                ".".join(map(str, other_path)),
                f"clashes with {owner}, which sets it differently for the same people. Set it in "
                "one of the two only, or list each combination as a condition.",
                other.location,
            )


def balanced_orders(order: Order, count: int) -> list[tuple[int, ...]]:
    """The orders over which people are balanced. A shuffled one is drawn later, from the first."""
    if order in ("fixed", "shuffled") or count < 2:
        return [tuple(range(count))]
    if order == "rotated":
        return [tuple((shift + i) % count for i in range(count)) for shift in range(count)]
    # Williams' squares: each takes each place, and follows each other, equally often.
    first = [(place + 1) // 2 if place % 2 else -(place // 2) % count for place in range(count)]
    orders = [tuple((index + shift) % count for index in first) for shift in range(count)]
    return orders + [each[::-1] for each in orders] if count % 2 else orders
