"""The arms in a trial table: which were advised, pulled, on offer, trusted and best."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from trustbandit.study import Study

from ...inference.outcomes import column, per_arm
from ..models.groups import Groups

MAX_ARMS = 24


@dataclass(frozen=True)
class Arms:
    """Arms are numbered by their place in `names`; -1 is none."""

    names: np.ndarray
    advice: np.ndarray  # by trial
    pulled: np.ndarray
    offered: np.ndarray  # (arms, blocks)
    trusted: np.ndarray
    best: np.ndarray

    @property
    def known(self) -> bool:
        return len(self.names) > 1


def read_arms(trials: pd.DataFrame, study: Study | None, blocks: Groups, notes: list[str]) -> Arms:
    advice = column(trials, "recommended")
    pulled = column(trials, "chosen").fillna(advice.where(column(trials, "followed") == 1))
    means = per_arm(trials, "mean")[blocks.starts].T
    by_block = column(trials, "trust_set").groupby(blocks.label)
    sets = [
        [int(arm) for arm in text.split("|") if arm] if isinstance(text, str) else []
        for text in by_block.first()
    ]
    if (by_block.nunique() > 1).any():
        notes.append("The trust set changes within a block; the models use each block's first.")
    names = np.unique(
        [
            *advice.dropna().unique(),
            *pulled.dropna().unique(),
            *np.flatnonzero(~np.isnan(means).all(axis=1)),
            *{arm for arms in sets for arm in arms},
            *range(study.task.n_arms if study else 0),
        ]
    ).astype(int)
    if len(names) > MAX_ARMS:
        notes.append(f"The models tell at most {MAX_ARMS} arms apart; the data have {len(names)}.")
    if not 2 <= len(names) <= MAX_ARMS or advice.isna().all():
        nothing, never = np.full(len(trials), -1), np.zeros((1, blocks.n), dtype=bool)
        return Arms(np.zeros(1, dtype=int), nothing, nothing, ~never, never, never)

    advised_at, pulled_at = (
        np.where(arms.isna(), -1, np.searchsorted(names, arms.to_numpy(float)))
        for arms in (advice, pulled)
    )
    trusted = np.zeros((len(names), blocks.n), dtype=bool)
    for block, arms in enumerate(sets):
        trusted[np.searchsorted(names, arms), block] = True
    means = pd.DataFrame(means).reindex(names).to_numpy()
    each = np.arange(len(names))[:, None]
    used = blocks.total((each == advised_at) | (each == pulled_at)) > 0
    # Where a block has means, an arm without one was not in that game.
    offered = used | ~np.isnan(means) | np.isnan(means).all(axis=0)
    return Arms(names, advised_at, pulled_at, offered, trusted, means == np.fmax.reduce(means))
