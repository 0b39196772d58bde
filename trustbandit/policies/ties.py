"""The best arm, with ties broken uniformly."""

import math
from typing import NamedTuple

import numpy as np

from trustbandit.draws import TIE, below
from trustbandit.kernels import Floats, Ints, kernel

# Scores this close are tied, so that the order in which floats were summed decides nothing.
TOLERANCE = 1e-12


@kernel
def best_arm(scores: Floats, key: int, trial: int, purpose: int) -> int:
    best, top = 0, scores[0]
    for arm in range(1, len(scores)):
        if scores[arm] > top:
            best, top = arm, scores[arm]
    least = top - TOLERANCE
    tied = 0
    for arm in range(len(scores)):
        if scores[arm] >= least:
            tied += 1
    if tied == 1:
        return best
    place = below(tied, key, trial, purpose, 0)
    for arm in range(len(scores)):
        if scores[arm] >= least:
            if place == 0:
                return arm
            place -= 1
    return best


class Ranking(NamedTuple):
    """Scores that change one at a time. Its leaders are kept, so that few changes need a scan."""

    scores: Floats
    leaders: Ints  # how many tie for best, then those arms in order
    bounds: Floats  # the best score, and one that no arm outside the leaders exceeds


def blank_ranking(n_arms: int) -> Ranking:
    return Ranking(np.zeros(n_arms), np.zeros(n_arms + 1, np.int64), np.zeros(2))


@kernel
def leader(ranking: Ranking, key: int, trial: int) -> int:
    """The same arm as `best_arm` gives."""
    tied = ranking.leaders[0]
    return ranking.leaders[1 if tied == 1 else 1 + below(tied, key, trial, TIE, 0)]


@kernel
def rescore(ranking: Ranking, arm: int, score: float) -> None:
    old, least = ranking.scores[arm], ranking.bounds[0] - TOLERANCE
    ranking.scores[arm] = score
    if old < least and score < least:
        ranking.bounds[1] = score if score > ranking.bounds[1] else ranking.bounds[1]
    elif old >= least and ranking.leaders[0] == 1 and score - TOLERANCE > ranking.bounds[1]:
        ranking.bounds[0] = score
    elif score != old:
        rank(ranking)


@kernel
def rank(ranking: Ranking) -> None:
    """Find the leaders anew."""
    top = rival = -math.inf
    for score in ranking.scores:
        top = score if score > top else top
    tied = 0
    for arm, score in enumerate(ranking.scores):
        leads = score >= top - TOLERANCE
        # Written for every arm and kept only for a leader: a branch here is often mispredicted.
        ranking.leaders[1 + tied] = arm
        tied += 1 if leads else 0
        score = -math.inf if leads else score
        rival = score if score > rival else rival
    ranking.leaders[0], ranking.bounds[0], ranking.bounds[1] = tied, top, rival
