"""The joint posterior of `trust-aware-bayes`, boiled down to what advice depends on.

Rewards and choices are tied by one thing: an informed person's set holds the best arm.
"""

from typing import NamedTuple

import numpy as np

from trustbandit.kernels import Floats, add_rows, dot, dot_rows, every, large_kernel, mix_rows
from trustbandit.policies.bayes.version_1 import mean_grid, own_picks
from trustbandit.policies.bayes.version_1.hypotheses import BY_SET, RULES
from trustbandit.policies.bayes.version_1.mean_grid import MeanGrid
from trustbandit.policies.bayes.version_1.own_picks import WAYS
from trustbandit.policies.bayes.version_1.person_weights import PersonWeights
from trustbandit.policies.posterior import Arms

_GUESSED = 1  # the row of by_set that follows the one for informed sets


class JointPosterior(NamedTuple):
    up_to_date: Floats  # one number, as are the next three: 1 until there is news
    following: Floats  # the chance that the person follows
    counts_by_set: Floats  # the chance that their trust counts advice inside the set
    gain: Floats  # the expected mean of the best arm, less that of the own pick
    means: Floats  # by arm, as are the next four
    sds: Floats
    best: Floats  # the chance of being the best arm
    picked: Floats  # of being the own pick
    trusted: Floats  # of being in the set
    trusted_by_rule: Floats  # [rule, arm]: of that and the rule together
    support: Floats  # [1, arm]: the likelihood of the choices if the arm is best. Scratch from here
    odds: Floats  # [1, arm]
    by_set: Floats  # [2, set]
    chances: Floats  # [row, set]
    margins: Floats  # [rule or way, set]


def allocate(n_arms: int) -> JointPosterior:
    n_sets = 2**n_arms
    by_arm = (*[n_arms] * 5, (RULES, n_arms), (1, n_arms), (1, n_arms))
    by_set = ((2, n_sets), (RULES * WAYS, n_sets), (RULES + WAYS, n_sets))
    return JointPosterior(*(np.zeros(shape) for shape in (1, 1, 1, 1, *by_arm, *by_set)))


@large_kernel
def update(joint: JointPosterior, person: PersonWeights, grid: MeanGrid, arms: Arms) -> None:
    """Bring `joint` up to date, once a trial: advice and beliefs share the work."""
    if joint.up_to_date[0]:
        return
    joint.up_to_date[0] = 1.0
    _weigh_together(joint, person, grid)
    top = mean_grid.condition(grid, arms, joint.support, joint.means, joint.sds)
    tables, margins = person.tables, joint.margins
    mix_rows(tables.margins, joint.chances, margins)
    dot_rows(margins[:RULES], tables.members, joint.trusted_by_rule)
    add_rows(joint.trusted_by_rule, joint.trusted)
    own_picks.predict(person.own, margins[RULES:], joint.picked)
    following = 0.0
    for rule in range(RULES):
        following += dot(margins[rule], person.trust[rule])
    joint.following[0] = following
    joint.counts_by_set[0] = dot(margins[BY_SET], tables.ones[0])
    joint.gain[0] = max(top - dot(joint.picked, joint.means), 0.0)


@large_kernel
def _weigh_together(joint: JointPosterior, person: PersonWeights, grid: MeanGrid) -> None:
    """Fill in `support`, `best` and `chances`."""
    tables, weights, support, odds = person.tables, person.weights, joint.support[0], joint.odds[0]
    mix_rows(tables.knowledge, weights, joint.by_set)
    dot_rows(joint.by_set[:_GUESSED], tables.lift, joint.support)
    if_guessed = dot(joint.by_set[_GUESSED], tables.ones[0])
    for arm in every(len(support)):
        support[arm] += if_guessed
    mean_grid.chances_of_best(grid, joint.odds)
    scale = 1.0 / dot(odds, support)
    for arm in every(len(support)):
        odds[arm] *= scale
        joint.best[arm] = odds[arm] * support[arm]
    mix_rows(joint.odds, tables.lift, joint.by_set[:_GUESSED])
    luck, chances = dot(odds, tables.members[:, -1]), joint.chances
    for one in every(weights.shape[1]):
        joint.by_set[_GUESSED, one] = luck
    mix_rows(tables.knowledge_by_row, joint.by_set, chances)
    for row in every(len(weights)):
        for one in every(weights.shape[1]):
            chances[row, one] *= weights[row, one]
