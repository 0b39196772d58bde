"""Weighs each of the `hypotheses` by how well it foretold the person's choices.

A hypothesis fixes the whole path of trust, so this is exact at one update each a trial.
"""

from typing import NamedTuple

import numpy as np

from trustbandit.kernels import Floats, add_rows, dot, every, kernel, large_kernel
from trustbandit.policies.bayes.version_1 import hypotheses, own_picks
from trustbandit.policies.bayes.version_1.hypotheses import (
    BY_OUTCOME,
    BY_SET,
    RULES,
    STEADY,
    Tables,
)
from trustbandit.policies.bayes.version_1.own_picks import WAYS, OwnPicks
from trustbandit.policies.recipe import MISSING, Seen, follow_or_agreement
from trustbandit.trust import is_success

LAPSE = 0.01  # share of trials on which a coin decides, under the paper's rule
_FLOOR = 1e-60  # keeps a long run of surprises from rounding a weight to zero
_RESCALE_EVERY = 8  # trials, which cannot take a weight from the floor to underflow
_SUCCESSES, _FAILURES = range(2)


class PersonWeights(NamedTuple):
    tables: Tables
    own: OwnPicks
    weights: Floats  # [row, set]: prior × likelihood, up to a factor
    trust: Floats  # [rule, set]: the chance of following the next advice
    hits: Floats  # by set: the advice so far that was inside it
    counts: Floats  # [rule, 2]: the successes and failures of rules that ignore the set
    totals: Floats  # by set: scratch


def allocate(n_arms: int) -> PersonWeights:
    tables = hypotheses.tables(n_arms)
    n_sets = tables.prior.shape[1]
    shapes = (tables.prior.shape, (RULES, n_sets), n_sets, (RULES, 2), n_sets)
    own = own_picks.allocate(tables.members, tables.ones)
    return PersonWeights(tables, own, *(np.zeros(shape) for shape in shapes))


@large_kernel
def reset(person: PersonWeights) -> None:
    own_picks.reset(person.own)
    for one in every(len(person.hits)):
        person.hits[one] = 0.0
        for row in every(RULES * WAYS):
            person.weights[row, one] = person.tables.prior[row, one]
        for rule in every(RULES):
            person.trust[rule, one] = 0.5
    for rule in every(RULES):
        person.counts[rule, _SUCCESSES] = person.counts[rule, _FAILURES] = 0.0


@large_kernel
def observe(person: PersonWeights, seen: Seen) -> None:
    pick, a, b, c = _likelihood(seen)
    advised = person.hits[-1] + 1.0  # the last set holds every arm
    _weigh(person.weights, person.trust, person.own, pick, a, b, c)
    if advised % _RESCALE_EVERY == 0:
        _rescale(person.weights, person.totals, person.tables.ones[0])
    own_picks.learn(person.own, seen.chosen, seen.reward, MISSING if a else pick)

    trust, hits, inside = person.trust, person.hits, person.tables.members[seen.recommended]
    step = (1.0 - LAPSE) / (2.0 + advised)
    for one in every(len(hits)):
        hits[one] += inside[one]
        trust[BY_SET, one] = step * hits[one] + (step + LAPSE / 2.0)
    if seen.chosen == seen.recommended:
        _count(person.counts[BY_OUTCOME], trust[BY_OUTCOME], is_success(seen.reward, 0.0, 1.0))
    if seen.own_pick != seen.recommended:
        _count(person.counts[STEADY], trust[STEADY], follow_or_agreement(seen) == 1)


@kernel
def _likelihood(seen: Seen) -> tuple[int, float, float, float]:
    """An arm, a, b and c: with trust t, the likelihood is a·t + (b + c·t)·P(own pick = arm)."""
    agreed = seen.chosen == seen.recommended
    if seen.own_pick == seen.recommended:  # following would have made no difference
        return seen.own_pick, 0.0, 1.0, 0.0
    if seen.own_pick != MISSING:  # switched to the advice, or kept their own
        return (seen.own_pick, 0.0, 0.0, 1.0) if agreed else (seen.own_pick, 0.0, 1.0, -1.0)
    if seen.followed == 1:
        return MISSING, 1.0, 0.0, 0.0
    if seen.followed == MISSING and agreed:  # followed, or wanted that arm anyway
        return seen.chosen, 1.0, 1.0, -1.0
    return seen.chosen, 0.0, 1.0, -1.0


@large_kernel
def _weigh(
    weights: Floats, trust: Floats, own: OwnPicks, pick: int, a: float, b: float, c: float
) -> None:
    picked = own.by_set
    if pick != MISSING:
        own_picks.chances_of(own, pick, picked)
    for rule in range(RULES):
        rows = weights[rule * WAYS : (rule + 1) * WAYS]
        for way in every(WAYS):
            for one in every(rows.shape[1]):
                t = trust[rule, one]
                rows[way, one] *= t if pick == MISSING else a * t + (b + c * t) * picked[way, one]


@large_kernel
def _rescale(weights: Floats, totals: Floats, ones: Floats) -> None:
    add_rows(weights, totals)
    scale = 1.0 / dot(totals, ones)
    for row in every(len(weights)):
        for one in every(len(totals)):
            weights[row, one] = scale * weights[row, one] + _FLOOR


@large_kernel
def _count(counts: Floats, trust: Floats, success: bool) -> None:
    counts[_SUCCESSES if success else _FAILURES] += 1.0
    level = (1.0 + counts[_SUCCESSES]) / (2.0 + counts[_SUCCESSES] + counts[_FAILURES])
    for one in every(len(trust)):
        trust[one] = level
