"""`trust-aware-bayes@1`: a trust-aware policy for blocks of 60 to 200 trials.

It keeps a `joint_posterior` over the arms' means and the person, and advises the largest of the
control's index on that posterior plus what the advice is worth for trust. Those terms fade with
the chance that trust counts advice inside the set. A heuristic: it has no regret bound.
"""

import math
from typing import NamedTuple

import numpy as np

from trustbandit.draws import TIE
from trustbandit.errors import InputError
from trustbandit.kernels import Floats, every, large_kernel
from trustbandit.policies.bayes.version_1 import blind, joint_posterior, mean_grid, person_weights
from trustbandit.policies.bayes.version_1.hypotheses import BY_SET
from trustbandit.policies.bayes.version_1.joint_posterior import JointPosterior
from trustbandit.policies.recipe import PER_ARM, TRUST, Params, Recipe, Seen, Setting
from trustbandit.policies.ties import best_arm

MAX_ARMS = 16

# Tuned by simulation, on other seeds than the benchmarks report.
_FOLLOW_BASE, _FOLLOW_GAIN = 0.02, 0.45
_SAFE_TRY, _DOUBT, _LIKELY_BEST, _TRIED_ANYWAY = 0.4, 0.33, 0.2, 0.14


class State(NamedTuple):
    blind: blind.State
    person: person_weights.PersonWeights
    grid: mean_grid.MeanGrid
    joint: JointPosterior


def allocate(params: Params, setting: Setting) -> State:
    n_arms = setting.n_arms
    if n_arms > MAX_ARMS:
        raise InputError(
            f"'trust-aware-bayes' weighs every set of arms, so takes at most {MAX_ARMS} arms, "
            f"not {n_arms}. Use fewer, or another policy."
        )
    parts = (
        person_weights.allocate(n_arms),
        mean_grid.allocate(n_arms),
        joint_posterior.allocate(n_arms),
    )
    return State(blind.allocate(params, setting), *parts)


@large_kernel
def reset(state: State, key: int) -> None:
    blind.reset(state.blind, key)
    person_weights.reset(state.person)
    for arm in range(len(state.joint.means)):
        mean_grid.refresh(state.grid, state.blind.arms, arm)
    state.joint.up_to_date[0] = 0.0


@large_kernel
def brief(state: State, arm: int, reward: float) -> None:
    blind.brief(state.blind, arm, reward)
    mean_grid.refresh(state.grid, state.blind.arms, arm)
    state.joint.up_to_date[0] = 0.0


@large_kernel
def observe(state: State, seen: Seen) -> None:
    person_weights.observe(state.person, seen)
    brief(state, seen.chosen, seen.reward)


@large_kernel
def recommend(state: State, key: int, trial: int) -> int:
    joint, scores = state.joint, state.blind.arms.scores
    joint_posterior.update(joint, state.person, state.grid, state.blind.arms)
    future, by_set = blind.future_weight(state.blind, trial), float(joint.counts_by_set[0])
    # Advice inside the set raises trust on each later trial h by 1 / (h + 1).
    follows_won = max(math.log((state.blind.horizon + 1.0) / (trial + 1.0)), 0.0)
    worth = _FOLLOW_BASE + _FOLLOW_GAIN * float(joint.gain[0])
    worth *= follows_won**0.75 / math.sqrt(joint.following[0])
    for arm in range(len(scores)):
        builds = joint.trusted_by_rule[BY_SET, arm]
        learning = builds * (_SAFE_TRY * joint.sds[arm] + _DOUBT * (1.0 - builds / by_set))
        learning += by_set * (_LIKELY_BEST * joint.best[arm] - _TRIED_ANYWAY * joint.picked[arm])
        scores[arm] = joint.means[arm] + future * (joint.sds[arm] + learning) + worth * builds
    return best_arm(scores, key, trial, TIE)


@large_kernel
def believe(state: State, trial: int, beliefs: Floats) -> None:
    joint = state.joint
    joint_posterior.update(joint, state.person, state.grid, state.blind.arms)
    trusted = beliefs[PER_ARM + len(joint.trusted) :]
    beliefs[TRUST] = joint.following[0]
    for arm in every(len(trusted)):
        trusted[arm] = np.minimum(joint.trusted[arm], 1.0)


RECIPE = Recipe(
    "trust-aware-bayes",
    version=1,
    allocate=allocate,
    reset=reset,
    brief=brief,
    recommend=recommend,
    observe=observe,
    believe=believe,
)
