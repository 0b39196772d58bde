"""Score tests of a model's fit that stay valid when advice adapts to earlier choices.

If p is the right one-step-ahead probability, Σ z·(y − p) is a martingale for any z known before
the choice, with variance Σ z²·p(1 − p). Whatever fitted parameters could explain is projected
out of z first (Neyman's C(α)), so that fitting does not shrink the sum.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.special import chdtrc, logit, ndtr, ndtri

from ..data.advised_trials import Choices
from ..findings import FitTest
from ..fitting.fit import Fit
from ..fitting.population import Population
from ..fitting.prediction import predict_each

LEVEL = 0.05
# Below this Σ p(1 − p), the sums are too far from normal for a test.
LEAST_VARIANCE = 5.0
_STEP = 1e-6
_ABSORBED = 1e-6


def likely_disagreement(choices: Choices) -> np.ndarray:
    """Scored trials on which another arm had paid the person better than the advised one."""
    return choices.scored & (choices.gap < 0)


def score_tests(fit: Fit, choices: Choices) -> list[FitTest]:
    """On all trials; for a model with no parameter of its own, on likely disagreements too."""
    neighbours = list(_neighbours(fit))
    populations = [fit.population, *(moved for moved, _ in neighbours)]
    predicted, *others = predict_each(fit.likelihood, populations, choices)[:, 1]
    slopes = [
        (other - predicted) / step for other, (_, step) in zip(others, neighbours, strict=True)
    ]
    tests = [_test(fit, choices, predicted, slopes, choices.scored)]
    if not fit.likelihood.n_trust:
        apart = _test(fit, choices, predicted, slopes, likely_disagreement(choices))
        tests.append(apart and replace(apart, trials="likely disagreement"))
    return [test for test in tests if test]


def _test(
    fit: Fit, choices: Choices, predicted: np.ndarray, slopes: list[np.ndarray], rows: np.ndarray
) -> FitTest | None:
    """Tests the mean and the slope. Free parameters absorb most of both, so a fitted model is
    also tested against today's advice and the previous choice."""
    predicted = predicted[rows]
    spread = np.sqrt(predicted * (1 - predicted))
    if spread @ spread < LEAST_VARIANCE:
        return None
    residual = (choices.outcome[rows] - predicted) / spread
    slopes = [slope[rows] / spread for slope in slopes]
    probes = [np.ones(len(spread)), logit(predicted)]
    further = _further_probes(choices) if fit.likelihood.n_trust else {}
    probes += [probe[rows] for probe in further.values()]

    basis = np.zeros((0, len(spread)))
    scores: list[float | None] = []
    for direction in [*slopes, *(probe * spread for probe in probes)]:
        rest = direction - (basis @ direction) @ basis
        if rest @ rest > _ABSORBED * (direction @ direction + _ABSORBED):
            basis = np.vstack([basis, rest / np.linalg.norm(rest)])
            scores.append(float(basis[-1] @ residual))
        else:
            scores.append(None)
    tested = [z for z in scores[len(slopes) :] if z is not None]
    if not tested:
        return None
    statistic, (mean, slope, *others) = sum(z * z for z in tested), scores[len(slopes) :]
    clear = -ndtri(LEVEL / 2 / len(tested))
    return FitTest(
        fit.likelihood.model.name,
        "all",
        "adjusted score" if slopes else "score",
        int(rows.sum()),
        statistic,
        len(tested),
        float(chdtrc(len(tested), statistic)),
        mean,
        _two_sided(mean),
        slope,
        _two_sided(slope),
        misses=tuple(name for name, z in zip(further, others, strict=True) if abs(z or 0) > clear),
    )


def _further_probes(choices: Choices) -> dict[str, np.ndarray]:
    probes = {
        "the previous choice": choices.history.previous,
        "how the advised arm had paid": choices.gap,
    }
    if not choices.sets.unrecorded:
        probes["whether the advice was in the trust set"] = choices.history.in_set[0]
    return probes


def _neighbours(fit: Fit) -> Iterator[tuple[Population, float]]:
    """The population with each fitted number moved a little, and by how much."""
    at = fit.population
    for move in fit.likelihood.inward_steps(at.centre):
        yield replace(at, centre=at.centre + move), move.sum()
    for axis in at.axes():
        yield replace(at, covariance=at.covariance + _STEP * np.outer(axis, axis)), _STEP


def _two_sided(z: float | None) -> float | None:
    return None if z is None else float(2 * ndtr(-abs(z)))
