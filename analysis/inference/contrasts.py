"""Two sides compared on one number per person: conditions, levels, blocks or robots.

A table of `people` has a row per `participant` and `side`, with the `value` to compare. It may
also have `study_version`, `assignment_block`, `group` (the other between-person levels), `period`
(the block in which the side was first met) and `covariate_*`.
"""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, fields
from itertools import combinations

import numpy as np
import pandas as pd
from scipy.special import gammaln

from .outcomes import column
from .permutation import PERMUTATIONS, Difference, PermutationTest, holm, merge_strata
from .sign_flips import SignFlipTest

MAX_CONDITIONS = 20
COVARIATE = "covariate_"
# An adjustment must leave this many degrees of freedom, and this share of the information.
_LEAST_FREEDOM, _LEAST_TOLERANCE = 4, 0.1
_FEWEST_IN_A_CATEGORY = 3


@dataclass(frozen=True)
class Contrast:
    """Always first minus second. NaN where there are too few people to tell."""

    paired: bool
    n_first: int
    n_second: int
    n_left_out: int
    n_strata: int
    mean_first: float = np.nan
    mean_second: float = np.nan
    effect: float = np.nan
    low: float = np.nan
    high: float = np.nan
    effect_size: float = np.nan
    p: float = np.nan
    p_equivalence: float = np.nan
    adjusted_for: str = ""  # "order", "covariates", both or neither


COLUMNS = (
    *("outcome", "first", "second"),
    *(field.name for field in fields(Contrast) if field.name != "p_equivalence"),
    "p_holm",
)


class ContrastTest:
    """Who is compared with whom, and what is adjusted for.

    If `paired` is None, the sides are paired when most people met both. `rows` are the rows of
    `people` that count. The `values` of each method have all the rows of `people`.
    """

    def __init__(
        self,
        people: pd.DataFrame,
        first: str,
        second: str,
        *,
        paired: bool | None = None,
        permutations: int = PERMUTATIONS,
    ) -> None:
        people = people.reset_index(drop=True)
        pair = people[people["side"].isin([first, second]) & people["value"].notna()]
        n_people = pair["participant"].nunique()
        met_both = pair["participant"].duplicated(keep=False)
        self.paired = bool(met_both.sum() >= n_people) if paired is None else paired
        if self.paired:
            pair = pair[met_both].sort_values("participant", kind="stable")
            self._strata = pd.factorize(pair["participant"])[0]
        else:
            pair, self._strata = _stratify(pair[~met_both], first)
        self.rows = pair.index.to_numpy()
        self.is_first = (pair["side"] == first).to_numpy()
        self._n_left_out = n_people - pair["participant"].nunique()
        self._permutations = permutations
        self._period = column(pair, "period").to_numpy(float)
        self._covariates = covariate_matrix(pair.filter(regex=f"^{COVARIATE}"))

    def effects(self, values: np.ndarray, covariates: np.ndarray | None = None) -> np.ndarray:
        if not len(self.rows):
            return np.full(values.shape[1], np.nan)
        return np.concatenate([test.effects(y) for test, y in self._batches(values, covariates)])

    def p_values(
        self, values: np.ndarray, rng: np.random.Generator, covariates: np.ndarray | None = None
    ) -> np.ndarray:
        """For each study: a column of `values`, and `covariates[:, study]` if they differ."""
        if not len(self.rows):
            return np.full(values.shape[1], np.nan)
        batches = self._batches(values, covariates)
        return np.concatenate([test.p_values(y, rng) for test, y in batches])

    def contrast(self, values: np.ndarray, seed: int, smallest: float | None = None) -> Contrast:
        a, b = values[self.rows][self.is_first], values[self.rows][~self.is_first]
        counts = (self.paired, len(a), len(b), self._n_left_out, len(np.unique(self._strata)))
        if not len(a):
            return Contrast(*counts)
        test, adjusted_for = self._test(self._covariates)
        # A stream of its own, so that adding an outcome or a condition changes no other row.
        found = test.difference(self._units(test, values), np.random.default_rng(seed), smallest)
        size = hedges_g(found.effect, [a - b] if self.paired else [a, b])
        return Contrast(
            *counts,
            a.mean(),
            b.mean(),
            **asdict(found),
            effect_size=size,
            adjusted_for=adjusted_for,
        )

    def order_effect(self, values: np.ndarray, seed: int) -> Difference | None:
        """The side that a person met later minus the earlier, whichever sides those were."""
        if not (self.paired and "order" in self._test(self._covariates)[1]):
            return None
        later = np.sign(self._gaps(self._period))
        test = SignFlipTest(later, np.ones((len(later), 1)), None, self._permutations)
        return test.difference(self._gaps(values[self.rows]), np.random.default_rng(seed))

    def _batches(
        self, values: np.ndarray, covariates: np.ndarray | None
    ) -> list[tuple[PermutationTest | SignFlipTest, np.ndarray]]:
        if covariates is None:
            parts = [(self._covariates, values)]
        else:
            own = covariates[self.rows]
            parts = [(_filled(own[:, s]), values[:, [s]]) for s in range(values.shape[1])]
        tests = [(self._test(given)[0], y) for given, y in parts]
        return [(test, self._units(test, y)) for test, y in tests]

    def _units(self, test: PermutationTest | SignFlipTest, values: np.ndarray) -> np.ndarray:
        by_person = self.paired and isinstance(test, SignFlipTest)
        return self._gaps(values[self.rows]) if by_person else values[self.rows]

    def _gaps(self, values: np.ndarray) -> np.ndarray:
        return values[self.is_first] - values[~self.is_first]

    def _test(self, covariates: np.ndarray) -> tuple[PermutationTest | SignFlipTest, str]:
        """The fullest adjustment that the people can bear."""
        if self.paired:
            x, strata, covariates = np.ones(self.is_first.sum()), None, self._gaps(covariates)
            orders = self._order_terms()
        else:
            x, strata, orders = self.is_first, self._strata, []
        choices = [(terms, "order") for terms in orders]
        if covariates.any():
            both = [(np.hstack([terms, covariates]), "order and covariates") for terms in orders]
            choices = [*both, *choices, (covariates, "covariates")]
        for terms, words in choices:
            test = SignFlipTest(x, terms, strata, self._permutations)
            is_sound = test.freedom >= _LEAST_FREEDOM and test.tolerance >= _LEAST_TOLERANCE
            if is_sound and test.n_terms:
                return test, words
        return PermutationTest(self.is_first, self._strata, self._permutations), ""

    def _order_terms(self) -> list[np.ndarray]:
        """A term for each period, if there are people enough; or else one for the trend."""
        gap = self._gaps(self._period)
        if np.isnan(gap).any() or not ((gap > 0).any() and (gap < 0).any()):
            return []
        periods = np.unique(self._period)
        each = self._gaps((self._period[:, None] == periods).astype(float))
        return [each, gap[:, None]] if len(gap) >= 5 * len(periods) else [gap[:, None]]


def compare_pairs(
    people: pd.DataFrame,
    outcomes: Sequence[str],
    sides: Sequence[str],
    *,
    paired: bool | None = None,
    seed: int = 0,
    permutations: int = PERMUTATIONS,
) -> pd.DataFrame:
    """A row per outcome and pair of sides, Holm-corrected within each outcome.

    `people` has a column for each outcome.
    """
    rows = []
    for outcome in outcomes if len(sides) <= MAX_CONDITIONS else ():
        valued = people.assign(value=people[outcome])
        present = set(valued.loc[valued["value"].notna(), "side"])
        family = []
        for first, second in combinations([side for side in sides if side in present], 2):
            test = ContrastTest(valued, first, second, paired=paired, permutations=permutations)
            found = test.contrast(valued["value"].to_numpy(float), seed)
            family.append({"outcome": outcome, "first": first, "second": second, **asdict(found)})
        corrected = holm(np.array([row["p"] for row in family]))
        rows += [row | {"p_holm": p} for row, p in zip(family, corrected, strict=True)]
    return pd.DataFrame(rows, columns=COLUMNS)


def _stratify(pair: pd.DataFrame, first: str) -> tuple[pd.DataFrame, np.ndarray]:
    """The people who can be compared, and their strata, which never span versions or groups."""
    keys = [column(pair, name).fillna(0) for name in ("study_version", "group")]
    pair = pair[pair["side"].groupby(keys).transform("nunique") == 2]
    is_first = (pair["side"] == first).to_numpy()
    blocks = column(pair, "assignment_block").fillna(0).to_numpy()
    strata = np.zeros(len(pair), dtype=int)
    for rows in pair.groupby([key.loc[pair.index] for key in keys]).indices.values():
        strata[rows] = strata.max() + 1 + merge_strata(is_first[rows], blocks[rows])
    return pair, strata


def covariate_matrix(covariates: pd.DataFrame) -> np.ndarray:
    return covariate_terms(covariates).to_numpy(float)


def covariate_terms(covariates: pd.DataFrame) -> pd.DataFrame:
    """Numbers as they are, and a term for each category but the commonest. Nobody is lost: a
    missing number takes the mean, with a term of its own."""
    terms = {}
    for name, given in covariates.items():
        if pd.api.types.is_numeric_dtype(given):
            if given.notna().any():
                terms[name] = given.astype(float).fillna(given.mean())
            if 0 < given.isna().sum() < len(given):
                terms[f"{name}: missing"] = given.isna()
            continue
        labels = given.astype(object).fillna("missing")
        labels = labels.where(labels.map(labels.value_counts()) >= _FEWEST_IN_A_CATEGORY, "rare")
        for category in labels.value_counts().index[1:]:
            terms[f"{name}: {category}"] = labels == category
    return pd.DataFrame(terms, index=covariates.index).astype(float)


def _filled(numbers: np.ndarray) -> np.ndarray:
    return covariate_matrix(pd.DataFrame(numbers)) if np.isnan(numbers).any() else numbers


def hedges_g(effect: float, groups: list[np.ndarray]) -> float:
    """The effect in pooled standard deviations, corrected for its small-sample bias."""
    freedom = sum(len(group) - 1 for group in groups)
    if freedom < 2:
        return np.nan
    spread = np.sqrt(sum(group.var() * len(group) for group in groups) / freedom)
    if spread <= 1e-9 * max(np.abs(group).max() for group in groups):
        return np.nan
    correction = np.exp(gammaln(freedom / 2) - gammaln((freedom - 1) / 2)) / np.sqrt(freedom / 2)
    return float(correction * effect / spread)
