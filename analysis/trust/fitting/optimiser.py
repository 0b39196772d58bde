"""Maximum likelihood by Fisher scoring, with per-person parameters under partial pooling.

Each step replaces every person's likelihood by a quadratic. That gives a linear mixed model,
whose centre, covariance and personal posteriors have closed-form updates. The likelihood is
averaged over each posterior, not taken at its mode, which would favour whatever parameters let
a few trials be fitted best: the objective climbed is the variational bound on the marginal
likelihood. With no personal parameter, it is the likelihood itself.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.linalg import eigh

from .derivatives import Derivatives
from .population import MAX_VARIANCE, MIN_VARIANCE, Population

RIDGE = 1e-7
_LONGEST_STEP = 2.0
_MOST_LOST = 0.9
_COVARIANCE_UPDATES = 4


class Quadratic:
    """The likelihood near a population, with the personal offsets integrated out."""

    def __init__(self, derivatives: Derivatives, at: Population) -> None:
        self._at, self._derivatives = at, derivatives
        self._personal_information = derivatives.personal_information
        self._own_information = self._personal_information[:, at.personal]
        self._uncertainty = np.linalg.inv(self._own_information + np.linalg.inv(at.covariance))
        self._pull = derivatives.gradient + _times(self._personal_information, at.offsets)
        self._gain = self._personal_information @ self._uncertainty
        self.scores = self._pull - _times(self._gain, self._pull[:, at.personal])

    def information(self) -> np.ndarray:
        """About the centre: Louis's formula, kept positive definite."""
        through_offsets = np.tensordot(self._gain, self._personal_information, ([0, 2], [0, 2]))
        complete = matrix_power(self._derivatives.information - through_offsets, 1, RIDGE, np.inf)
        if not self._derivatives.set_scatter:
            return complete
        set_scatter = np.concatenate(self._derivatives.set_scatter, axis=1)
        set_scatter = set_scatter - set_scatter[:, :, self._at.personal] @ self._gain.swapaxes(1, 2)
        lost = np.tensordot(set_scatter, set_scatter, ([0, 1], [0, 1]))
        shares, axes = eigh(lost, complete + RIDGE * np.diag(np.diag(complete)))
        axes = complete @ axes
        return (axes * (1 - np.clip(shares, 0, _MOST_LOST))) @ axes.T

    def offset_derivatives(
        self, shift: np.ndarray, covariance: np.ndarray
    ) -> tuple[np.ndarray, ...]:
        """Each person's score and information for the offsets' mean, at a shifted centre."""
        damping = np.linalg.inv(np.eye(len(covariance)) + self._own_information @ covariance)
        pull = self._pull[:, self._at.personal] - shift @ self._personal_information
        return _times(damping, pull), damping @ self._own_information

    def maximum(self, shift: np.ndarray) -> Population:
        """The population that this quadratic favours, given the shift of its centre."""
        at = self._at
        if not len(at.personal):
            return replace(at, centre=at.centre + shift)
        covariance = at.covariance
        for _ in range(_COVARIANCE_UPDATES):  # MacKay's update, for a matrix
            scores, information = self.offset_derivatives(shift, covariance)
            root = matrix_power(covariance, 0.5, MIN_VARIANCE, MAX_VARIANCE)
            scale = matrix_power(root @ information.sum(axis=0) @ root, -0.5, RIDGE, np.inf)
            whitened = scores @ root @ scale
            ratio = matrix_power(whitened.T @ whitened, 1, 0.5, 2)
            covariance = matrix_power(root @ ratio @ root, 1, MIN_VARIANCE, MAX_VARIANCE)
        moves = self.offset_derivatives(shift, covariance)[0] @ covariance - at.offsets
        moves /= np.maximum(1, np.abs(moves).max(axis=1, keepdims=True) / _LONGEST_STEP)
        uncertainty = np.linalg.inv(self._own_information + np.linalg.inv(covariance))
        centre, offsets = at.centre + shift, at.offsets + moves
        return replace(
            at, centre=centre, covariance=covariance, offsets=offsets, uncertainty=uncertainty
        )


def maximise(
    evaluate: Callable[[list[np.ndarray], np.ndarray], Derivatives],
    at: Population,
    low: np.ndarray,
    high: np.ndarray,
    tolerance: float,
    max_steps: int,
) -> tuple[Population, Derivatives]:
    """Climb until a step gains, or promises, fewer nats than `tolerance`."""

    def measure(population: Population) -> tuple[Derivatives, float]:
        derivatives = evaluate(population.test_points(), population.personal)
        return derivatives, derivatives.value - population.divergence()

    derivatives, objective = measure(at)
    for _ in range(max_steps):
        near = Quadratic(derivatives, at)
        gradient = near.scores.sum(axis=0)
        shift = bounded_step(near.information(), gradient, at.centre, low, high)
        maximum = near.maximum(shift)
        if not len(at.personal) and shift @ gradient / 2 < tolerance:
            return maximum, derivatives
        for share in (1, 0.4, 0.1):
            tried = at.towards(maximum, share)
            found, reached = measure(tried)
            if reached > objective:
                break
        else:
            break
        at, derivatives, objective, gain = tried, found, reached, reached - objective
        if gain < tolerance * share:
            break
    return at, derivatives


def step_without(
    held_out: np.ndarray,
    derivatives: Derivatives,
    at: Population,
    low: np.ndarray,
    high: np.ndarray,
) -> Population:
    """One step from everyone's fit toward the fit without some people, with no pass over data."""
    kept, near = ~held_out, Quadratic(derivatives, at)
    information, gradient = near.information() * kept.mean(), near.scores[kept].sum(axis=0)
    rest = replace(
        derivatives,
        gradient=derivatives.gradient[kept],
        personal_information=derivatives.personal_information[kept],
    )
    shift = bounded_step(information, gradient, at.centre, low, high)
    return Quadratic(rest, at.take(kept)).maximum(shift)


def _times(matrices: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    return np.einsum("pij,pj->pi", matrices, vectors)


def matrix_power(matrix: np.ndarray, exponent: float, least: float, most: float) -> np.ndarray:
    """Of a symmetric matrix whose eigenvalues are first clipped."""
    values, axes = np.linalg.eigh(matrix)
    return (axes * np.clip(values, least, most) ** exponent) @ axes.T


def bounded_step(
    information: np.ndarray,
    gradient: np.ndarray,
    at: np.ndarray,
    low: np.ndarray,
    high: np.ndarray,
) -> np.ndarray:
    """Newton's step, damped where it is long; whatever would cross a bound stops there."""
    free = ~((at <= low) & (gradient < 0) | (at >= high) & (gradient > 0))
    step, damping = np.zeros(len(at)), RIDGE
    while free.any():
        matrix = information[free][:, free] + damping * np.eye(free.sum())
        held = information[free][:, ~free] @ step[~free]
        step[free] = np.linalg.solve(matrix, gradient[free] - held)
        if np.abs(step[free]).max() > _LONGEST_STEP:
            damping *= 4
            continue
        room = np.clip(step, low - at, high - at)
        crossing = free & (room != step)
        if not crossing.any():
            break
        first = np.flatnonzero(crossing)[np.argmin(room[crossing] / step[crossing])]
        step[first], free[first] = room[first], False
    return step
