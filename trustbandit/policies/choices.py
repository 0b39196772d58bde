"""Weighs each of the `hypotheses` by how well it foretold the person's choices.

A hypothesis fixes the whole path of trust, so this is exact at one update each a trial.
"""

from typing import NamedTuple

import numpy as np

from trustbandit.kernels import Floats, add_rows, dot, every, large_kernel
from trustbandit.policies import hypotheses, own_picks
from trustbandit.policies.hypotheses import BY_OUTCOME, BY_SET, RULES, STEADY, Tables
from trustbandit.policies.own_picks import WAYS, OwnPicks
from trustbandit.policies.recipe import MISSING, Seen, follow_or_agreement
from trustbandit.trust import is_success

LAPSE = 0.01  # share of trials on which a coin decides, under the paper's rule
_FLOOR = 1e-60  # keeps a long run of surprises from rounding a weight to zero


class Choices(NamedTuple):
    tables: Tables
    own: OwnPicks
    weights: Floats  # [row, set]: prior × likelihood, scaled to a sum near 1
    trust: Floats  # [rule, set]: the chance of following the next advice
    hits: Floats  # by set: the advice so far that was inside it
    counts: Floats  # [rule, 2]: the successes and failures of rules that ignore the set
    totals: Floats  # by set: scratch


def allocate(n_arms: int) -> Choices:
    tables = hypotheses.tables(n_arms)
    n_sets = tables.prior.shape[1]
    shapes = (tables.prior.shape, (RULES, n_sets), n_sets, (RULES, 2), n_sets)
    own = own_picks.allocate(tables.members, tables.ones)
    return Choices(tables, own, *(np.zeros(shape) for shape in shapes))


@large_kernel
def reset(choices: Choices) -> None:
    own_picks.reset(choices.own)
    for one in every(len(choices.hits)):
        choices.hits[one] = 0.0
        for row in every(RULES * WAYS):
            choices.weights[row, one] = choices.tables.prior[row, one]
        for rule in every(RULES):
            choices.trust[rule, one] = 0.5
    for rule in every(RULES):
        choices.counts[rule, 0] = choices.counts[rule, 1] = 0.0


@large_kernel
def observe(choices: Choices, seen: Seen) -> None:
    agreed, pick = seen.chosen == seen.recommended, seen.own_pick
    if pick == seen.recommended:  # following would have made no difference
        _weigh(choices, pick, 0.0, 1.0, 0.0)
    elif pick != MISSING and agreed:  # switched to the advice
        _weigh(choices, pick, 0.0, 0.0, 1.0)
    elif pick != MISSING:  # kept their own
        _weigh(choices, pick, 0.0, 1.0, -1.0)
    elif seen.followed == 1:
        _weigh(choices, MISSING, 1.0, 0.0, 0.0)
    elif seen.followed == MISSING and agreed:  # followed, or wanted that arm anyway
        _weigh(choices, seen.chosen, 1.0, 1.0, -1.0)
    else:
        pick = seen.chosen
        _weigh(choices, pick, 0.0, 1.0, -1.0)
    own_picks.learn(choices.own, seen.chosen, seen.reward, pick)

    trust, hits, inside = choices.trust, choices.hits, choices.tables.members[seen.recommended]
    step = (1.0 - LAPSE) / (2.0 + seen.trial)
    for one in every(len(hits)):
        hits[one] += inside[one]
        trust[BY_SET, one] = step * hits[one] + (step + LAPSE / 2.0)
    if agreed:
        _count(choices, BY_OUTCOME, is_success(seen.reward, 0.0, 1.0))
    if seen.own_pick != seen.recommended:
        _count(choices, STEADY, follow_or_agreement(seen) == 1)


@large_kernel
def _weigh(choices: Choices, pick: int, a: float, b: float, c: float) -> None:
    """Multiply by the likelihood a·t + (b + c·t)·P(own pick), where t is trust."""
    weights, n_sets = choices.weights, len(choices.hits)
    add_rows(weights, choices.totals)
    scale = 1.0 / dot(choices.totals, choices.tables.ones[0])
    a, b, c = a * scale, b * scale, c * scale
    own = choices.own.by_set
    if pick != MISSING:
        own_picks.chances_of(choices.own, pick, own)
    for rule in range(RULES):
        rows, trust = weights[rule * WAYS : (rule + 1) * WAYS], choices.trust[rule]
        for way in every(WAYS):
            if pick == MISSING:
                for one in every(n_sets):
                    rows[way, one] *= a * trust[one]
            else:
                for one in every(n_sets):
                    rows[way, one] *= a * trust[one] + (b + c * trust[one]) * own[way, one]
    for row in every(len(weights)):
        for one in every(n_sets):
            weights[row, one] += _FLOOR


@large_kernel
def _count(choices: Choices, rule: int, success: bool) -> None:
    counts = choices.counts[rule]
    counts[0 if success else 1] += 1.0
    level = (1.0 + counts[0]) / (2.0 + counts[0] + counts[1])
    for one in every(len(choices.hits)):
        choices.trust[rule, one] = level
