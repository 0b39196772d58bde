"""What people hold a reward against when they judge the advice that led to it.

Where every arm pays well, nothing falls below the middle of the range, and yet people find some
rewards poor. Several standards are tried, and one is kept only if it explains their choices
clearly better than the recorded successes do.
"""

from dataclasses import dataclass

import numpy as np

from ..fitting.plain_logistic import fit_logistic, score_statistics
from ..models.groups import Groups, Streams
from ..models.logistic import GAP, HABIT, IN_SET, INTERCEPT, RECENT_REWARDS, TIME_CURVE, TREND
from .advised_trials import Choices
from .experience import LEARNING_RATE

_QUANTILES = np.linspace(0.05, 0.95, 19)
_CLEARLY_BETTER = 10.0  # in χ², which allows for having tried so many
_ONE_SIDED = 0.95  # with more successes than this, or failures, the recorded count hardly moves


@dataclass(frozen=True)
class Standard:
    words: str
    success: np.ndarray  # by advised trial: 1 above it, -1 not, 0 unseen


def find_standard(
    choices: Choices, paid: np.ndarray, expected: dict[str, np.ndarray], points: np.ndarray
) -> Standard | None:
    """`paid` is the advised arm's seen reward on a range of 1, and `points` the same as shown."""
    seen = ~np.isnan(paid)
    if len(np.unique(paid[seen])) <= 2 or not choices.scored.any():
        return None
    streams = Streams(choices.stream, choices.time)
    standards = expected | {"the average that this robot's advice had paid": _mean(paid, streams)}
    for level in np.unique(np.quantile(paid[seen], _QUANTILES, method="lower")):
        standards[_fixed(level, paid, points)] = np.full(len(paid), level)
    tried = [
        Standard(words, np.where(np.isnan(paid - level), 0, np.where(paid > level + 1e-9, 1, -1)))
        for words, level in standards.items()
    ]
    success = choices.events["outcome"].signs
    recorded, *others = _evidence(choices, streams, [success, *(s.success for s in tried)])
    one_sided = abs(success[seen].mean()) > 2 * _ONE_SIDED - 1
    clear = max(others) > recorded + _CLEARLY_BETTER
    return tried[int(np.argmax(others))] if clear or one_sided else None


def expectations(own_rewards: np.ndarray, blocks: Groups) -> dict[str, np.ndarray]:
    """What a person may have come to expect before each trial, from all that they were paid."""
    return {
        "the average of the person's rewards so far": _mean(own_rewards, blocks),
        "the person's recent rewards": _mean(own_rewards, blocks, 1 - LEARNING_RATE),
    }


def _mean(values: np.ndarray, groups: Groups | Streams, retention: float = 1.0) -> np.ndarray:
    total, count = groups.before(np.array([np.nan_to_num(values), ~np.isnan(values)]), retention)
    return np.divide(total, count, out=np.full(len(values), np.nan), where=count > 1e-9)


def _fixed(level: float, paid: np.ndarray, points: np.ndarray) -> str:
    shown = points[paid == level]
    one_range = np.array_equal(np.argsort(paid, kind="stable"), np.argsort(points, kind="stable"))
    return f"{shown[0]:.4g} points" if one_range else f"{level:.1%} of the way up the range"


def _evidence(choices: Choices, streams: Streams, successes: list[np.ndarray]) -> np.ndarray:
    """For each count, χ² for more following with it, beyond merits, habit and time."""
    terms = [INTERCEPT, GAP, *RECENT_REWARDS, *HABIT, TREND, *TIME_CURVE]
    terms += [] if choices.sets.unrecorded else [IN_SET]
    rows = choices.scored
    columns = [np.resize(term.values(choices.history), len(rows)) for term in terms]
    design, outcome = np.array([*columns, *choices.cues])[:, rows], choices.outcome[rows]
    tallies = (streams.before(np.array([each > 0, each < 0], dtype=float)) for each in successes)
    counts = np.array([np.log((1 + good) / (1 + bad))[rows] for good, bad in tallies])
    z = score_statistics(design, outcome, fit_logistic(design, outcome), counts)
    return np.maximum(z, 0) ** 2
