"""`trust-aware-bayes`: a trust-aware policy for blocks of 60 to 200 trials.

It keeps one posterior over the arms' means and the person (`outlook`), and advises the largest of
the control's index on that posterior plus what the advice is worth for trust. Those terms fade
with the chance that the person follows the paper's rule. A heuristic: it has no regret bound.
"""

import math
from typing import NamedTuple

import numpy as np

from trustbandit.draws import TIE
from trustbandit.errors import InputError
from trustbandit.kernels import Floats, every, large_kernel
from trustbandit.policies import trust_blind_bayes as blind
from trustbandit.policies.bayes import choices, contest, outlook
from trustbandit.policies.bayes.hypotheses import BY_SET
from trustbandit.policies.bayes.outlook import FOLLOWING, FRESH, GAIN, PAPER, Outlook
from trustbandit.policies.recipe import PER_ARM, TRUST, Params, Recipe, Seen, Setting
from trustbandit.policies.ties import best_arm

MAX_ARMS = 16

# Tuned by simulation, on other seeds than the benchmarks report.
_FOLLOW_BASE, _FOLLOW_GAIN = 0.02, 0.45
_SAFE_TRY, _DOUBT, _LIKELY_BEST, _TRIED_ANYWAY = 0.4, 0.33, 0.2, 0.14


class State(NamedTuple):
    blind: blind.State
    choices: choices.Choices
    contest: contest.Contest
    outlook: Outlook


def allocate(params: Params, setting: Setting) -> State:
    n_arms = setting.n_arms
    if n_arms > MAX_ARMS:
        raise InputError(
            f"'trust-aware-bayes' weighs every set of arms, so takes at most {MAX_ARMS} arms, "
            f"not {n_arms}. Use fewer, or another policy."
        )
    parts = choices.allocate(n_arms), contest.allocate(n_arms), outlook.allocate(n_arms)
    return State(blind.allocate(params, setting), *parts)


@large_kernel
def reset(state: State, key: int) -> None:
    blind.reset(state.blind, key)
    choices.reset(state.choices)
    for arm in range(len(state.outlook.means)):
        contest.refresh(state.contest, state.blind.arms, arm)
    state.outlook.numbers[FRESH] = 0.0


@large_kernel
def brief(state: State, arm: int, reward: float) -> None:
    blind.brief(state.blind, arm, reward)
    contest.refresh(state.contest, state.blind.arms, arm)
    state.outlook.numbers[FRESH] = 0.0


@large_kernel
def observe(state: State, seen: Seen) -> None:
    choices.observe(state.choices, seen)
    brief(state, seen.chosen, seen.reward)


@large_kernel
def recommend(state: State, key: int, trial: int) -> int:
    view, scores = state.outlook, state.blind.arms.scores
    outlook.survey(view, state.choices, state.contest, state.blind.arms)
    future, paper = blind.future_weight(state.blind, trial), float(view.numbers[PAPER])
    # Advice inside the set raises trust on each later trial h by 1 / (h + 1).
    follows_won = max(math.log((state.blind.horizon + 1.0) / (trial + 1.0)), 0.0)
    worth = _FOLLOW_BASE + _FOLLOW_GAIN * float(view.numbers[GAIN])
    worth *= follows_won**0.75 / math.sqrt(view.numbers[FOLLOWING])
    for arm in range(len(scores)):
        builds = view.trusted_by_rule[BY_SET, arm]
        learning = builds * (_SAFE_TRY * view.sds[arm] + _DOUBT * (1.0 - builds / paper))
        learning += paper * (_LIKELY_BEST * view.best[arm] - _TRIED_ANYWAY * view.picked[arm])
        scores[arm] = view.means[arm] + future * (view.sds[arm] + learning) + worth * builds
    return best_arm(scores, key, trial, TIE)


@large_kernel
def believe(state: State, trial: int, beliefs: Floats) -> None:
    view = state.outlook
    outlook.survey(view, state.choices, state.contest, state.blind.arms)
    trusted = beliefs[PER_ARM + len(view.trusted) :]
    beliefs[TRUST] = view.numbers[FOLLOWING]
    for arm in every(len(trusted)):
        trusted[arm] = np.minimum(view.trusted[arm], 1.0)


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
