"""`trust-aware-ucb`: Algorithm 1 of Cai and Zhang (arXiv 2410.03651).

Stage 1 advises each arm 2m times in turn, and keeps it if the follows say that trust rose.
Stage 2 is capped UCB on the kept arms (on all, if none was kept), without stage 1's pulls.
The paper's guarantee needs m = 30 K³ ln H, and so thousands of trials for even two arms.
"""

import math
from typing import NamedTuple

import numpy as np
from pydantic import Field

from trustbandit.kernels import Floats, Ints, kernel
from trustbandit.policies import ucb
from trustbandit.policies.recipe import (
    FALLBACK,
    PER_ARM,
    STAGE,
    Recipe,
    Seen,
    Setting,
    follow_or_agreement,
)
from trustbandit.policies.stage_one import chance_of_finding
from trustbandit.policies.ties import rank

_ENOUGH_CHANCE = 0.8
_DROPPED = -math.inf  # the index of an arm that stage 1 did not keep
_FIRST_HALF, _SECOND_HALF, _KEPT, _SAT_OUT = range(4)


class TrustAwareUcbParams(ucb.BonusParams):
    m: int | None = Field(
        None,
        ge=1,
        le=10**12,
        description="Half of the trials that stage 1 gives each arm. Default: 30 K³ ln H, "
        "rounded up.",
    )


class State(NamedTuple):
    m: int
    stage_one: int  # its length in trials
    counts: Ints  # follows in each half of the current round, arms kept, and trials sat out
    kept: Ints
    stage_two: ucb.State


def paper_m(n_arms: int, horizon: int) -> int:
    return max(1, math.ceil(30 * n_arms**3 * math.log(horizon)))


def allocate(params: TrustAwareUcbParams, setting: Setting) -> State:
    n_arms = setting.n_arms
    m = params.m or paper_m(n_arms, setting.horizon)
    stage_two = ucb.allocate(ucb.UcbParams(bonus=params.bonus), setting)
    counts, kept = np.zeros(4, np.int64), np.zeros(n_arms, np.int64)
    return State(m, min(2 * m * n_arms, 2**62), counts, kept, stage_two)


@kernel
def reset(state: State, key: int) -> None:
    ucb.reset(state.stage_two, key)
    for place in range(len(state.counts)):
        state.counts[place] = 0
    for arm in range(len(state.kept)):
        state.kept[arm] = 0


@kernel
def learn(state: State, arm: int, reward: float) -> None:
    if state.stage_two.indices.scores[arm] != _DROPPED:
        ucb.learn(state.stage_two, arm, reward)


@kernel
def recommend(state: State, key: int, trial: int) -> int:
    turn = _turn(state, trial)
    if turn <= state.stage_one:
        return (turn - 1) // (2 * state.m)
    return ucb.recommend(state.stage_two, key, trial)


@kernel
def observe(state: State, seen: Seen) -> None:
    turn = _turn(state, seen.trial)
    if turn > state.stage_one:
        learn(state, seen.chosen, seen.reward)
        return
    arm, place = divmod(turn - 1, 2 * state.m)
    state.counts[_FIRST_HALF if place < state.m else _SECOND_HALF] += follow_or_agreement(seen)
    if place == 2 * state.m - 1:
        if _passes(state, arm + 1):
            state.kept[arm] = 1
            state.counts[_KEPT] += 1
        state.counts[_FIRST_HALF] = state.counts[_SECOND_HALF] = 0
    if turn == state.stage_one:
        for arm in range(len(state.kept)):
            if not _allowed(state, arm):
                state.stage_two.indices.scores[arm] = _DROPPED
        rank(state.stage_two.indices)


@kernel
def believe(state: State, trial: int, beliefs: Floats) -> None:
    if _turn(state, trial) <= state.stage_one:
        beliefs[STAGE] = 1.0
        return
    beliefs[STAGE] = 2.0
    beliefs[FALLBACK] = 1.0 if state.counts[_KEPT] == 0 else 0.0
    for arm in range(len(state.kept)):
        beliefs[PER_ARM + arm] = 1.0 if _allowed(state, arm) else 0.0


def sit_out(state: State, trial: int) -> None:
    state.counts[_SAT_OUT] += 1


@kernel
def _turn(state: State, trial: int) -> int:
    """Stage 1's tests count follows, so it moves on only when its advice is shown."""
    return trial - state.counts[_SAT_OUT]


@kernel
def _passes(state: State, k: int) -> bool:
    """Round k's test, multiplied out into integers so that a tie at a threshold is exact."""
    first, second = state.counts[_FIRST_HALF], state.counts[_SECOND_HALF]
    if k == 1:
        return 2 * (first + second) >= state.m
    if state.counts[_KEPT] == 0:
        return 5 * k * (second - first) >= state.m
    if state.counts[_KEPT] == k - 1:
        return 5 * k * (second - first) >= -state.m
    return second >= first


@kernel
def _allowed(state: State, arm: int) -> bool:
    return state.kept[arm] == 1 or state.counts[_KEPT] == 0


def warnings(state: State, setting: Setting, briefing: int) -> list[str]:
    n_arms, left = setting.n_arms, setting.horizon - state.stage_one
    start = f"'trust-aware-ucb' with m = {state.m:,} and {n_arms} arms:"
    if left <= 0:
        return [
            f"{start} stage 1 takes {state.stage_one:,} trials and the block has "
            f"{setting.horizon:,}, so it never starts to learn rewards. Set a smaller m, or use "
            "'trust-aware-bayes'."
        ]
    found = []
    chance = chance_of_finding(n_arms, state.m)
    if chance < _ENOUGH_CHANCE:
        found.append(
            f"{start} stage 1 finds the trust set for only about {chance:.0%} of people who "
            "behave as the paper assumes. Use a larger m or fewer arms."
        )
    if ucb.capped_throughout(state.stage_two, briefing + left / 2):
        found.append(
            f"{start} in stage 2's {left:,} trials the indices of good arms stay at the cap of 1, "
            "so advice is close to uniform on the kept arms. Lower the bonus."
        )
    return found


RECIPE = Recipe(
    "trust-aware-ucb",
    version=1,
    params=TrustAwareUcbParams,
    allocate=allocate,
    reset=reset,
    brief=learn,
    recommend=recommend,
    observe=observe,
    sit_out=sit_out,
    believe=believe,
    warnings=warnings,
)
