"""`trust-aware-bayes`: a trust-aware policy for blocks of 60 to 200 trials.

Each candidate trust set fixes the whole path of trust, so the posterior over all sets is exact
at one update a set and trial. It advises the largest of:
posterior mean + √(share of trials left) × (posterior sd + 0.35 × P(arm is trusted)).
A heuristic: it has no regret bound.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from trustbandit.draws import TIE, normal_cdf
from trustbandit.errors import InputError
from trustbandit.kernels import Floats, array_kernel, dot_rows, kernel
from trustbandit.policies import trust_blind_bayes as blind
from trustbandit.policies.recipe import MISSING, PER_ARM, TRUST, Params, Recipe, Seen, Setting
from trustbandit.policies.ties import best_arm

MAX_ARMS = 16
_TRUST_BONUS = 0.35
_MEMBER_CHANCE = 0.3  # prior chance that an arm other than the best is trusted
_OWN_FROM_SET = 0.5  # share of own picks taken to come from the set
_MISLED = 0.01  # weight left to a set that surely lacks the best arm
_FLOOR = 1e-12  # people break the model, so no set is ever ruled out


class State(NamedTuple):
    blind: blind.State
    by_arm: Floats  # [arm, set]: 1 if the set holds the arm
    by_set: Floats  # its transpose
    own: Floats  # [arm, set]: chance that the own pick is the arm
    prior: Floats
    weights: Floats  # prior × likelihood of the person's choices
    hits: Floats  # recommendations so far inside each set


@cache
def _tables(n_arms: int) -> tuple[Floats, Floats, Floats, Floats]:
    by_arm = (np.arange(1, 2**n_arms) >> np.arange(n_arms)[:, None] & 1).astype(float)
    sizes = by_arm.sum(axis=0)
    own = _OWN_FROM_SET * by_arm / sizes + (1 - _OWN_FROM_SET) / n_arms
    prior = (_MEMBER_CHANCE / (1 - _MEMBER_CHANCE)) ** sizes
    return by_arm, by_arm.T.copy(), own, prior / prior.sum()


def allocate(params: Params, setting: Setting) -> State:
    if setting.n_arms > MAX_ARMS:
        raise InputError(
            f"'trust-aware-bayes' weighs every set of arms, so takes at most {MAX_ARMS} arms, "
            f"not {setting.n_arms}. Use fewer, or another policy."
        )
    weights, hits = np.zeros(2**setting.n_arms - 1), np.zeros(2**setting.n_arms - 1)
    return State(blind.allocate(params, setting), *_tables(setting.n_arms), weights, hits)


@kernel
def reset(state: State, key: int) -> None:
    blind.reset(state.blind, key)
    for candidate in range(len(state.prior)):
        state.weights[candidate] = state.prior[candidate]
        state.hits[candidate] = 0.0


@kernel
def brief(state: State, arm: int, reward: float) -> None:
    blind.brief(state.blind, arm, reward)


@array_kernel
def observe(state: State, seen: Seen) -> None:
    blind.observe(state.blind, seen)
    weights, hits = state.weights, state.hits
    trust = (1.0 + hits) / (1.0 + seen.trial)
    weights *= _likelihood(state, seen, trust)
    np.add(weights / weights.sum(), _FLOOR, weights)
    hits += state.by_arm[seen.recommended]


@array_kernel
def _likelihood(state: State, seen: Seen, trust: Floats) -> Floats:
    """Each set's chance of what the person did, given how much of it could be seen."""
    agreed = seen.chosen == seen.recommended
    if seen.own_pick != MISSING:
        own = state.own[seen.own_pick]
        if seen.own_pick == seen.recommended:
            return own
        return own * (trust if agreed else 1.0 - trust)
    if seen.followed == 1:
        return trust
    alone = (1.0 - trust) * state.own[seen.chosen]
    return trust + alone if agreed and seen.followed == MISSING else alone


@array_kernel
def _set_chances(state: State) -> Floats:
    """The posterior over sets, which favours those likely to hold the best arm."""
    means, sds = state.blind.arms.means, state.blind.arms.sds
    n_arms = len(means)
    best = np.empty(n_arms)
    total = 0.0
    for arm in range(n_arms):
        # An arm is best about as often as it beats its strongest rival.
        lead = math.inf
        for rival in range(n_arms):
            if rival != arm:
                lead = min(lead, (means[arm] - means[rival]) / math.hypot(sds[arm], sds[rival]))
        best[arm] = normal_cdf(lead)
        total += best[arm]
    chances = state.weights * (dot_rows(state.by_set, best) / total + _MISLED)
    return chances / chances.sum()


@array_kernel
def recommend(state: State, key: int, trial: int) -> int:
    trusted = dot_rows(state.by_arm, _set_chances(state))
    blind.score_arms(state.blind, trial)
    scores = state.blind.arms.scores
    bonus = _TRUST_BONUS * blind.future_weight(state.blind, trial)
    for arm in range(len(scores)):
        scores[arm] += bonus * trusted[arm]
    return best_arm(scores, key, trial, TIE)


@array_kernel
def believe(state: State, trial: int, beliefs: Floats) -> None:
    chances = _set_chances(state)
    trusted = dot_rows(state.by_arm, chances)
    beliefs[TRUST] = (1.0 + (chances * state.hits).sum()) / (1.0 + trial)
    for arm in range(len(trusted)):
        beliefs[PER_ARM + len(trusted) + arm] = min(trusted[arm], 1.0)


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
