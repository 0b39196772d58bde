"""A ladder of three robots for blocks of 30 to 300 trials, each one thing more than the last.

`trust-blind-bayes` learns from rewards. `trust-listening-bayes` also learns from the person's
choices which arms are good. `trust-aware-bayes` also values the trust that its advice builds.
Heuristics, with no regret bound. `formula` states them plainly.
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np
from pydantic import Field

from trustbandit.draws import TIE
from trustbandit.errors import InputError
from trustbandit.kernels import Floats, every, kernel, large_kernel, summed
from trustbandit.policies.bayes import arm_beliefs, person_beliefs, priors
from trustbandit.policies.bayes.person_beliefs import BUILDS_TRUST, TRUSTED
from trustbandit.policies.bayes.priors import TRUST_WEIGHT
from trustbandit.policies.recipe import PER_ARM, TRUST, Params, Recipe, Seen, Setting
from trustbandit.policies.ties import best_arm

MAX_ARMS = 16


class BayesParams(Params):
    know_means: bool = Field(
        True, description="Tell the robot the task's means, though not which arm has which."
    )


class State(NamedTuple):
    listens: bool
    values_trust: bool
    told_each_run: bool
    arms: arm_beliefs.ArmBeliefs
    person: person_beliefs.PersonBeliefs
    scores: Floats  # by arm
    following: Floats  # one number, as is the next: the chance that the person follows
    scored_for: Floats  # the trial that the scores are for; 0 after any news


def allocate(params: BayesParams, setting: Setting, listens: bool, values_trust: bool) -> State:
    n_arms = setting.n_arms
    if listens and n_arms > MAX_ARMS:
        raise InputError(
            f"A robot that listens weighs every set of arms, so takes at most {MAX_ARMS} arms, "
            f"not {n_arms}. Use fewer, or another policy."
        )
    if listens:
        sets = priors.possible_sets(n_arms, setting.shortlist_size, setting.shortlist_accuracy)
    else:
        sets = priors.Sets(np.zeros((n_arms, 0)), np.zeros((n_arms, 0)))
    if not params.know_means:
        setting = setting._replace(arm_means=None, means_differ_by_run=False)
    return State(
        listens,
        values_trust,
        setting.means_differ_by_run,
        arm_beliefs.allocate(setting),
        person_beliefs.allocate(sets, setting.rewards_shown),
        *(np.zeros(length) for length in (n_arms, 1, 1)),
    )


@kernel
def reset(state: State, key: int) -> None:
    arm_beliefs.reset(state.arms)
    person_beliefs.reset(state.person)
    state.scored_for[0] = 0.0


@kernel
def tell(state: State, means: Floats) -> None:
    """Take a run's means in place of the setting's, sorted so as to forget which arm has which."""
    if state.told_each_run:
        levels = state.arms.tasks.levels
        for arm in range(len(means)):
            place = arm
            while place and levels[place - 1] > means[arm]:
                levels[place] = levels[place - 1]
                place -= 1
            levels[place] = means[arm]


@kernel
def brief(state: State, arm: int, reward: float) -> None:
    state.arms.pulls[arm] += 1.0
    state.arms.totals[arm] += reward
    state.scored_for[0] = 0.0


@kernel
def observe(state: State, seen: Seen) -> None:
    brief(state, seen.chosen, seen.reward)
    if state.listens:
        person_beliefs.weigh_choice(state.person, seen)
        person_beliefs.move_on(state.person, seen)


@large_kernel
def _score(state: State, trial: int) -> None:
    """Once a trial: advice and beliefs share the work."""
    if state.scored_for[0] == trial:
        return
    state.scored_for[0] = trial
    arms, person, worth = state.arms, state.person, 0.0
    for stale in range(len(state.scores)):
        if arms.fitted_pulls[stale] != arms.pulls[stale]:
            arm_beliefs.weigh_rewards(arms, stale)
    arm_beliefs.update(arms, person.support[0], trial)
    if state.listens:
        state.following[0] = person_beliefs.update(person, arms.chance_best)
    if state.values_trust and trial < arms.horizon:
        gain = 0.0
        for arm in every(len(state.scores)):
            best = arms.chance_best[arm] * arms.mean_if_best[arm]
            gain += summed(best - person.usual_picks[arm] * arms.mean[arm])
        follows_won = math.log((arms.horizon + 1.0) / (trial + 1.0))
        worth = TRUST_WEIGHT * follows_won * gain / state.following[0]
    for arm in every(len(state.scores)):
        builds_trust = person.in_set[BUILDS_TRUST, arm]
        state.scores[arm] = arms.worth_trying[arm] + worth * builds_trust * (2.0 - builds_trust)


@kernel
def recommend(state: State, key: int, trial: int) -> int:
    _score(state, trial)
    return best_arm(state.scores, key, trial, TIE)


@kernel
def believe(state: State, trial: int, beliefs: Floats) -> None:
    if state.listens:
        _score(state, trial)
        beliefs[TRUST] = state.following[0]
        for arm in range(len(state.scores)):
            trusted = state.person.in_set[TRUSTED, arm]
            beliefs[PER_ARM + len(state.scores) + arm] = trusted if trusted < 1.0 else 1.0


def _robot(name: str, version: int, *, listens: bool, values_trust: bool) -> Recipe:
    return Recipe(
        name,
        version,
        params=BayesParams,
        allocate=partial(allocate, listens=listens, values_trust=values_trust),
        reset=reset,
        tell=tell,
        brief=brief,
        recommend=recommend,
        observe=observe,
        believe=believe,
    )


BLIND = _robot("trust-blind-bayes", 2, listens=False, values_trust=False)
LISTENING = _robot("trust-listening-bayes", 1, listens=True, values_trust=False)
AWARE = _robot("trust-aware-bayes", 2, listens=True, values_trust=True)
