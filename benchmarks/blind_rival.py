"""A trust-blind rival to be tuned for each task: an index on a normal prior that has the task's own
mean and spread. It advises the largest mean + weight × √(share of trials left) × sd."""

import math
from typing import NamedTuple

import numpy as np

from trustbandit.draws import TIE
from trustbandit.kernels import Floats, kernel
from trustbandit.policies.recipe import Params, Recipe, Seen, Setting
from trustbandit.policies.registry import BUILT_IN
from trustbandit.policies.ties import best_arm


class IndexParams(Params):
    weight: float
    centre: float
    spread: float


class State(NamedTuple):
    horizon: int
    weight: float
    centre: float
    prior_pulls: float  # what the prior is worth
    noise: float  # the variance of a reward
    pulls: Floats
    totals: Floats
    scores: Floats


def allocate(params: IndexParams, setting: Setting) -> State:
    noise = setting.reward_sd**2 if setting.reward_sd else params.centre * (1 - params.centre)
    by_arm = (np.zeros(setting.n_arms) for _ in range(3))
    prior_pulls = noise / params.spread**2
    return State(setting.horizon, params.weight, params.centre, prior_pulls, noise, *by_arm)


@kernel
def reset(state: State, key: int) -> None:
    for arm in range(len(state.pulls)):
        state.pulls[arm], state.totals[arm] = state.prior_pulls, state.prior_pulls * state.centre


@kernel
def learn(state: State, arm: int, reward: float) -> None:
    state.pulls[arm] += 1.0
    state.totals[arm] += reward


@kernel
def observe(state: State, seen: Seen) -> None:
    learn(state, seen.chosen, seen.reward)


@kernel
def recommend(state: State, key: int, trial: int) -> int:
    reach = state.weight * math.sqrt((1.0 - trial / state.horizon) * state.noise)
    for arm, pulls in enumerate(state.pulls):
        state.scores[arm] = state.totals[arm] / pulls + reach / math.sqrt(pulls)
    return best_arm(state.scores, key, trial, TIE)


RECIPE = Recipe(
    "normal-index",
    version=1,
    params=IndexParams,
    allocate=allocate,
    reset=reset,
    brief=learn,
    recommend=recommend,
    observe=observe,
)


def install() -> None:
    """Let the simulator find it by name. As a plug-in it would not be compiled."""
    BUILT_IN[RECIPE.name] = RECIPE
