"""The rules that each trial was played under, which may differ by version, condition and block."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from trustbandit.study import Study

from ...inference.outcomes import column


@dataclass(frozen=True)
class Rules:
    """By trial."""

    low: np.ndarray  # of the reward range; NaN if there is none
    high: np.ndarray
    feedback: np.ndarray
    n_arms: np.ndarray  # 0 if unknown
    stated: bool  # whether a study file gave them, and not the rewards in the data

    def rescaled(self, points: np.ndarray) -> np.ndarray:
        return (points - self.low) / (self.high - self.low)


def read_rules(trials: pd.DataFrame, study: Study | None, versions: Mapping[int, Study]) -> Rules:
    rewards = column(trials, "reward")
    low, high = float(rewards.min()), float(rewards.max())
    ends = (low, high) if np.isfinite([low, high]).all() and low < high else (np.nan, np.nan)
    place, numbers = pd.factorize(column(trials, "study_version"), use_na_sentinel=False)
    studies = [versions.get(number, study) for number in numbers]
    rows = [
        (*ran.task.range, ran.task.feedback, ran.task.n_arms) if ran else (*ends, "chosen", 0)
        for ran in studies
    ]
    lows, highs, feedback, n_arms = (np.array(each)[place] for each in zip(*rows, strict=True))
    return Rules(lows, highs, feedback, n_arms, stated=any(studies))
