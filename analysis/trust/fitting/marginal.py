"""Refine a pooled fit on the marginal likelihood itself.

The variational fit ranks models well, but understates how much people differ, and so how
uncertain its estimates are. Here a person's parameters are centre + L z with z standard normal,
which stays regular when a spread is zero, and z is integrated out by adaptive Gauss–Hermite
quadrature.
"""

from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from numpy.polynomial.hermite_e import hermegauss

from ..data.sets import normalise
from ..findings import Estimate
from .derivatives import evaluate_each
from .estimates import estimates_of, half_widths_of, t_95
from .fit import Fit
from .optimiser import RIDGE, bounded_step, matrix_power
from .population import MAX_VARIANCE, MIN_VARIANCE

# Along each axis, by the number of personal parameters; one fewer where sets are summed over too.
_NODES = {1: 9, 2: 7, 3: 4, 4: 3}
_START_VARIANCE = 0.05  # added, since the likelihood is flat at a spread of zero
_MAX_STEPS, _TOLERANCE = 15, 0.02


@dataclass(frozen=True)
class _Evaluation:
    at: np.ndarray  # the centre, then the lower triangle of L
    root: np.ndarray  # L
    objective: float
    scores: np.ndarray  # (people, entries of `at`)
    weights: np.ndarray  # (nodes, people)


def refine(fit: Fit) -> tuple[Fit, dict[str, Estimate]]:
    """The better fit and its estimates; or the same fit, unless it is pooled over enough people."""
    start, n_people = fit.population, fit.fitted_to.n_people
    if len(start.personal) not in _NODES or n_people < 2 * start.n_params + 2:
        return fit, estimates_of(fit)
    integral = _Integral(fit)
    best = _maximise(integral)
    offsets = integral.nodes @ best.root.T
    means = np.einsum("kp,kpi->pi", best.weights, offsets)
    uncertainty = np.einsum("kp,kpi,kpj->pij", best.weights, offsets - means, offsets - means)
    population = replace(
        start,
        centre=best.at[: len(start.centre)],
        covariance=matrix_power(best.root @ best.root.T, 1, MIN_VARIANCE, MAX_VARIANCE),
        offsets=means,
        uncertainty=uncertainty,
    )
    refined = replace(fit, population=population)
    # The sandwich is a floor: scores alone would be too sure of a model that does not fit.
    widths = np.maximum(_half_widths(best, n_people), half_widths_of(fit))
    return refined, estimates_of(refined, widths)


class _Integral:
    """The marginal likelihood, on nodes placed around each person's variational posterior."""

    def __init__(self, fit: Fit) -> None:
        self.fit, at = fit, fit.population
        unit = np.eye(len(at.personal))
        self._triangle = np.tril_indices(len(unit))
        root = np.linalg.cholesky(at.covariance + _START_VARIANCE * unit)
        self.start = np.concatenate([at.centre, root[self._triangle]])
        information = fit.derivatives.personal_information[:, at.personal]
        pull = fit.derivatives.gradient[:, at.personal] + np.einsum(
            "pij,pj->pi", information, at.offsets
        )
        uncertainty = np.linalg.inv(root.T @ information @ root + unit)
        points, weights = hermegauss(max(3, _NODES[len(unit)] - fit.likelihood.sums_sets))
        grid = np.array(list(product(range(len(points)), repeat=len(unit))))
        reach = np.einsum("pij,kj->kpi", np.linalg.cholesky(uncertainty), points[grid])
        self.nodes = np.einsum("pij,pj->pi", uncertainty, pull @ root) + reach
        log_weights = (np.log(weights) + points**2 / 2)[grid].sum(axis=1)
        self._log_weights = log_weights[:, None] - (self.nodes**2).sum(axis=2) / 2

    def evaluate(self, at: np.ndarray) -> _Evaluation:
        fit, (rows, columns) = self.fit, self._triangle
        centre, entries = np.split(at, [len(fit.population.centre)])
        root = np.zeros(fit.population.covariance.shape)
        root[rows, columns] = entries
        population = replace(fit.population, centre=centre)
        test_points = [population.points_at(node @ root.T) for node in self.nodes]
        values, gradients = evaluate_each(fit.likelihood, fit.fitted_to, test_points)
        weights, objectives = normalise(values + self._log_weights)
        gradients *= weights[..., None]
        by_root = gradients[..., population.personal[rows]] * self.nodes[..., columns]
        scores = np.hstack([gradients.sum(axis=0), by_root.sum(axis=0)])
        return _Evaluation(at, root, float(objectives.sum()), scores, weights)


def _maximise(integral: _Integral) -> _Evaluation:
    """BFGS, from the information that the people's scores suggest."""
    here, likelihood = integral.evaluate(integral.start), integral.fit.likelihood
    limit = np.full(len(here.at) - len(likelihood.low), np.sqrt(MAX_VARIANCE))
    low, high = np.append(likelihood.low, -limit), np.append(likelihood.high, limit)
    information = here.scores.T @ here.scores + np.eye(len(here.at))
    for _ in range(_MAX_STEPS):
        gradient = here.scores.sum(axis=0)
        step = bounded_step(information, gradient, here.at, low, high)
        if step @ gradient / 2 < _TOLERANCE:
            break
        there = integral.evaluate(here.at + step)
        bend, expected = gradient - there.scores.sum(axis=0), information @ step
        if bend @ step > 0:
            information += np.outer(bend, bend) / (bend @ step)
            information -= np.outer(expected, expected) / (expected @ step)
        if there.objective > here.objective:
            here = there
        else:
            information *= 2
    return here


def _half_widths(best: _Evaluation, n_people: int) -> np.ndarray:
    """Half-widths for the centre and the variances, from the outer product of the scores."""
    n, (rows, columns) = len(best.at), np.tril_indices(len(best.root))
    n_centre = n - len(rows)
    slopes = np.eye(n)[: n_centre + len(best.root)] * (np.arange(n) < n_centre)
    slopes[n_centre + rows, n_centre + np.arange(len(rows))] = 2 * best.root[rows, columns]
    inverse = matrix_power(best.scores.T @ best.scores, -1, RIDGE, np.inf)
    # The inverse of a sample's outer product is too large by this much, as Wishart's is.
    freedom = n_people - n - 1
    variances = np.diag(slopes @ inverse @ slopes.T) * freedom / n_people
    return t_95(freedom + 1) * np.sqrt(variances)
