"""What each trial contributes: whether the advice was followed, and what the choice cost."""

import re
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd

from trustbandit.study.measures import MEASURES

FollowBasis = Literal["followed", "switched", "agreed", "mixed"]

ONE_CONDITION = "all"
NO_CONDITION = "(none given)"
# Each outcome, the column of the scored trials that it is the mean of, and its possible range.
OUTCOMES = {
    "follow_rate": ("follow", (0.0, 1.0)),
    "regret_per_trial": ("regret", (0.0, np.inf)),
    "rating": ("rating", (0.0, 1.0)),
}
# The same column, for every measure that a study can declare.
SOURCES = {name: name for name in MEASURES} | {
    "follow_rate": "follow",
    "regret_per_trial": "regret",
    "reward_per_trial": "reward",
    "asked_rate": "asked",
}
_NEARLY_ALL = 0.98


def column(table: pd.DataFrame, name: str) -> pd.Series:
    """The column, or missing values where the table has none of that name."""
    return table[name] if name in table else pd.Series(np.nan, index=table.index)


def answered(trials: pd.DataFrame) -> pd.Series:
    """Where people made no choice at all and only rated an adviser, every trial counts."""
    chose = column(trials, "chosen").notna() | column(trials, "followed").notna()
    chose &= column(trials, "missed") != 1
    return chose if chose.any() else chose | column(trials, "rating").notna().any()


def conditions_of(table: pd.DataFrame) -> pd.Series:
    given = column(table, "condition")
    return given.astype(object).fillna(NO_CONDITION if given.notna().any() else ONE_CONDITION)


class TrialValues:
    """Each measure on each trial, worked out when first asked for. NaN where it does not arise."""

    def __init__(self, trials: pd.DataFrame) -> None:
        self._trials = trials
        self._chosen, self._advised = column(trials, "chosen"), column(trials, "recommended")
        self.answered = answered(trials)

    def of(self, outcome: str) -> pd.Series:
        """`outcome` is one of the study file's measures, or a key of `SOURCES`."""
        source = SOURCES.get(outcome, outcome)
        values = getattr(self, source) if hasattr(TrialValues, source) else self._number(source)
        return values.where(self.answered)

    @cached_property
    def agreed(self) -> pd.Series:
        return _same(self._chosen, self._advised).fillna(column(self._trials, "agreed"))

    @cached_property
    def own_first(self) -> pd.Series:
        trials = self._trials
        return (column(trials, "response") == "own-first") | column(trials, "own_pick").notna()

    @cached_property
    def by_agreement(self) -> pd.Series:
        """People whose following is never recorded, and blocks in which it cannot be."""
        records = self._followed.notna().groupby(self._trials["participant"]).transform("any")
        direct = (column(self._trials, "response") == "direct") & self._followed.isna()
        return ~self.own_first & (direct | ~records.astype(bool))

    @cached_property
    def follow(self) -> pd.Series:
        return self._followed.where(~self.by_agreement, self.agreed)

    @cached_property
    def in_set(self) -> pd.Series:
        """1 where the advised arm is in the person's trust set."""
        codes, sets = pd.factorize(column(self._trials, "trust_set"))
        members = [arms_in(given) for given in sets]
        width = 1 + int(max([0, *(max(arms, default=0) for arms in members), self._advised.max()]))
        holds = np.full((len(sets) + 1, width), np.nan)
        for row, arms in enumerate(members):
            holds[row] = np.isin(np.arange(width), list(arms)) if arms else np.nan
        return self._series(_at(holds[codes], self._advised))

    @cached_property
    def good(self) -> pd.Series:
        """1 where the advice is the right answer or, without one, a best arm on offer."""
        cost = self.advice_regret
        good = _same(self._advised, column(self._trials, "right_arm"))
        good = good.fillna((cost <= 1e-12).astype(float).where(cost.notna()))
        # Success that is seen only after following would make all judged advice look followed.
        success, advised = column(self._trials, "success"), self.follow.notna()
        if good.isna().all() and success[advised].notna().mean() >= _NEARLY_ALL:
            return success.astype(float)
        return good

    @cached_property
    def follow_in_set(self) -> pd.Series:
        return self.follow.where(self.in_set == 1)

    @cached_property
    def over_reliance(self) -> pd.Series:
        return self.follow.where(self.good == 0)

    @cached_property
    def under_reliance(self) -> pd.Series:
        return (1 - self.follow).where(self.good == 1)

    @cached_property
    def accuracy(self) -> pd.Series:
        return _same(self._pulled, column(self._trials, "right_arm"))

    @cached_property
    def asked(self) -> pd.Series:
        timing = column(self._trials, "advice_timing")
        return (timing == "requested").astype(float).where(timing.isin(["requested", "declined"]))

    @cached_property
    def regret(self) -> pd.Series:
        return self._series(self._best - _at(self._means, self._pulled))

    @cached_property
    def advice_regret(self) -> pd.Series:
        return self._series(self._best - _at(self._means, self._advised))

    @cached_property
    def realised_regret(self) -> pd.Series:
        draws = per_arm(self._trials, "draw")
        best_arm = self._series(np.nan_to_num(self._means, nan=-np.inf).argmax(axis=1))
        best_arm = best_arm.where(~np.isnan(self._best))
        return self._series(_at(draws, best_arm) - _at(draws, self._pulled))

    @cached_property
    def _followed(self) -> pd.Series:
        own_pick = column(self._trials, "own_pick")
        differed = own_pick.notna() & (own_pick != self._advised)
        return column(self._trials, "followed").fillna(self.agreed.where(differed))

    @cached_property
    def _pulled(self) -> pd.Series:
        """Someone who followed pulled the advised arm, whether or not the file repeats it."""
        return self._chosen.fillna(self._advised.where(self._followed == 1))

    @cached_property
    def _means(self) -> np.ndarray:
        """NaN for an arm that was not on offer: nobody can regret it."""
        means = per_arm(self._trials, "mean")
        codes, offers = pd.factorize(column(self._trials, "offered"))
        if not len(offers):
            return means
        arms = np.arange(means.shape[1])
        on_offer = [np.isin(arms, sorted(arms_in(offer)) or arms) for offer in (*offers, None)]
        return np.where(np.array(on_offer)[codes], means, np.nan)

    @cached_property
    def _best(self) -> np.ndarray:
        return np.fmax.reduce(self._means, axis=1)

    def _number(self, name: str) -> pd.Series:
        return pd.to_numeric(column(self._trials, name), errors="coerce").astype(float)

    def _series(self, values: np.ndarray) -> pd.Series:
        return pd.Series(values, index=self._trials.index)


def score_trials(trials: pd.DataFrame, known: TrialValues | None = None) -> pd.DataFrame:
    """The answered trials, with their outcomes. The index is that of `trials`."""
    values = known or TrialValues(trials)
    # Blocks that differ are parts of one run, and are not to be laid over each other.
    run = "condition" if column(trials, "block_name").nunique() > 1 else "block"
    measured = (*SOURCES.values(), "agreed", "advice_regret", "realised_regret", "in_set", "good")
    scored = pd.DataFrame(
        {
            "participant": trials["participant"],
            "condition": conditions_of(trials),
            "block": trials["block"],
            "position": trials.groupby(
                ["participant", column(trials, run)], dropna=False
            ).cumcount()
            + 1,
            "own_first": values.own_first,
            "by_agreement": values.by_agreement,
            **{source: values.of(source) for source in measured},
        }
    )
    return scored[values.answered]


def follow_basis(scored: pd.DataFrame) -> FollowBasis | None:
    """What `follow` means in these trials; None where nobody was advised."""
    advised = scored[scored["follow"].notna() | scored["agreed"].notna()]
    present: dict[FollowBasis, bool] = {
        "agreed": advised["by_agreement"].any(),
        "switched": advised["own_first"].any(),
        "followed": (~advised["by_agreement"] & ~advised["own_first"]).any(),
    }
    bases = [basis for basis, found in present.items() if found]
    return "mixed" if len(bases) > 1 else next(iter(bases), None)


def person_rates(scored: pd.DataFrame) -> pd.DataFrame:
    """A row per person and condition. Rates, not totals, so that run length does not count."""
    rates = {outcome: (source, "mean") for outcome, (source, _) in OUTCOMES.items()}
    grouped = scored.groupby(["participant", "condition"], sort=False)
    return grouped.agg(n_trials=("position", "size"), **rates).reset_index()


def per_arm(trials: pd.DataFrame, stem: str) -> np.ndarray:
    """The columns stem_0, stem_1 and so on as a matrix, with one column at least."""
    found = (re.fullmatch(rf"{stem}_(\d{{1,3}})", str(name)) for name in trials.columns)
    n_arms = max((int(match[1]) + 1 for match in found if match), default=1)
    return trials.reindex(columns=[f"{stem}_{arm}" for arm in range(n_arms)]).to_numpy(float)


def arms_in(given: object) -> frozenset[int]:
    """The arms in a cell such as 1|4."""
    parts = given.split("|") if isinstance(given, str) else []
    return frozenset(int(part) for part in parts if part.strip().isdecimal())


def _same(one: pd.Series, other: pd.Series) -> pd.Series:
    return (one == other).astype(float).where(one.notna() & other.notna())


def _at(matrix: np.ndarray, arms: pd.Series) -> np.ndarray:
    known = arms.between(0, matrix.shape[1] - 1).to_numpy()
    index = np.where(known, arms.to_numpy(float), 0).astype(int)
    return np.where(known, matrix[np.arange(len(matrix)), index], np.nan)
