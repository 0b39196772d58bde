"""The joint posterior of `trust-aware-bayes`, boiled down to what advice depends on.

Rewards and choices are tied by one thing: an informed person's set holds the best arm.
"""

from typing import NamedTuple

import numpy as np

from trustbandit.kernels import Floats, add_rows, dot, dot_rows, every, large_kernel, mix_rows
from trustbandit.policies.bayes import contest as contests
from trustbandit.policies.bayes import own_picks
from trustbandit.policies.bayes.choices import Choices
from trustbandit.policies.bayes.contest import Contest
from trustbandit.policies.bayes.hypotheses import BY_SET, RULES
from trustbandit.policies.bayes.own_picks import WAYS
from trustbandit.policies.posterior import Arms

# Places in Outlook.numbers: the chance of following, the chance that the paper's rule holds, and
# the expected mean of the best arm less that of the own pick. FRESH is 1 until there is news.
FOLLOWING, PAPER, GAIN, FRESH = range(4)


class Outlook(NamedTuple):
    numbers: Floats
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


def allocate(n_arms: int) -> Outlook:
    n_sets = 2**n_arms
    by_arm = (*[n_arms] * 5, (RULES, n_arms), (1, n_arms), (1, n_arms))
    by_set = ((2, n_sets), (RULES * WAYS, n_sets), (RULES + WAYS, n_sets))
    return Outlook(*(np.zeros(shape) for shape in (4, *by_arm, *by_set)))


@large_kernel
def survey(view: Outlook, choices: Choices, contest: Contest, arms: Arms) -> None:
    """Bring `view` up to date, once a trial: advice and beliefs share the work."""
    if view.numbers[FRESH]:
        return
    view.numbers[FRESH] = 1.0
    _weigh_together(view, choices, contest)
    top = contests.condition(contest, arms, view.support, view.means, view.sds)
    tables, margins = choices.tables, view.margins
    mix_rows(tables.margins, view.chances, margins)
    dot_rows(margins[:RULES], tables.members, view.trusted_by_rule)
    add_rows(view.trusted_by_rule, view.trusted)
    own_picks.predict(choices.own, margins[RULES:], view.picked)
    following = 0.0
    for rule in range(RULES):
        following += dot(margins[rule], choices.trust[rule])
    view.numbers[FOLLOWING] = following
    view.numbers[PAPER] = dot(margins[BY_SET], tables.ones[0])
    view.numbers[GAIN] = max(top - dot(view.picked, view.means), 0.0)


@large_kernel
def _weigh_together(view: Outlook, choices: Choices, contest: Contest) -> None:
    """Fill in `support`, `best` and `chances`."""
    tables, weights, support, odds = choices.tables, choices.weights, view.support[0], view.odds[0]
    mix_rows(tables.knowledge, weights, view.by_set)
    dot_rows(view.by_set[:1], tables.lift, view.support)
    if_guessed = dot(view.by_set[1], tables.ones[0])
    for arm in every(len(support)):
        support[arm] += if_guessed
    contests.chances_of_best(contest, view.odds)
    scale = 1.0 / dot(odds, support)
    for arm in every(len(support)):
        odds[arm] *= scale
        view.best[arm] = odds[arm] * support[arm]
    mix_rows(view.odds, tables.lift, view.by_set[:1])
    luck, chances = dot(odds, tables.members[:, -1]), view.chances
    for one in every(weights.shape[1]):
        view.by_set[1, one] = luck
    mix_rows(tables.knowledge_by_row, view.by_set, chances)
    for row in every(len(weights)):
        for one in every(weights.shape[1]):
            chances[row, one] *= weights[row, one]
