"""What `trust-aware-bayes` thinks a person may be: a rule of trust, a way of picking and a set.

Tables have a column for each set, whose number has a bit for each arm in it, and a row for each
rule and way. The empty set keeps its column, since a power of two suits vector instructions.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from trustbandit.kernels import Floats
from trustbandit.policies.bayes.version_1 import own_picks
from trustbandit.policies.bayes.version_1.own_picks import WAYS

# Trust counts advice inside the set, as in the paper; counts its outcomes; or stays as it is.
BY_SET, BY_OUTCOME, STEADY = range(3)
RULE_PRIOR = (0.6, 0.27, 0.13)
# By rule: the chance that the set is a guess, which holds the best arm only by luck.
GUESSED = (0.02, 0.9, 0.9)
RULES = len(RULE_PRIOR)

# The prior on a set's size, against a size of two: one arm, and each arm beyond two.
ALONE, LARGER = 0.3, 0.55


class Tables(NamedTuple):
    members: Floats  # [arm, set]: 1 if the set holds the arm
    ones: Floats  # in the same shape
    lift: Floats  # [arm, set]: the factor on an informed set's prior if the arm is the best
    prior: Floats  # [row, set]
    knowledge: Floats  # [2, row]: the chances that the set is informed, and guessed
    knowledge_by_row: Floats  # its transpose
    margins: Floats  # [rule or way, row]: 1 if the row has that rule, or that way


@cache
def tables(n_arms: int) -> Tables:
    members = (np.arange(2**n_arms) >> np.arange(n_arms)[:, None] & 1).astype(float)
    members[:, 0] = 1.0  # the empty set has no prior, but must not be divided by
    sizes = members.sum(axis=0).astype(int)
    alike = np.array([math.comb(n_arms, size) for size in range(n_arms + 1)])[sizes]
    sets = np.where(sizes == 1, ALONE, LARGER ** (sizes - 2.0)) / alike
    sets[0] = 0.0
    guessed = np.repeat(GUESSED, WAYS)
    return Tables(
        members,
        np.ones_like(members),
        members * n_arms / sizes,
        np.outer(np.outer(RULE_PRIOR, own_picks.PRIOR), sets / sets.sum()),
        np.array([1 - guessed, guessed]),
        np.column_stack([1 - guessed, guessed]),
        np.vstack([np.eye(RULES).repeat(WAYS, axis=1), np.tile(np.eye(WAYS), RULES)]),
    )
