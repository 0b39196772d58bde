"""Counts and rates, overall and by condition."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from .intervals import rate_interval
from .outcomes import OUTCOMES

_RATES = OUTCOMES | {
    "agreement": ("agreed", (0.0, 1.0)),
    "advice_regret_per_trial": ("advice_regret", (0.0, np.inf)),
    "realised_regret_per_trial": ("realised_regret", (-np.inf, np.inf)),
    "reward_per_trial": ("reward", (-np.inf, np.inf)),
}


def summarise(scored: pd.DataFrame, seed: int) -> dict[str, float]:
    """Means over trials, each with `_low` and `_high` limits that treat people as the unit."""
    row: dict[str, float] = {
        "n_participants": scored["participant"].nunique(),
        "n_trials": len(scored),
        "n_follow_trials": int(scored["follow"].count()),
    }
    people = scored.groupby("participant")
    for name, (source, limits) in _RATES.items():
        totals, counts = people[source].sum().to_numpy(), people[source].count().to_numpy()
        found = rate_interval(totals, counts, seed, limits)
        row |= dict(zip((name, f"{name}_low", f"{name}_high"), found, strict=True))
    return row


def summarise_conditions(
    scored: pd.DataFrame, conditions: Sequence[str], seed: int
) -> pd.DataFrame:
    """`summarise` for each condition, empty ones too."""
    groups, nobody = dict(list(scored.groupby("condition"))), scored.iloc[:0]
    rows = [summarise(groups.get(name, nobody), seed) for name in conditions]
    index = pd.Index(conditions, name="condition")
    return pd.DataFrame(rows, index=index, columns=list(summarise(nobody, seed)))


def summarise_versions(scored: pd.DataFrame, people: pd.DataFrame) -> pd.DataFrame:
    """The main numbers for each study version and condition."""
    versions = scored["participant"].map(people.set_index("participant")["study_version"])
    grouped = scored.groupby([versions.rename("study_version"), "condition"])
    return grouped.agg(
        n_participants=("participant", "nunique"),
        n_trials=("position", "size"),
        follow_rate=("follow", "mean"),
        regret_per_trial=("regret", "mean"),
    ).reset_index()
