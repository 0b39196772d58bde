"""The test of two conditions: a studentised permutation test within strata.

Strata are blocks of the randomisation, or people in a within-person design, where it is the
sign-flip test. The effect is the difference within strata, each weighted by n_a n_b / n, so an
unbalanced stratum adds no bias. With one stratum the statistic is Welch's t. The interval holds
the shifts that this same test does not reject, so it excludes zero exactly when p <= 0.05.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import reduce

import numpy as np

ALPHA = 0.05
PERMUTATIONS = 9999
CELLS_AT_ONCE = 2_000_000
TIE = 1 - 1e-9


@dataclass(frozen=True)
class Difference:
    effect: float
    low: float
    high: float
    p: float
    # Of two one-sided tests, against a difference as large as the smallest that matters.
    p_equivalence: float = np.nan


class PermutationTest:
    """`first` marks the rows of the first condition. Each stratum must hold both conditions."""

    def __init__(self, first: np.ndarray, strata: np.ndarray, permutations: int) -> None:
        self.first = first.astype(float)
        self.permutations = permutations
        self.strata = np.unique(strata, return_inverse=True)[1]
        self.sizes = np.bincount(self.strata)
        self.share = (np.bincount(self.strata, self.first) / self.sizes)[self.strata]
        self.centred = self.first - self.share
        self.weight = float(self.centred @ self.first)

    def effects(self, values: np.ndarray) -> np.ndarray:
        return self.centred @ values / self.weight

    def p_values(self, values: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Two-sided p for each column of `values`, whose rows are those of `first`."""
        values = _standardised(values)[0]

        is_even = (self.share == 0.5).all()  # Then t rises with the difference alone.
        terms = values if is_even else np.hstack([values, values**2])

        def size(sums: np.ndarray) -> np.ndarray:
            if is_even:
                return np.abs(sums) + 1  # The 1 keeps a tie at zero a tie.
            return self._size(values, *np.hsplit(sums, 2))

        observed = size(self.first[None] @ terms) * TIE
        as_large = sum((size(sums) >= observed).sum(axis=0) for sums in self._sums(terms, rng))
        return (1 + np.asarray(as_large)) / (1 + self.permutations)

    def difference(
        self, values: np.ndarray, rng: np.random.Generator, smallest: float | None = None
    ) -> Difference:
        """First minus second. The limits are NaN where too few people leave them unbounded."""
        y, scale = _standardised(values)
        x = self.first
        # Sums of (y - shift x) and of its square follow from these four, for any shift.
        terms = np.column_stack([y, x, y * y, x * y])
        sums = np.asfortranarray(np.vstack([x @ terms, *self._sums(terms, rng)]))

        def p_at(shift: float) -> float:
            total = sums[:, 0] - shift * sums[:, 1]
            squares = sums[:, 2] - 2 * shift * sums[:, 3] + shift**2 * sums[:, 1]
            size = self._size(y - shift * x, total, squares)
            return float(np.mean(size >= size[0] * TIE))

        return invert(p_at, float(self.effects(y)), float(scale), smallest)

    def _size(self, values: np.ndarray, total: np.ndarray, squares: np.ndarray) -> np.ndarray:
        """t squared, from the sums of values and of squares among those labelled first."""
        n_first = self.first.sum()
        n_second = len(self.first) - n_first
        lever = self.centred**2
        rest, rest_squares = values.sum(axis=0) - total, (values**2).sum(axis=0) - squares
        variance = (lever @ self.first) * _variance(total, squares, n_first)
        variance += (lever @ (1 - self.first)) * _variance(rest, rest_squares, n_second)
        # Rounding error must not order relabellings whose difference or spread is truly zero.
        difference = total - self.share @ values
        return np.where(np.abs(difference) < 1e-9, 0.0, difference**2) / np.maximum(variance, 1e-9)

    def _sums(self, terms: np.ndarray, rng: np.random.Generator) -> Iterator[np.ndarray]:
        """Totals of `terms` among those labelled first, a row for each shuffle within strata."""
        size_of = self.sizes[self.strata]
        order = np.lexsort((self.strata, size_of))
        # Strata of one size are shuffled together.
        alike = np.split(order, np.flatnonzero(np.diff(size_of[order])) + 1)
        step = max(1, CELLS_AT_ONCE // len(order))
        for start in range(0, self.permutations, step):
            count = min(step, self.permutations - start)
            parts = (
                _shuffled_sums(self.first[rows].reshape(-1, size) > 0, terms[rows], count, rng)
                for rows, size in zip(alike, np.unique(self.sizes), strict=True)
            )
            yield reduce(np.add, parts)


def invert(
    p_at: Callable[[float], float], effect: float, scale: float, smallest: float | None
) -> Difference:
    """From a test of any shift in values that were divided by `scale`."""
    p = p_at(0.0)

    def limit(outward: float) -> float:
        inside, outside = effect, effect + outward
        if effect * outward < 0:
            inside, outside = (effect, 0.0) if p <= ALPHA else (0.0, outward)
        if p_at(outside) > ALPHA:
            return np.nan
        for _ in range(40):
            middle = (inside + outside) / 2
            inside, outside = (middle, outside) if p_at(middle) > ALPHA else (inside, middle)
        return round(inside, 9) * scale

    def p_beyond(bound: float) -> float:
        return (
            p_at(bound) / 2
            if abs(effect) < abs(bound) or effect * bound < 0
            else 1 - p_at(bound) / 2
        )

    equivalence = np.nan
    if smallest and scale:
        equivalence = max(p_beyond(smallest / scale), p_beyond(-smallest / scale))
    middle, low, high = effect * scale, limit(-1000.0), limit(1000.0)
    if p > ALPHA and min(abs(low), abs(high)) < 1e-6 * scale < high - low:
        # Many ties, as with one yes or no from each person, pin a limit to zero. Mirror the other.
        reach = max(middle - low, high - middle)
        low, high = middle - reach, middle + reach
    return Difference(middle, low, high, p, equivalence)


def _shuffled_sums(
    strata: np.ndarray, terms: np.ndarray, count: int, rng: np.random.Generator
) -> np.ndarray:
    if strata.shape[1] == 2:  # The commonest case, and several times faster by coin.
        heads = rng.integers(2, size=(count, len(strata)), dtype=bool)
        return heads.astype(float) @ (terms[::2] - terms[1::2]) + terms[1::2].sum(axis=0)
    labels = rng.permuted(np.broadcast_to(strata, (count, *strata.shape)), axis=2)
    return labels.reshape(count, -1).astype(float) @ terms


def _standardised(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    spread = values.std(axis=0)
    scale = np.where(spread > 1e-12 * np.abs(values).max(axis=0), spread, np.inf)
    return (values - values.mean(axis=0)) / scale, np.where(np.isfinite(scale), scale, 0.0)


def _variance(total: np.ndarray, squares: np.ndarray, n: float) -> np.ndarray:
    return (squares - total**2 / n) / max(n - 1, 1)


def merge_strata(first: np.ndarray, blocks: np.ndarray) -> np.ndarray:
    """Join each block that lacks a condition to the next ones, until both are there.

    Drop-out and refilled places leave such blocks, whose people would otherwise count for
    nothing. Neighbours enrolled at about the same time, so the strata still absorb drift.
    """
    index = np.unique(blocks, return_inverse=True)[1]
    has_first, has_second = np.bincount(index, first) > 0, np.bincount(index, ~first) > 0
    merged = np.empty(len(has_first), dtype=int)
    stratum, seen_first, seen_second = 0, False, False
    for block in range(len(merged)):
        merged[block] = stratum
        seen_first, seen_second = seen_first or has_first[block], seen_second or has_second[block]
        if seen_first and seen_second:
            stratum, seen_first, seen_second = stratum + 1, False, False
    return np.minimum(merged, max(stratum - 1, 0))[index]


def holm(p: np.ndarray) -> np.ndarray:
    """Holm's step-down correction along the first axis. NaN is no test, and stays NaN."""
    order = np.argsort(p, axis=0)
    ranked = np.take_along_axis(p, order, axis=0)
    tested = ~np.isnan(ranked)
    remaining = tested.sum(axis=0) - np.cumsum(tested, axis=0) + 1
    adjusted = np.empty_like(ranked)
    np.put_along_axis(adjusted, order, np.maximum.accumulate(ranked * remaining, axis=0), axis=0)
    return np.minimum(adjusted, 1.0)
