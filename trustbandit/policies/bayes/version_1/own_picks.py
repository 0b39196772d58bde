"""The ways in which `trust-aware-bayes` thinks a person may pick for themselves.

Each way has a liking for each arm and picks in proportion to it, within the trust set or among
all arms.
"""

import math
from typing import NamedTuple

import numpy as np

from trustbandit.kernels import Floats, add_rows, dot_rows, down, every, large_kernel, mix_rows

# The first three stay within the set.
ON_SET, HABIT, GREEDY_ON_SET, ON_ALL, NOISY_ON_ALL, GREEDY_ON_ALL = range(6)
PRIOR = (0.15, 0.3, 0.15, 0.1, 0.2, 0.1)
WAYS, WITHIN = len(PRIOR), ON_ALL

SLIP = 0.02  # share of picks that fall on any arm
HABIT_ODDS = 1e4  # of the last pick against another arm
NOISY, GREEDY = 5.0, 30.0  # slopes of the log liking on the mean that the person has seen


class OwnPicks(NamedTuple):
    members: Floats  # [arm, set]: 1 if the set holds the arm
    ones: Floats  # in the same shape
    seen: Floats  # by arm, as is the next: the person's pulls, so without the briefing
    totals: Floats
    likings: Floats  # [way, arm]
    reach: Floats  # [way, set]: the sum of the likings of the arms that can be picked
    by_set: Floats  # [way, set]: scratch, as is the next
    by_arm: Floats  # [way, arm]


def allocate(members: Floats, ones: Floats) -> OwnPicks:
    n_arms, n_sets = members.shape
    shapes = (n_arms, n_arms, (WAYS, n_arms), (WAYS, n_sets), (WAYS, n_sets), (WAYS, n_arms))
    return OwnPicks(members, ones, *(np.zeros(shape) for shape in shapes))


@large_kernel
def reset(own: OwnPicks) -> None:
    for arm in every(len(own.seen)):
        own.seen[arm] = own.totals[arm] = 0.0
        for way in every(WAYS):
            own.likings[way, arm] = 1.0
    mix_rows(own.likings, own.ones, own.reach)
    mix_rows(own.likings[:WITHIN], own.members, own.reach[:WITHIN])


@large_kernel
def learn(own: OwnPicks, chosen: int, reward: float, pick: int) -> None:
    """After a trial. `pick` is the person's own, and negative if it was not revealed."""
    likings = own.likings
    seen, total = own.seen[chosen] + 1.0, own.totals[chosen] + min(max(reward, 0.0), 1.0)
    own.seen[chosen], own.totals[chosen] = seen, total
    lead = (1.0 + total) / (2.0 + seen) - 0.5
    likings[NOISY_ON_ALL, chosen] = math.exp(NOISY * lead)
    likings[GREEDY_ON_SET, chosen] = likings[GREEDY_ON_ALL, chosen] = math.exp(GREEDY * lead)
    if pick >= 0:
        for arm in every(len(own.seen)):
            likings[HABIT, arm] = 1.0
        likings[HABIT, pick] = HABIT_ODDS
    mix_rows(likings[:WITHIN], own.members, own.reach[:WITHIN])
    mix_rows(likings[WITHIN:], own.ones, own.reach[WITHIN:])


@large_kernel
def chances_of(own: OwnPicks, arm: int, chances: Floats) -> None:
    """Fill in, by way and set, the chance that the own pick is this arm."""
    reach, likings, holds = own.reach, own.likings[:, arm], own.members[arm]
    for way in every(WAYS):
        for one in every(len(holds)):
            chances[way, one] = down(likings, way) / reach[way, one]
    for way in every(WITHIN):
        for one in every(len(holds)):
            chances[way, one] *= holds[one]
    for way in every(WAYS):
        for one in every(len(holds)):
            chances[way, one] = (1.0 - SLIP) * chances[way, one] + SLIP / len(own.seen)


@large_kernel
def predict(own: OwnPicks, chances: Floats, out: Floats) -> None:
    """Each arm's chance of being the own pick, slips aside, from `chances` by way and set."""
    scaled, by_arm, reach = own.by_set, own.by_arm, own.reach
    for way in every(WAYS):
        for one in every(reach.shape[1]):
            scaled[way, one] = chances[way, one] / reach[way, one]
    dot_rows(scaled[:WITHIN], own.members, by_arm[:WITHIN])
    dot_rows(scaled[WITHIN:], own.ones, by_arm[WITHIN:])
    for way in every(WAYS):
        for arm in every(len(out)):
            by_arm[way, arm] *= own.likings[way, arm]
    add_rows(by_arm, out)
