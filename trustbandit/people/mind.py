"""How a simulated person decides, as kernels. They know only what a participant sees."""

import math
from typing import NamedTuple, get_args

import numpy as np

from trustbandit.draws import BELIEF, FOLLOW, OWN_PICK, RATING, TRAIT, below, beta, normal, uniform
from trustbandit.kernels import Flags, Floats, Ints, kernel
from trustbandit.people.kinds import OWN_POLICIES, Kind, TrustRule
from trustbandit.policies.ties import best_arm
from trustbandit.trust import Trust, level, shapes, updated

_BY_SET, _BY_OUTCOME, _BY_ADVICE, _CONSTANT = range(4)
_ON_SET, _ON_ALL, _FIXED, _GREEDY, _SOFTMAX = range(5)
_UNSEEN = 0.5  # an arm's worth before any reward is seen
_BEST_ARM_LEAD = 0.5  # how much more they expect of the best arm than of another


class Traits(NamedTuple):
    """A `Kind` in numbers."""

    rule: int
    own: int
    start: Trust
    outcome_weight: float
    lapse: float
    tiring: float
    leaving: float
    fed_up: float
    log_odds: float
    in_set: float
    advantage: float
    spread: float
    learning_rate: float
    sharpness: float
    outside: float  # what a learner takes off the value of an untrusted arm


class Memory(NamedTuple):
    """By arm, with rewards on the scale of 0 to 1."""

    trusted: Flags
    pool: Ints  # the arms that a person who does not learn picks among come first
    seen: Floats
    totals: Floats
    values: Floats
    scores: Floats  # scratch


class Mind(NamedTuple):
    """One person in one block."""

    traits: Traits
    memory: Memory
    key: int
    played_before: int  # trials of earlier blocks, without practice
    pool_size: int
    shift: float  # the person's own addition to the log odds
    rate: float


def set_lead(n_arms: int, size: int, accuracy: float | None) -> float:
    """How much likelier an arm of a shortlist is to be the best than an arm off it.

    It is infinite where the shortlist leaves no doubt.
    """
    if accuracy is None or accuracy == 1 or size >= n_arms:
        return math.inf
    return max(accuracy / size - (1 - accuracy) / (n_arms - size), 0.0)


def traits_of(kind: Kind, guessed_set: bool, lead: float = math.inf) -> Traits:
    """`lead` is the `set_lead` of a set that they did not guess."""
    log_odds = kind.intercept
    if kind.trust == "constant":
        with np.errstate(divide="ignore"):
            log_odds = float(np.log(kind.rate) - np.log1p(-kind.rate))
    outside = kind.set_bonus
    if outside is None:
        outside = 0.0 if guessed_set else min(lead * _BEST_ARM_LEAD, 1e200)
    return Traits(
        get_args(TrustRule).index(kind.trust),
        OWN_POLICIES.index(kind.own),
        Trust(kind.alpha0, kind.beta0, kind.w_f, kind.forgetting),
        kind.outcome_weight,
        kind.lapse,
        kind.tiring,
        kind.leaving,
        kind.fed_up,
        log_odds,
        kind.in_set,
        kind.advantage,
        kind.spread,
        kind.learning_rate,
        kind.sharpness,
        outside,
    )


def blank_memory(n_arms: int) -> Memory:
    numbers = (np.zeros(n_arms) for _ in range(4))
    return Memory(np.zeros(n_arms, bool), np.zeros(n_arms, np.int64), *numbers)


@kernel
def begin(
    traits: Traits,
    memory: Memory,
    person_key: int,
    key: int,
    trusted: Flags,
    habit: Flags,
    played_before: int,
) -> tuple[Mind, Trust]:
    """A fresh block. Own policies "set" and "fixed" pick from `habit`, as a rule the trust set."""
    pool_size = 0
    for arm in range(len(trusted)):
        memory.trusted[arm] = trusted[arm]
        memory.seen[arm] = memory.totals[arm] = 0.0
        memory.values[arm] = _UNSEEN
        if habit[arm] or traits.own == _ON_ALL:
            memory.pool[pool_size] = arm
            pool_size += 1
    if traits.own == _FIXED:
        memory.pool[0] = memory.pool[below(pool_size, key, 1, BELIEF, 0)]
        pool_size = 1
    start = traits.start
    alpha0 = start.alpha0 * math.exp(traits.spread * normal(person_key, 0, TRAIT, 0))
    beta0 = start.beta0 * math.exp(traits.spread * normal(person_key, 0, TRAIT, 1))
    w_f = start.w_f * math.exp(traits.spread * normal(person_key, 0, TRAIT, 2))
    shift = traits.spread * normal(person_key, 0, TRAIT, 3)
    rate = _logistic(traits.log_odds + shift)
    mind = Mind(traits, memory, key, played_before, pool_size, shift, rate)
    return mind, Trust(alpha0, beta0, w_f, start.forgetting, 0.0, 0.0)


@kernel
def own_pick(mind: Mind, trial: int) -> int:
    traits, memory = mind.traits, mind.memory
    if traits.own < _GREEDY:
        return memory.pool[below(mind.pool_size, mind.key, trial, OWN_PICK, 0)]
    for arm in range(len(memory.scores)):
        outside = 0.0 if memory.trusted[arm] else traits.outside
        if traits.own == _GREEDY:
            memory.scores[arm] = (1.0 + memory.totals[arm]) / (2.0 + memory.seen[arm]) - outside
        else:
            # The largest of value plus Gumbel noise is a draw from the softmax.
            noise = -math.log(-math.log(uniform(mind.key, trial, OWN_PICK, arm + 1)))
            memory.scores[arm] = (traits.sharpness + 1e-100) * (
                memory.values[arm] - outside
            ) + noise
    return best_arm(memory.scores, mind.key, trial, OWN_PICK)


@kernel
def inclination(mind: Mind, trust: Trust, advice: int) -> float:
    """The chance of following, lapses aside."""
    traits, memory = mind.traits, mind.memory
    if traits.rule < _BY_ADVICE:
        return level(trust)
    if traits.rule == _CONSTANT:
        return mind.rate
    advised, best_other = _UNSEEN, -math.inf
    for arm in range(len(memory.seen)):
        mean = memory.totals[arm] / memory.seen[arm] if memory.seen[arm] > 0.0 else _UNSEEN
        if arm == advice:
            advised = mean
        elif mean > best_other:
            best_other = mean
    log_odds = traits.log_odds + mind.shift + traits.advantage * (advised - best_other)
    return _logistic(log_odds + (traits.in_set if memory.trusted[advice] else 0.0))


@kernel
def follows(mind: Mind, trial: int, inclined: float) -> bool:
    lapse = mind.traits.lapse
    if mind.traits.tiring > 0.0:
        fresh = math.pow(1.0 - mind.traits.tiring, mind.played_before + trial - 1.0)
        lapse = 1.0 - (1.0 - lapse) * fresh
    return uniform(mind.key, trial, FOLLOW, 0) < (1.0 - lapse) * inclined + 0.5 * lapse


@kernel
def leaves(mind: Mind, trial: int, refused: bool) -> bool:
    """Whether they go before this trial. `refused`: on the last one they played another arm than
    the advised."""
    chance = mind.traits.leaving + (mind.traits.fed_up if refused else 0.0)
    return chance > 0.0 and uniform(mind.key, trial, FOLLOW, 2) < chance


@kernel
def see(mind: Mind, arm: int, reward: float) -> None:
    if mind.traits.own < _GREEDY and mind.traits.rule != _BY_ADVICE:
        return  # they never use what they have seen
    memory = mind.memory
    memory.seen[arm] += 1.0
    memory.totals[arm] += reward
    memory.values[arm] += mind.traits.learning_rate * (reward - memory.values[arm])


@kernel
def judge(mind: Mind, trust: Trust, advice: int, success: int) -> Trust:
    """Trust after an advised trial. `success` is 1, 0, or MISSING where the reward was unseen."""
    faded = updated(trust, False, False)
    if mind.traits.rule >= _BY_ADVICE:
        return faded
    by_outcome = 1.0 if mind.traits.rule == _BY_OUTCOME else mind.traits.outcome_weight
    by_set, inside = 1.0 - by_outcome, mind.memory.trusted[advice]
    good = (by_set if inside else 0.0) + (by_outcome if success == 1 else 0.0)
    bad = (0.0 if inside else by_set) + (by_outcome if success == 0 else 0.0)
    return with_counts(faded, faded.successes + good, faded.failures + bad)


@kernel
def with_counts(trust: Trust, successes: float, failures: float) -> Trust:
    return Trust(trust.alpha0, trust.beta0, trust.w_f, trust.forgetting, successes, failures)


@kernel
def rating(key: int, trust: Trust, trial: int) -> float:
    a, b = shapes(trust)
    return beta(a, b, key, trial, RATING, 0)


@kernel
def _logistic(log_odds: float) -> float:
    return 0.0 if log_odds < -700.0 else 1.0 / (1.0 + math.exp(-log_odds))
