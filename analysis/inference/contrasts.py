"""Every pair of conditions compared, on one number per person."""

from collections.abc import Sequence
from dataclasses import asdict
from itertools import combinations

import numpy as np
import pandas as pd
from scipy.special import gammaln

from .permutation import PERMUTATIONS, PermutationTest, holm, merge_strata

MAX_CONDITIONS = 20
COLUMNS = (
    *("outcome", "first", "second", "paired", "n_first", "n_second", "n_left_out", "n_strata"),
    *("mean_first", "mean_second", "effect", "low", "high", "effect_size", "p", "p_holm"),
)


def compare_conditions(
    people: pd.DataFrame,
    outcomes: Sequence[str],
    conditions: Sequence[str],
    *,
    paired: bool | None = None,
    seed: int = 0,
    permutations: int = PERMUTATIONS,
) -> pd.DataFrame:
    """A row per outcome and pair of conditions, Holm-corrected within each outcome.

    `people` has a row per participant and condition, with the outcomes, `study_version` and
    `assignment_block`. If `paired` is None, a pair is paired when most people met both.
    """
    rows = []
    for outcome in outcomes if len(conditions) <= MAX_CONDITIONS else ():
        known = people[people[outcome].notna()]
        present = [name for name in conditions if (known["condition"] == name).any()]
        family = []
        for first, second in combinations(present, 2):
            pair = known[known["condition"].isin([first, second])]
            # A stream of its own, so that adding an outcome or a condition changes no other row.
            rng = np.random.default_rng(seed)
            found = _compare(pair, outcome, first, paired, permutations, rng)
            family.append({"outcome": outcome, "first": first, "second": second, **found})
        corrected = holm(np.array([row.get("p", np.nan) for row in family]))
        rows += [row | {"p_holm": p} for row, p in zip(family, corrected, strict=True)]
    return pd.DataFrame(rows, columns=COLUMNS)


def _compare(
    pair: pd.DataFrame,
    outcome: str,
    first: str,
    paired: bool | None,
    permutations: int,
    rng: np.random.Generator,
) -> dict[str, float]:
    n_people = pair["participant"].nunique()
    met_both = pair["participant"].duplicated(keep=False)
    if paired is None:
        paired = bool(met_both.sum() >= n_people)
    if paired:
        pair = pair[met_both].sort_values("participant", kind="stable")
        strata = pd.factorize(pair["participant"])[0]
    else:
        pair, strata = _stratify(pair[~met_both], first)
    is_first, values = (pair["condition"] == first).to_numpy(), pair[outcome].to_numpy(float)
    found: dict[str, float] = {
        "paired": paired,
        "n_first": int(is_first.sum()),
        "n_second": int((~is_first).sum()),
        "n_left_out": n_people - pair["participant"].nunique(),
        "n_strata": len(np.unique(strata)),
    }
    if pair.empty:
        return found
    a, b = values[is_first], values[~is_first]
    difference = PermutationTest(is_first, strata, permutations).difference(values, rng)
    size = hedges_g(difference.effect, [a - b] if paired else [a, b])
    means = {"mean_first": a.mean(), "mean_second": b.mean()}
    return found | asdict(difference) | means | {"effect_size": size}


def _stratify(pair: pd.DataFrame, first: str) -> tuple[pd.DataFrame, np.ndarray]:
    """The people who can be compared, and their strata, which never span study versions."""
    version = pair["study_version"].fillna(0)
    pair = pair[pair["condition"].groupby(version).transform("nunique") == 2]
    is_first = (pair["condition"] == first).to_numpy()
    blocks = pair["assignment_block"].fillna(0).to_numpy()
    strata = np.zeros(len(pair), dtype=int)
    for rows in pair.groupby(version).indices.values():
        strata[rows] = strata.max() + 1 + merge_strata(is_first[rows], blocks[rows])
    return pair, strata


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
