"""The best arm, with ties broken uniformly."""

from trustbandit.draws import below
from trustbandit.kernels import Floats, kernel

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
