"""What the Bayesian robots assume before the first trial, about the arms and about the person.

Stored studies replay with these numbers: to change one is to make a new version of the robots.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from trustbandit.kernels import Floats, Ints
from trustbandit.policies.recipe import Setting

# Tuned by simulation, on other tasks and seeds than the benchmarks report.
PATIENCE = 0.75  # the power on the number of times that finding out about an arm would pay
TRUST_WEIGHT = 0.35  # on the reward that trust would bring if the robot knew the best arm
FAMILIARITY, FAMILIARITY_UNLISTED, FAMILIAR_PULLS = 1.5, 0.5, 10.0  # see `familiarity`

# Trust counts advice inside the set, for ever or forgetfully; counts its outcomes; or is steady.
BY_SET, BY_SET_FORGETFULLY, BY_OUTCOME, STEADY = range(4)
RULE_PRIOR = np.array([0.6, 0.2, 0.12, 0.08])
RULE_MEMORY = np.array([1.0, 0.85, 1.0, 1.0])  # the share of a rule's counts that outlasts a trial
RULE_USES_SET = np.array([1.0, 1.0, 0.0, 0.0])
LAPSE = 0.02  # the share of trials on which a coin decides following

# Alone, a person picks in proportion to a liking for each arm: inside their set, or among all.
ON_SET, HABIT, GREEDY_ON_SET, ON_ALL, NOISY_ON_ALL, GREEDY_ON_ALL = range(6)
WAY_PRIOR = np.array([0.25, 0.2, 0.15, 0.15, 0.15, 0.1])
WAY_STAYS_IN_SET = np.array([1.0, 1.0, 1.0, 0.0, 0.0, 0.0])
WAY_SLOPE = np.array([0.0, 0.0, 30.0, 0.0, 5.0, 30.0])  # of the log liking, on the mean seen
HABIT_ODDS = 1e4  # of the last pick against another arm
SLIP = 0.02  # the share of picks that fall on any arm
RECENT = 0.25  # the weight of the latest own pick among the usual ones

# Without a shortlist: the prior on a set's size, against two arms, for one and for each arm more;
# and the chance that the set is sure to hold the best arm, and is no mere guess.
ALONE, LARGER = 0.3, 0.55
INFORMED = 0.9
MOST_ACCURATE = 0.99  # a person may misremember even a shortlist that is always right

# Where the means are not known, they lie on a grid: anywhere below the best, or close below it.
GRID_POINTS = 16
CLOSE, CLOSE_PRIOR = 0.25, 0.05


class Tasks(NamedTuple):
    """The tasks that a robot may be in. In each, one arm is the best, and every other arm draws
    its mean independently from the same few levels."""

    levels: Floats
    width: float  # the standard deviation of a Gaussian arm's mean around its level
    prior: Floats  # by task, as is the next
    best_level: Ints
    others: Floats  # [task, level]: the chance that an arm which is not the best has this level


class Sets(NamedTuple):
    """The trust sets that a person may have."""

    members: Floats  # [arm, set]: 1 if the set holds the arm
    given_best: Floats  # [arm, set]: the set's chance if this arm is the best


def familiarity(setting: Setting) -> float:
    """The power by which an arm's pulls raise its odds of being the best, up to about ten pulls.

    Where rewards say little, staying with a much-pulled arm costs little, and people with a good
    shortlist pull good arms. `greedy` gains from this by accident, and a fair control must too.
    """
    if setting.arm_means is None:
        return 0.0  # an untried arm may then be far better than any so far
    size, accuracy = setting.shortlist_size, setting.shortlist_accuracy
    if size is None or accuracy is None or size == setting.n_arms:
        return FAMILIARITY_UNLISTED
    by_luck = size / setting.n_arms
    return FAMILIARITY * max(accuracy - by_luck, 0.0) / (1 - by_luck) / size


def possible_tasks(setting: Setting) -> Tasks:
    n_arms, means = setting.n_arms, setting.arm_means
    # Bernoulli means outside 0 to 1, by more than rounding, are on another scale.
    if means and (setting.reward_sd or -1e-9 < min(means) <= max(means) < 1 + 1e-9):
        known = np.sort(means if setting.reward_sd else np.clip(means, 0, 1)).astype(float)
        others = np.append(np.full(n_arms - 1, 1.0 / (n_arms - 1)), 0.0)
        return Tasks(known, 0.0, np.ones(1), np.array([n_arms - 1]), others[None])
    places = np.arange(GRID_POINTS)
    levels = (places + 0.5) / GRID_POINTS
    below = np.tri(GRID_POINTS) - np.eye(GRID_POINTS) / 2  # a tie with the best counts half
    others = np.vstack([below, below * (levels[:, None] - levels <= CLOSE)])
    highest_of_uniform = np.diff(np.linspace(0, 1, GRID_POINTS + 1) ** min(n_arms, 50))
    prior = np.append(
        (1 - CLOSE_PRIOR) * highest_of_uniform, np.full(GRID_POINTS, CLOSE_PRIOR / GRID_POINTS)
    )
    others /= others.sum(axis=1, keepdims=True)
    return Tasks(levels, 0.5 / GRID_POINTS, prior, np.tile(places, 2), others)


@cache
def possible_sets(n_arms: int, size: int | None, accuracy: float | None) -> Sets:
    """Every shortlist of that `size` and `accuracy`; without a size, every set of arms."""
    members = (np.arange(1, 2**n_arms) >> np.arange(n_arms)[:, None] & 1).astype(float)
    if size is not None:
        members = np.ascontiguousarray(members[:, members.sum(axis=0) == size])
    sizes = members.sum(axis=0)
    alike = np.array([math.comb(n_arms, int(each)) for each in sizes])
    prior = np.where(sizes == 1, ALONE, LARGER ** (sizes - 2)) / alike
    by_luck = sizes / n_arms
    if accuracy is None:
        holds_best = INFORMED + (1 - INFORMED) * by_luck
    else:
        holds_best = np.where(
            sizes == n_arms, 1, np.clip(accuracy, 1 - MOST_ACCURATE, MOST_ACCURATE)
        )
    if_outside = (1 - holds_best) / np.maximum(1 - by_luck, 1 / n_arms)
    return Sets(members, prior / prior.sum() * np.where(members, holds_best / by_luck, if_outside))
