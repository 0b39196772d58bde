"""`ucb`: Algorithm 2 of Cai and Zhang (arXiv 2410.03651), trust-blind.

It advises the largest index, min(1, average + bonus × √(ln H / pulls)), counting every pull,
followed or not. An arm never pulled has index 1. The paper's bounds need H in the thousands.
"""

import math
from typing import NamedTuple

import numpy as np
from pydantic import Field

from trustbandit.kernels import Floats, kernel
from trustbandit.policies.recipe import Params, Recipe, Seen, Setting
from trustbandit.policies.ties import Ranking, blank_ranking, leader, rank, rescore


class BonusParams(Params):
    bonus: float = Field(2.0, ge=0, le=1e6, description="Weight of the exploration term.")


class UcbParams(BonusParams):
    cap: bool = Field(True, description="Cap the index at 1. False gives the listing as printed.")


class State(NamedTuple):
    bonus: float
    log_horizon: float
    cap: float
    pulls: Floats
    totals: Floats
    indices: Ranking


def allocate(params: UcbParams, setting: Setting) -> State:
    cap = 1.0 if params.cap else math.inf
    pulls, totals = np.zeros(setting.n_arms), np.zeros(setting.n_arms)
    indices = blank_ranking(setting.n_arms)
    return State(float(params.bonus), math.log(setting.horizon), cap, pulls, totals, indices)


@kernel
def reset(state: State, key: int) -> None:
    for arm in range(len(state.pulls)):
        state.pulls[arm] = 0.0
        state.totals[arm] = 0.0
        state.indices.scores[arm] = 1.0
    rank(state.indices)


@kernel
def learn(state: State, arm: int, reward: float) -> None:
    pulls, total = state.pulls[arm] + 1.0, state.totals[arm] + reward
    state.pulls[arm], state.totals[arm] = pulls, total
    index = total / pulls + state.bonus * math.sqrt(state.log_horizon / pulls)
    rescore(state.indices, arm, index if index < state.cap else state.cap)


@kernel
def recommend(state: State, key: int, trial: int) -> int:
    return leader(state.indices, key, trial)


@kernel
def observe(state: State, seen: Seen) -> None:
    learn(state, seen.chosen, seen.reward)


def capped_throughout(state: State, pulls: float) -> bool:
    """Whether a middling arm's index is still 1 or more after so many pulls."""
    return 0.5 + state.bonus * math.sqrt(state.log_horizon / pulls) >= 1


def warnings(state: State, setting: Setting, briefing: int) -> list[str]:
    if not capped_throughout(state, briefing + setting.horizon / setting.n_arms):
        return []
    if state.cap == 1:
        effect = "the indices of good arms stay at the cap of 1, so advice is close to uniform"
    else:
        effect = "the exploration term outweighs the rewards, so advice says little about them"
    return [
        f"'ucb' with bonus {state.bonus:g}, {setting.n_arms} arms and {setting.horizon:,} trials: "
        f"{effect}. Lower the bonus, unless that is the point."
    ]


RECIPE = Recipe(
    "ucb",
    version=1,
    params=UcbParams,
    allocate=allocate,
    reset=reset,
    brief=learn,
    recommend=recommend,
    observe=observe,
    warnings=warnings,
)
