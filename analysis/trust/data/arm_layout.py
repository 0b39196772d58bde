"""The arms in a trial table: which were advised, pulled, on offer, trusted and best."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...inference.outcomes import column, per_arm
from ..models.groups import Groups

MAX_ARMS = 24


@dataclass(frozen=True)
class Arms:
    """Arms are numbered by their place in `names`; -1 is none."""

    names: np.ndarray
    advice: np.ndarray  # by trial
    pulled: np.ndarray
    on_offer: np.ndarray  # (arms, trials)
    offered: np.ndarray  # (arms, blocks): on offer at any time
    trusted: np.ndarray
    best: np.ndarray  # on average over the block
    rank: np.ndarray  # of the mean at the block's start; the arm's place, where means are unknown

    # A trial is a question with a right answer, or with none: no arm is good in general.
    answers: bool = False
    # Nor does what an arm paid on earlier trials say anything about it.
    unrelated: bool = False

    @property
    def known(self) -> bool:
        return len(self.names) > 1


def read_arms(trials: pd.DataFrame, n_arms: np.ndarray, blocks: Groups, notes: list[str]) -> Arms:
    """`n_arms` is what the study file says for each trial, else 0."""
    advice = column(trials, "recommended")
    pulled = column(trials, "chosen").fillna(advice.where(column(trials, "followed") == 1))
    means = per_arm(trials, "mean").T
    by_block = column(trials, "trust_set").groupby(blocks.label)
    sets = [_listed(text) for text in by_block.first()]
    if (by_block.nunique() > 1).any():
        notes.append("The trust set changes within a block; the models use each block's first.")
    names = np.unique(
        [
            *advice.dropna().unique(),
            *pulled.dropna().unique(),
            *np.flatnonzero(~np.isnan(means).all(axis=1)),
            *{arm for arms in sets for arm in arms},
            *range(n_arms.max()),
        ]
    ).astype(int)
    if len(names) > MAX_ARMS:
        notes.append(f"The models tell at most {MAX_ARMS} arms apart; the data have {len(names)}.")
    if not 2 <= len(names) <= MAX_ARMS or advice.isna().all():
        nothing, never = np.full(len(trials), -1), np.zeros((1, blocks.n), dtype=bool)
        always = blocks.spread(~never)
        return Arms(np.zeros(1, int), nothing, nothing, always, ~never, never, never, 0 * never)

    advised_at, pulled_at = (
        np.where(arms.isna(), -1, np.searchsorted(names, arms.to_numpy(float)))
        for arms in (advice, pulled)
    )
    means = pd.DataFrame(means.T).reindex(columns=names).to_numpy().T
    each, has_mean = np.arange(len(names))[:, None], ~np.isnan(means)
    used = (each == advised_at) | (each == pulled_at)
    # Where a trial has means, an arm without one was not in that game.
    in_game = np.where(has_mean.any(axis=0), has_mean, (names[:, None] < n_arms) | (n_arms == 0))
    in_game |= blocks.spread((blocks.total(used) > 0) & (blocks.total(has_mean) == 0))
    place, lists = pd.factorize(column(trials, "offered"), use_na_sentinel=False)
    listed = _members(names, [_listed(text) for text in lists])[:, place]
    on_offer = used | np.where(listed.any(axis=0), listed, in_game)

    with np.errstate(invalid="ignore"):
        average = (blocks.total(np.nan_to_num(means)) / blocks.total(has_mean)).round(9)
    first = means[:, blocks.starts]
    rank = np.where(np.isnan(first).all(axis=0), each, (first[:, None] < first).sum(axis=1))
    advised = advice.notna().to_numpy()
    stimulus = column(trials, "stimulus").notna().to_numpy()
    question = column(trials, "right_arm").notna().to_numpy() | stimulus & ~has_mean.any(axis=0)
    answers, has_stimulus = bool(question[advised].all()), bool(stimulus[advised].all())
    return Arms(
        names,
        advised_at,
        pulled_at,
        on_offer,
        offered=blocks.total(on_offer) > 0,
        trusted=_members(names, sets),
        best=average == np.fmax.reduce(average),
        rank=rank,
        answers=answers,
        unrelated=answers and (has_stimulus or advice.nunique() == 1),
    )


def _listed(text: object) -> list[int]:
    return [int(arm) for arm in text.split("|") if arm] if isinstance(text, str) else []


def _members(names: np.ndarray, lists: list[list[int]]) -> np.ndarray:
    """(arms, lists)."""
    return np.array([[name in arms for arms in lists] for name in names.tolist()])
