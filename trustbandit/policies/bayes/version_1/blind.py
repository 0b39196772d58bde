"""`trust-blind-bayes@1`: `trust-aware-bayes` with everything about trust switched off.

It advises the largest of: posterior mean + √(share of trials left) × posterior sd.
"""

import math
from typing import NamedTuple

from trustbandit.draws import TIE
from trustbandit.kernels import kernel
from trustbandit.policies import posterior
from trustbandit.policies.recipe import Params, Recipe, Seen, Setting
from trustbandit.policies.ties import best_arm


class State(NamedTuple):
    horizon: int
    arms: posterior.Arms


def allocate(params: Params, setting: Setting) -> State:
    return State(setting.horizon, posterior.allocate(params, setting))


@kernel
def reset(state: State, key: int) -> None:
    posterior.reset(state.arms, key)


@kernel
def brief(state: State, arm: int, reward: float) -> None:
    posterior.learn(state.arms, arm, reward)


@kernel
def observe(state: State, seen: Seen) -> None:
    posterior.observe(state.arms, seen)


@kernel
def future_weight(state: State, trial: int) -> float:
    """The root of the share of trials left after this one."""
    return math.sqrt(1.0 - trial / state.horizon) if trial < state.horizon else 0.0


@kernel
def score_arms(state: State, trial: int) -> None:
    weight = future_weight(state, trial)
    for arm in range(len(state.arms.scores)):
        state.arms.scores[arm] = state.arms.means[arm] + weight * state.arms.sds[arm]


@kernel
def recommend(state: State, key: int, trial: int) -> int:
    score_arms(state, trial)
    return best_arm(state.arms.scores, key, trial, TIE)


RECIPE = Recipe(
    "trust-blind-bayes",
    version=1,
    allocate=allocate,
    reset=reset,
    brief=brief,
    recommend=recommend,
    observe=observe,
)
