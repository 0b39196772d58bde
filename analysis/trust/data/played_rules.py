"""The rules that each trial was played under, which may differ by version, condition and block."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from trustbandit.study import Study
from trustbandit.study.planner import every_block

from ...inference.outcomes import column


@dataclass(frozen=True)
class Rules:
    """By trial."""

    low: np.ndarray  # of the reward range; NaN if there is none
    high: np.ndarray
    feedback: np.ndarray
    n_arms: np.ndarray  # 0 if unknown
    # Whether a name that comes back is the same robot: a study of fresh starts may reuse names.
    names_last: np.ndarray
    stated: bool  # whether the range is the study's, and not that of the rewards in the data

    def rescaled(self, points: np.ndarray) -> np.ndarray:
        return (points - self.low) / (self.high - self.low)


def read_rules(trials: pd.DataFrame, study: Study | None, versions: Mapping[int, Study]) -> Rules:
    """From the table's own columns; else from each trial's study file; else from the rewards."""
    place, numbers = pd.factorize(column(trials, "study_version"), use_na_sentinel=False)
    by_version = pd.DataFrame([_of_study(versions.get(number, study)) for number in numbers])
    stated = by_version.iloc[place].reset_index(drop=True)
    low, high, feedback = (
        column(trials, name).reset_index(drop=True).astype(stated[name].dtype).fillna(stated[name])
        for name in ("range_low", "range_high", "feedback")
    )
    rewards = column(trials, "reward").to_numpy(float)[low.isna()]
    least, most = np.fmin.reduce(rewards, initial=np.inf), np.fmax.reduce(rewards, initial=-np.inf)
    ends = (least, most) if np.isfinite([least, most]).all() and least < most else (np.nan, np.nan)
    return Rules(
        low.fillna(ends[0]).to_numpy(float),
        high.fillna(ends[1]).to_numpy(float),
        feedback.to_numpy(str),
        stated["n_arms"].to_numpy(int),
        stated["names_last"].to_numpy(bool),
        stated=bool(low.notna().any()),
    )


def _of_study(study: Study | None) -> dict[str, object]:
    """What all its blocks share. Only tables of the first format, whose blocks were all alike,
    lack columns for the rest."""
    blocks = list(every_block(study)) if study else []
    ranges = {tuple(block.task.range) for block in blocks}
    feedback = {block.task.feedback for block in blocks}
    low, high = ranges.pop() if len(ranges) == 1 else (np.nan, np.nan)
    return {
        "range_low": float(low),
        "range_high": float(high),
        "feedback": feedback.pop() if len(feedback) == 1 else "chosen",
        "n_arms": min((block.task.n_arms for block in blocks), default=0),
        "names_last": not study or any(r.met_before for block in blocks for r in block.robots),
    }
