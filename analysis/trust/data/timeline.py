"""When each trial came, with which robot, and what other people met at the same point."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...inference.outcomes import column
from ..models.groups import Groups
from .advised_trials import Events
from .arm_layout import Arms


@dataclass(frozen=True)
class Timeline:
    """By trial, for a table that is ordered by person, block and trial."""

    time: np.ndarray  # orders a person's trials
    elapsed: np.ndarray  # from 0 to 1 over the longest session
    moment: np.ndarray  # the same number for everyone's nth trial of their kth block


def number_blocks(person: np.ndarray, block: pd.Series) -> tuple[np.ndarray, np.ndarray]:
    """A number for each person's block, in the order played, and each block's first row.

    Numbers give the order; blocks with names were played in the order of the table.
    """
    label, labels = pd.factorize(block, use_na_sentinel=False)
    _, first, pair = np.unique(person * len(labels) + label, return_index=True, return_inverse=True)
    numbers = pd.to_numeric(pd.Series(labels, dtype=object), errors="coerce").to_numpy(float)
    played = first if np.isnan(numbers).any() else numbers[label[first]]
    order = np.lexsort((played, person[first]))
    return np.argsort(order)[pair], first[order]


def read_timeline(trials: pd.DataFrame, people: Groups, blocks: Groups) -> Timeline:
    """Blocks follow one another, unless a person's trial numbers run on across them."""
    trial = trials["trial"].to_numpy(float)
    restarts = people.spread(people.total(trials.duplicated(["participant", "trial"]).to_numpy()))
    time = np.where(restarts > 0, people.position, trial)
    step = np.argsort(np.lexsort((time, people.label))) - people.spread(people.starts)
    nth_block = blocks.label - blocks.label[people.spread(people.starts)]
    numbers, nth_trial = np.unique(trial, return_inverse=True)
    if len(numbers) > 2 * people.sizes.max():  # row numbers or clock times: no two people's match
        nth_trial = np.where(restarts > 0, blocks.position, step)
    moment = nth_trial + (nth_trial.max() + 1) * nth_block * (restarts > 0)
    return Timeline(time, step / max(step.max(), 1), np.unique(moment, return_inverse=True)[1])


def number_streams(
    trials: pd.DataFrame, names_last: np.ndarray, people: Groups, blocks: Groups
) -> np.ndarray:
    """A number for each person and robot. An adviser without a name lasts for one block."""
    robot, names = pd.factorize(column(trials, "robot"))
    owner = np.where(names_last & (robot >= 0), people.label, people.n + blocks.label)
    return pd.factorize(owner * (len(names) + 1) + robot + 1)[0]


def events_of(signs: np.ndarray, moment: np.ndarray) -> Events:
    seen = signs != 0
    good, counted = (np.bincount(moment, each)[moment] for each in (signs > 0, seen))
    return Events(signs, seen * good / np.maximum(counted, 1))


def usual_advice(arms: Arms, moment: np.ndarray, blocks: Groups, advised: np.ndarray) -> np.ndarray:
    """How often people were advised an arm like each of these at the same moment: (arms, trials).

    Positions differ between people. Arms are alike by being in the trust set, or where that was
    not recorded by the rank of their means.
    """
    known = arms.trusted.sum(axis=0) > 0
    kind = np.where(known, arms.trusted, arms.rank)
    alike = (kind[:, None] == kind).sum(axis=1)
    n_kinds, block = len(kind) + 1, blocks.label[advised]
    group = 2 * moment[advised] + known[block]
    advised_kind = kind[np.maximum(arms.advice[advised], 0), block]
    counts = np.bincount(group * n_kinds + advised_kind, minlength=(group.max() + 1) * n_kinds)
    shares = counts[group * n_kinds + kind[:, block]] / np.bincount(group)[group]
    return shares / alike[:, block]
