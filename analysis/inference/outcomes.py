"""What each trial contributes: whether the advice was followed, and what the choice cost."""

import re
from typing import Literal

import numpy as np
import pandas as pd

FollowBasis = Literal["followed", "switched", "agreed", "mixed"]

ONE_CONDITION = "all"
NO_CONDITION = "(none given)"
# Each outcome, the column of the scored trials that it is the mean of, and its possible range.
OUTCOMES = {
    "follow_rate": ("follow", (0.0, 1.0)),
    "regret_per_trial": ("regret", (0.0, np.inf)),
    "rating": ("rating", (0.0, 1.0)),
}


def column(table: pd.DataFrame, name: str) -> pd.Series:
    """The column, or missing values where the table has none of that name."""
    return table[name] if name in table else pd.Series(np.nan, index=table.index)


def answered(trials: pd.DataFrame) -> pd.Series:
    """Where people made no choice at all and only rated an adviser, every trial counts."""
    chose = column(trials, "chosen").notna() | column(trials, "followed").notna()
    return chose if chose.any() else chose | column(trials, "rating").notna().any()


def conditions_of(table: pd.DataFrame) -> pd.Series:
    given = column(table, "condition")
    return given.astype(object).fillna(NO_CONDITION if given.notna().any() else ONE_CONDITION)


def score_trials(trials: pd.DataFrame) -> pd.DataFrame:
    """The answered trials, with their outcomes. The index is that of `trials`."""
    chosen, advised = column(trials, "chosen"), column(trials, "recommended")
    agreed = (chosen == advised).astype(float).where(chosen.notna() & advised.notna())
    agreed = agreed.fillna(column(trials, "agreed"))
    followed, response = column(trials, "followed"), column(trials, "response")
    own_pick = column(trials, "own_pick")
    own_first = (response == "own-first") | own_pick.notna()
    followed = followed.fillna(agreed.where(own_pick.notna() & (own_pick != advised)))
    records_choice = followed.notna().groupby(trials["participant"]).transform("any")
    by_agreement = ~own_first & ~records_choice.astype(bool)

    means, draws = per_arm(trials, "mean"), per_arm(trials, "draw")
    best = np.fmax.reduce(means, axis=1)
    best_arm = pd.Series(np.nan_to_num(means, nan=-np.inf).argmax(axis=1)).where(~np.isnan(best))
    # Someone who followed pulled the advised arm, whether or not the file repeats it.
    pulled = chosen.fillna(advised.where(followed == 1))
    scored = pd.DataFrame(
        {
            "participant": trials["participant"],
            "condition": conditions_of(trials),
            "block": trials["block"],
            "position": trials.groupby(["participant", "block"], dropna=False).cumcount() + 1,
            "follow": followed.where(~by_agreement, agreed),
            "agreed": agreed,
            "own_first": own_first,
            "by_agreement": by_agreement,
            "regret": best - _at(means, pulled),
            "advice_regret": best - _at(means, advised),
            "realised_regret": _at(draws, best_arm) - _at(draws, pulled),
            "reward": column(trials, "reward"),
            "rating": column(trials, "rating"),
        }
    )
    return scored[answered(trials)]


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


def _at(matrix: np.ndarray, arms: pd.Series) -> np.ndarray:
    known = arms.between(0, matrix.shape[1] - 1).to_numpy()
    index = np.where(known, arms.to_numpy(float), 0).astype(int)
    return np.where(known, matrix[np.arange(len(matrix)), index], np.nan)
