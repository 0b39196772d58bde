"""Studies drawn from the pool, each put through the test that `analyze` uses."""

from collections.abc import Callable, Sequence
from itertools import combinations

import numpy as np
import pandas as pd
from scipy import stats
from scipy.optimize import isotonic_regression

from ...inference.contrasts import hedges_g
from ...inference.permutation import ALPHA, PERMUTATIONS, PermutationTest, holm, merge_strata

# Studies that share one set of permutations. More would add to the Monte Carlo error.
BATCH = 200


def permutations_for(n_pairs: int) -> int:
    """Enough for ten to lie beyond Holm's strictest threshold; fewer would lose power."""
    return min(200 * max(n_pairs, 2) - 1, PERMUTATIONS)


class Outcome:
    """One outcome of one kind of person: `rates` is by assigned order, condition and person."""

    def __init__(self, rates: np.ndarray, paired: bool) -> None:
        self.rates, self.paired = rates, paired
        present = np.flatnonzero(~np.isnan(rates).all(axis=(0, 2))).tolist()
        self.pairs = list(combinations(present, 2))
        self._patterns = [
            np.unique(np.isnan(order), axis=1, return_inverse=True)[1].ravel() for order in rates
        ]
        # Each person's rate in each condition, over the orders that hold it.
        known = ~np.isnan(rates)
        with np.errstate(invalid="ignore"):
            self._typical = np.nansum(rates, axis=0) / known.sum(axis=0)

    def effect(self, first: int, second: int) -> dict[str, float]:
        """The true difference, as far as the pool knows it."""
        a, b = self._typical[first], self._typical[second]
        mean_a, mean_b = np.nanmean(a), np.nanmean(b)
        pull = np.nan_to_num(a - mean_a) / np.mean(~np.isnan(a))
        pull -= np.nan_to_num(b - mean_b) / np.mean(~np.isnan(b))
        groups = [(self.rates[:, first] - self.rates[:, second]).ravel()]
        if not self.paired:
            groups = [a, b]
        return {
            "mean_first": mean_a,
            "mean_second": mean_b,
            "effect": mean_a - mean_b,
            "effect_se": pull.std(ddof=1) / np.sqrt(len(pull)),
            "effect_size": hedges_g(mean_a - mean_b, [g[~np.isnan(g)] for g in groups]),
        }

    def power(
        self,
        orders: np.ndarray,
        blocks: np.ndarray,
        studies: int,
        rng: np.random.Generator,
        advance: Callable[[], None],
    ) -> pd.DataFrame:
        """A row per pair, for studies whose people have these orders and randomisation blocks."""
        batches = []
        for start in range(0, studies, BATCH):
            batches.append(self._test(orders, blocks, min(BATCH, studies - start), rng))
            advance()
        p, effects = np.concatenate(batches, axis=2)
        power = (holm(p) <= ALPHA).mean(axis=1)
        bounded = np.clip(power, 0.5 / studies, 1 - 0.5 / studies)
        # The pool's error in the effect moves the power too, by the slope of a normal curve.
        pool_se = np.array([self.effect(*pair)["effect_se"] for pair in self.pairs])
        study_se = np.nan_to_num(pd.DataFrame(effects).std(axis=1).to_numpy())
        shift = np.divide(pool_se, study_se, out=np.zeros(len(p)), where=study_se > 0)
        from_pool = stats.norm.pdf(stats.norm.ppf(bounded)) * shift
        error = np.hypot(np.sqrt(bounded * (1 - bounded) / studies), from_pool)
        uncorrected = (p <= ALPHA).mean(axis=1)
        return pd.DataFrame({"power": power, "mc_error": error, "power_uncorrected": uncorrected})

    def _test(
        self, orders: np.ndarray, blocks: np.ndarray, count: int, rng: np.random.Generator
    ) -> np.ndarray:
        """p-values and effects, each by pair and study."""
        persons = self._draw(orders, count, rng)
        has = ~np.isnan(self.rates[orders, :, persons[:, 0]])
        found = np.full((2, len(self.pairs), count), np.nan)
        for index, (a, b) in enumerate(self.pairs):
            both = has[:, a] & has[:, b]
            sides = [np.flatnonzero(both if self.paired else has[:, side]) for side in (a, b)]
            if not all(map(len, sides)):
                continue
            rows = np.concatenate(sides)
            first = np.arange(len(rows)) < len(sides[0])
            by_order = orders[rows] * self.rates.shape[1] + np.where(first, a, b)
            values = self.rates.take(by_order[:, None] * self.rates.shape[2] + persons[rows])
            strata = rows if self.paired else merge_strata(first, blocks[rows])
            test = PermutationTest(first, strata, permutations_for(len(self.pairs)))
            found[:, index] = test.p_values(values, rng), test.effects(values)
        return found

    def _draw(self, orders: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
        """People of the pool, by place and study.

        Under own-first some people have no follow rate. A place lacks the same rates in every
        study of a batch, so that they can share their permutations.
        """
        persons = np.empty((len(orders), count), dtype=int)
        for order, patterns in enumerate(self._patterns):
            places = np.flatnonzero(orders == order)
            lacking = rng.choice(patterns, len(places))
            for pattern in np.unique(lacking):
                alike = places[lacking == pattern]
                persons[alike] = rng.choice(
                    np.flatnonzero(patterns == pattern), (len(alike), count)
                )
        return persons


def size_for(target: float, sizes: Sequence[int], power: np.ndarray, step: int) -> float:
    """The fewest people, in whole rounds of `step`, for this power; NaN past the sizes tried.

    Between two sizes the probit of power is taken to be straight in the root of the size.
    """
    probit = stats.norm.ppf(np.clip(isotonic_regression(power).x, 1e-3, 1 - 1e-3))
    reached = np.flatnonzero(probit >= stats.norm.ppf(target))
    if not len(reached):
        return np.nan
    if reached[0] == 0:
        return sizes[0]
    around = slice(reached[0] - 1, reached[0] + 1)
    root = np.interp(stats.norm.ppf(target), probit[around], np.sqrt(sizes[around]))
    return min(int(np.ceil(round(root**2 / step, 9))) * step, sizes[reached[0]])
