"""Plain logistic regression, with a weak normal prior. A design has a row for each term."""

import numpy as np
from scipy.special import expit

_WEAK = 0.1  # a prior's precision: a standard deviation of about 3 in the log-odds
_DROPPED = 1e9
_EARNS_ITS_PLACE = 2.0  # in z², as with AIC
_MAX_STEPS, _TOLERANCE, _LONGEST_STEP = 25, 0.01, 2.0


def fit_logistic(
    design: np.ndarray,
    outcome: np.ndarray,
    start: np.ndarray | None = None,
    precision: np.ndarray | float = _WEAK,
) -> np.ndarray:
    """The weights of highest posterior density."""
    weights = np.zeros(len(design)) if start is None else start
    for _ in range(_MAX_STEPS):
        score, information = _derivatives(design, outcome, weights)
        score -= precision * weights
        step = np.linalg.solve(information + precision * np.eye(len(design)), score)
        weights = weights + step / max(1, np.abs(step).max() / _LONGEST_STEP)
        if step @ score < _TOLERANCE:
            break
    return weights


def prune(design: np.ndarray, outcome: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Refit, shrinking each weight by how little the data say for it, the weakest to zero.

    This is automatic relevance determination. The first term, the intercept, is left alone.
    """
    score, information = _derivatives(design, outcome, weights)
    pull, precision = score + information @ weights, np.full(len(design), _WEAK)
    for _ in range(_MAX_STEPS):
        covariance = np.linalg.inv(information + np.diag(precision))
        determined = np.maximum(1 - precision * np.diag(covariance), 1e-12)
        wanted = _EARNS_ITS_PLACE * determined / ((covariance @ pull) ** 2 + 1e-30)
        precision[1:] = np.clip(wanted, _WEAK, _DROPPED)[1:]
    kept = precision < 1e3 * (1 + np.diag(information))
    pruned = np.zeros(len(design))
    pruned[kept] = fit_logistic(design[kept], outcome, (covariance @ pull)[kept], precision[kept])
    return pruned


def score_statistics(
    design: np.ndarray, outcome: np.ndarray, weights: np.ndarray, others: np.ndarray
) -> np.ndarray:
    """A z for adding each of the other terms to a fitted regression."""
    chance = expit(weights @ design)
    variance = chance * (1 - chance)
    weighted = design * variance
    information = weighted @ design.T + 1e-6 * np.eye(len(design))
    rest = others - np.linalg.solve(information, weighted @ others.T).T @ design
    return rest @ (outcome - chance) / np.sqrt(rest**2 @ variance + 1e-6)


def _derivatives(
    design: np.ndarray, outcome: np.ndarray, weights: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    chance = expit(weights @ design)
    scaled = design * np.sqrt(chance * (1 - chance))
    return design @ (outcome - chance), scaled @ scaled.T
