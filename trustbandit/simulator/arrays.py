"""What goes into the loop and what comes out. The first axis of every array is the run."""

from typing import NamedTuple

import numpy as np

from trustbandit.errors import InputError
from trustbandit.kernels import Flags, Floats, Ints
from trustbandit.policies.recipe import blank_beliefs
from trustbandit.rewards import RewardRule

# The last axis of Records.choices, .amounts, .counts, .carried and .curves.
RECOMMENDED, CHOSEN, OWN, FOLLOWED, SUCCESS = range(5)
PAID, INCLINED, RATED = range(3)
N_AGREED, N_FOLLOWED, N_KNOWN, N_PLAYED = range(4)
SUCCESSES, FAILURES, PLAYED_BEFORE = range(3)
REGRET, POINTS, LEVEL = range(3)

# Each batch has a row through which another thread watches and stops it, wide enough that no
# two share a cache line.
CONTROL_WIDTH = 32
DONE, STOP = range(2)

MAX_NUMBERS = 250_000_000  # 2 GB


class Rules(NamedTuple):
    horizon: int
    reward_rule: RewardRule
    response: int
    feedback: int
    briefing: int
    rating_every: int  # 0: never
    checkpoints: Ints  # rising trial numbers
    may_leave: bool = False  # only where each trial is kept, since totals would be cut short


class Runs(NamedTuple):
    keys: Ints
    person_keys: Ints
    levels: Floats
    means: Floats
    trusted: Flags
    habit: Flags


class Records(NamedTuple):
    """An array whose second axis is empty is not kept."""

    counts: Ints
    curves: Floats  # by checkpoint
    choices: Ints  # by trial, as are the rest
    amounts: Floats
    draws: Floats
    beliefs: Floats
    last_beliefs: Floats  # one row: after the last trial
    carried: Floats  # from block to block: read before the first trial, and written after


def require_room(numbers: int) -> None:
    if numbers > MAX_NUMBERS:
        raise InputError(
            f"That would keep {numbers:,} numbers in memory, and the limit is {MAX_NUMBERS:,}. "
            "Simulate fewer runs at a time, or keep less of each."
        )


def blank_records(
    n_runs: int,
    n_arms: int,
    checkpoints: int,
    *,
    trials: int = 0,
    draws: bool = False,
    beliefs: bool = False,
    last_beliefs: bool = False,
) -> Records:
    n_beliefs = len(blank_beliefs(n_arms))
    per_trial = 8 + draws * n_arms + beliefs * n_beliefs
    require_room(n_runs * (trials * per_trial + 3 * checkpoints + 3 * n_arms + n_beliefs))
    return Records(
        np.zeros((n_runs, 4), np.int64),
        np.zeros((n_runs, checkpoints, 3)),
        np.zeros((n_runs, trials, 5), np.int64),
        np.full((n_runs, trials, 3), np.nan),
        np.zeros((n_runs, trials * draws, n_arms)),
        np.full((n_runs, trials * beliefs, n_beliefs), np.nan),
        np.full((n_runs, int(last_beliefs), n_beliefs), np.nan),
        np.zeros((n_runs, 3)),
    )
