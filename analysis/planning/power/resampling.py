"""Studies drawn from the pool, each put through the test that `analyze` uses."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy import stats
from scipy.optimize import isotonic_regression

from trustbandit.assignment import assign_in_order
from trustbandit.study import Study

from ...inference.contrasts import ContrastTest, hedges_g
from ...inference.permutation import ALPHA, PERMUTATIONS, holm

# Studies that share one layout and its permutations. More would add to the Monte Carlo error.
BATCH, UNEVEN_BATCH = 250, 100
_LAYOUT = ["side", "period", "group"]
_Z_FOR_80 = stats.norm.ppf(1 - ALPHA / 2) + stats.norm.ppf(0.8)


def permutations_for(n_pairs: int) -> int:
    """Enough for ten to lie beyond Holm's strictest threshold; fewer would lose power."""
    return min(200 * max(n_pairs, 2) - 1, PERMUTATIONS)


@dataclass(frozen=True)
class Places:
    """The cell and the block of the randomisation that each newcomer gets."""

    cells: np.ndarray
    blocks: np.ndarray
    # Kinds of people and outcomes mostly share their layouts, which are slow to make.
    tests: dict[tuple[object, ...], list[ContrastTest]] = field(default_factory=dict)

    @classmethod
    def of(cls, study: Study, seed: int, size: int) -> "Places":
        order = [(given.cell, block) for given, block in assign_in_order(study, seed, size)]
        return cls(*np.array(order).T)

    def first(self, size: int) -> "Places":
        return Places(self.cells[:size], self.blocks[:size], self.tests)


class Comparison:
    """One outcome of one kind of person, and the pairs of sides that are tested as a family.

    `people` has a row per member and side, as `person_outcomes` gives; `members` is the pool's.
    """

    def __init__(
        self,
        people: pd.DataFrame,
        members: pd.DataFrame,
        pairs: Sequence[tuple[str, str]],
        paired: bool,
        effect_is_known: bool = False,
    ) -> None:
        known = people[people["value"].notna()]
        self.people = known.sort_values(["participant", "side"], ignore_index=True)
        present = set(self.people["side"].unique())
        self.pairs, self.paired = [pair for pair in pairs if present >= set(pair)], paired
        self._members, self._values = members, self.people["value"].to_numpy(float)
        covariates = self.people.filter(regex="^covariate_")
        self._covariates = covariates.to_numpy(float) if covariates.shape[1] else None
        owner = self.people["participant"].to_numpy(int)
        self._counts = np.bincount(owner, minlength=len(members))
        self._starts = self._counts.cumsum() - self._counts

        # Members are alike if the test would lay them out alike.
        shape = pd.concat([self.people[_LAYOUT], covariates.isna()], axis=1)
        marks = self._marks = np.zeros(len(members), np.uint64)
        np.add.at(marks, owner, pd.util.hash_pandas_object(shape, index=False).to_numpy())
        cells = members["cell"].to_numpy()
        self._in_cell = _Groups(cells)
        self._alike = _Groups(pd.MultiIndex.from_arrays([cells, marks]).factorize()[0])
        self._is_even = len(self._alike.sizes) == len(self._in_cell.sizes)
        self.effects = [self._effect(*pair) for pair in self.pairs]
        if effect_is_known:
            self.effects = [effect | {"effect_se": 0.0} for effect in self.effects]

    def _effect(self, first: str, second: str) -> dict[str, float]:
        """The true difference, as far as the pool knows it."""
        sides = np.full((2, len(self._members)), np.nan)
        for side, name in zip(sides, (first, second), strict=True):
            rows = (self.people["side"] == name).to_numpy()
            side[self.people["participant"].to_numpy(int)[rows]] = self._values[rows]
        if self.paired and (both := ~np.isnan(sides).any(axis=0)).any():
            sides[:, ~both] = np.nan
        shares = np.where(np.isnan(sides), 0.0, self._members["weight"].to_numpy())
        shares /= shares.sum(axis=1, keepdims=True)
        means = np.nansum(shares * sides, axis=1)
        pulls = np.nan_to_num(shares * (sides - means[:, None]))
        by_person = np.bincount(self._members["person"], pulls[0] - pulls[1])
        groups = [sides[0] - sides[1]] if self.paired else list(sides)
        effect = round(means[0] - means[1], 12) + 0.0
        return {
            "mean_first": means[0],
            "mean_second": means[1],
            "effect": effect,
            "effect_se": round(float(np.sqrt(by_person @ by_person)), 12),
            "effect_size": hedges_g(effect, [g[~np.isnan(g)] for g in groups]),
        }

    def power(self, places: Places, studies: int, rng: np.random.Generator) -> pd.DataFrame:
        """A row per pair. `detectable` is the difference that would have 80% power."""
        if self._covariates is not None:  # Each study then needs a test of its own.
            studies = min(studies, max(BATCH, studies // 4))
        batch, batches = BATCH if self._is_even else UNEVEN_BATCH, []
        done, is_certain = 0, True
        while done < studies and not (is_certain and done >= BATCH):
            like = self._in_cell.draw(places.cells, 1, rng)[:, 0]
            key = (self._marks[like].tobytes(), self.paired, *self.pairs)
            tests = places.tests.get(key) or self._lay_out(like, places)
            if self._is_even:
                places.tests[key] = tests
            batches.append(self._test(tests, like, min(batch, studies - done), rng))
            done += batches[-1].shape[2]
            is_certain &= bool((holm(batches[-1][0]) <= ALPHA).all())
        p, effects = np.concatenate(batches, axis=2)
        power = (holm(p) <= ALPHA).mean(axis=1)
        bounded = np.clip(power, 0.5 / done, 1 - 0.5 / done)
        # The pool's error in the effect moves the power too, by the slope of a normal curve.
        pool_se = np.array([effect["effect_se"] for effect in self.effects])
        study_se = pd.DataFrame(effects).std(axis=1).to_numpy()
        shift = np.divide(pool_se, study_se, out=np.zeros(len(p)), where=study_se > 0)
        from_pool = stats.norm.pdf(stats.norm.ppf(bounded)) * shift
        return pd.DataFrame(
            {
                "power": power,
                "mc_error": np.hypot(np.sqrt(bounded * (1 - bounded) / done), from_pool),
                "power_uncorrected": (p <= ALPHA).mean(axis=1),
                "detectable": _Z_FOR_80 * study_se,
            }
        )

    def _rows(self, members: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For members by place and study: each row's place, and the rows of `people` by study."""
        counts = self._counts[members[:, 0]]
        place = np.arange(len(members)).repeat(counts)
        offset = np.arange(len(place)) - (counts.cumsum() - counts)[place]
        return place, self._starts[members][place] + offset[:, None]

    def _lay_out(self, members: np.ndarray, places: Places) -> list[ContrastTest]:
        place, rows = self._rows(members[:, None])
        study = self.people.iloc[rows[:, 0]].reset_index(drop=True)
        study = study.assign(participant=place, assignment_block=places.blocks[place])
        permutations = permutations_for(len(self.pairs))
        return [
            ContrastTest(study, *pair, paired=self.paired, permutations=permutations)
            for pair in self.pairs
        ]

    def _test(
        self, tests: list[ContrastTest], like: np.ndarray, count: int, rng: np.random.Generator
    ) -> np.ndarray:
        """p-values and effects, each by pair and study, in studies laid out `like` this one."""
        rows = self._rows(self._alike.draw(self._alike.labels[like], count, rng))[1]
        values = self._values[rows]
        covariates = None if self._covariates is None else self._covariates[rows]
        p = [test.p_values(values, rng, covariates) for test in tests]
        return np.array([p, [test.effects(values, covariates) for test in tests]])


class _Groups:
    """Members by their labels, which count from 0."""

    def __init__(self, labels: np.ndarray) -> None:
        self.labels, self.sizes = labels, np.bincount(labels)
        self._order = np.argsort(labels, kind="stable")
        self._starts = self.sizes.cumsum() - self.sizes

    def draw(self, labels: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
        """`count` members for each of these labels."""
        picks = (rng.random((len(labels), count)) * self.sizes[labels, None]).astype(int)
        return self._order[self._starts[labels, None] + picks]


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
