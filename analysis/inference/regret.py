"""Where regret came from: following or deviating, and the stages of the two-stage policy."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from .intervals import rate_interval
from .outcomes import arms_in, column, per_arm

# "same_pick": under own-first, the person had picked the advised arm before seeing the advice.
PARTS = ("following", "deviating", "same_pick", "alone")
_STREAM = ["participant", "block"]


@dataclass(frozen=True)
class RegretSources:
    split: pd.DataFrame
    stages: pd.DataFrame
    search: pd.DataFrame
    sets_holding_best: float


def trace_regret(trials: pd.DataFrame, scored: pd.DataFrame, seed: int) -> RegretSources:
    return RegretSources(
        _split_regret(scored, seed),
        _regret_by_stage(trials, scored, seed),
        _trust_set_search(trials, scored),
        _sets_holding_best(trials),
    )


def _split_regret(scored: pd.DataFrame, seed: int) -> pd.DataFrame:
    """Regret per trial in parts that add up to it, a row per condition and part.

    Summing χ (r* - r(advised)) and (1 - χ)(r* - r(own)) estimates the paper's two terms without
    bias, and needs no model of trust.
    """
    known = scored[scored["regret"].notna()]
    cases = [known["follow"] == 1, known["follow"] == 0, known["agreed"] == 1, known["agreed"] == 0]
    part = np.select(cases, [*PARTS[:3], "deviating"], "alone")
    rows = []
    for condition, trials in known.assign(part=part).groupby("condition"):
        people = trials["participant"]
        counts = trials.groupby(people).size().to_numpy()
        for name in PARTS:
            inside = trials["part"] == name
            if inside.any():
                totals = (trials["regret"] * inside).groupby(people).sum().to_numpy()
                found = rate_interval(totals, counts, seed, (0, np.inf))
                rows.append((condition, name, inside.mean(), *found))
    columns = ["condition", "part", "share_of_trials", "regret_per_trial", "low", "high"]
    return pd.DataFrame(rows, columns=columns)


def _regret_by_stage(trials: pd.DataFrame, scored: pd.DataFrame, seed: int) -> pd.DataFrame:
    """A row per condition and stage of trust-aware-ucb."""
    staged = scored.assign(stage=column(trials, "policy_stage").loc[scored.index])
    rows = []
    for (condition, stage), group in staged.groupby(["condition", "stage"]):
        people = group.groupby("participant")["regret"]
        found = rate_interval(people.sum().to_numpy(), people.count().to_numpy(), seed, (0, np.inf))
        counts = (int(stage), people.ngroups, len(group))
        rows.append((condition, *counts, group["follow"].mean(), *found))
    columns = ["condition", "stage", "n_participants", "n_trials", "follow_rate"]
    return pd.DataFrame(rows, columns=[*columns, "regret_per_trial", "low", "high"])


def _trust_set_search(trials: pd.DataFrame, scored: pd.DataFrame) -> pd.DataFrame:
    """By condition: blocks of trust-aware-ucb, how many ended stage 1, and with what."""
    names = ["policy_stage", "policy_set", "policy_fallback", "trust_set"]
    staged = trials.reindex(index=scored.index, columns=[*_STREAM, *names])
    staged = staged.assign(condition=scored["condition"]).dropna(subset="policy_stage")
    last = staged.groupby(_STREAM, dropna=False).tail(1)
    ended, empty = last["policy_stage"] == 2, last["policy_fallback"] == 1
    checkable = ended & last["trust_set"].notna()
    same = last["policy_set"].map(arms_in) == last["trust_set"].map(arms_in)
    counts = {
        "n_blocks": 1,
        "n_ended": ended,
        "n_empty": ended & empty,
        "n_set_known": checkable,
        "n_found": checkable & same & ~empty,
    }
    return pd.DataFrame(counts, index=last.index).groupby(last["condition"]).sum().reset_index()


def _sets_holding_best(trials: pd.DataFrame) -> float:
    """The share of trust sets that hold a best arm, as the paper assumes they all do."""
    starts = trials[column(trials, "trust_set").notna()].drop_duplicates(_STREAM)
    holds = [
        bool(arms_in(given) & set(np.flatnonzero(means == np.nanmax(means))))
        for given, means in zip(column(starts, "trust_set"), per_arm(starts, "mean"), strict=True)
        if not np.isnan(means).all()
    ]
    return float(np.mean(holds)) if holds else np.nan
