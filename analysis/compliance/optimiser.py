"""Maximum likelihood by Fisher scoring, with per-person parameters under partial pooling.

Each person's likelihood is replaced by a quadratic around their own estimate. That makes the
problem a linear mixed model, whose means, variances and personal offsets have closed-form
steps (Lindstrom and Bates's scheme). SciPy's optimisers know nothing of this structure, and
need ten times the passes over the data.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import eigh

from analysis.compliance.likelihood import Terms

MIN_VARIANCE, MAX_VARIANCE = 1e-4, 16.0
RIDGE = 1e-7
_LONGEST_STEP = 2.0
_MOST_LOST = 0.95


@dataclass(frozen=True)
class Population:
    """A person's parameters are `centre`, plus their `offsets` on the `personal` ones."""

    centre: np.ndarray
    personal: np.ndarray  # indices into centre
    variance: np.ndarray
    offsets: np.ndarray  # (people, personal)

    @property
    def points(self) -> np.ndarray:
        if not len(self.personal):
            return self.centre
        points = np.tile(self.centre, (len(self.offsets), 1))
        points[:, self.personal] += self.offsets
        return points

    def redrawn(self, rng: np.random.Generator) -> "Population":
        """As many new people."""
        offsets = rng.standard_normal(self.offsets.shape) * np.sqrt(self.variance)
        return replace(self, offsets=offsets)


class Quadratic:
    """The likelihood near a population, with the personal offsets integrated out."""

    def __init__(self, terms: Terms, at: Population, variance: np.ndarray) -> None:
        self._personal = personal = at.personal
        self._coupling = terms.information[:, :, personal]
        self._precision = self._coupling[:, personal] + np.diag(1 / variance)
        self.offset_covariance = np.linalg.inv(self._precision)
        self._pull = terms.gradient + np.einsum("pdr,pr->pd", self._coupling, at.offsets)
        gain = self._coupling @ self.offset_covariance
        self.scores = self._pull - np.einsum("pdr,pr->pd", gain, self._pull[:, personal])
        self._information = terms.information - gain @ terms.information[:, personal]
        self._lost, self._gain = terms.lost, gain

    def information(self) -> np.ndarray:
        """About the centre: Louis's formula, kept positive definite."""
        complete = self._information.sum(axis=0)
        complete = (complete + complete.T) / 2 + RIDGE * np.eye(len(complete))
        if not self._lost.any():
            return complete
        lost = self._lost - self._gain @ self._lost[:, self._personal]
        lost = (lost - lost[:, :, self._personal] @ self._gain.swapaxes(1, 2)).sum(axis=0)
        shares, axes = eigh(lost, complete)
        axes = complete @ axes
        return (axes * (1 - np.clip(shares, 0, _MOST_LOST))) @ axes.T

    def variance_terms(self, shift: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each person's score for the variances, and their information, at a shifted centre."""
        scores = (self.scores - self._information @ shift)[:, self._personal]
        information = self._information[:, self._personal][:, :, self._personal]
        expected = np.einsum("prr->pr", information)
        ridge = RIDGE * np.eye(len(self._personal))
        return (scores**2 - expected) / 2, (information**2).sum(axis=0) / 2 + ridge

    def offsets(self, shift: np.ndarray) -> np.ndarray:
        pull = self._pull[:, self._personal] - shift @ self._coupling
        return np.einsum("prs,ps->pr", self.offset_covariance, pull)

    def distance(self, moves: np.ndarray) -> float:
        """The mean squared length of moves of the offsets, in standard errors."""
        return float(np.einsum("pr,prs,ps->", moves, self._precision, moves)) / len(moves)


def maximise(
    evaluate: Callable[[np.ndarray], Terms],
    at: Population,
    low: np.ndarray,
    high: np.ndarray,
    tolerance: float,
    max_steps: int,
) -> tuple[Population, Terms]:
    """Stop once a further step would move less than √tolerance standard errors."""
    terms = evaluate(at.points)
    for _ in range(max_steps):
        near = Quadratic(terms, at, at.variance)
        gradient = near.scores.sum(axis=0)
        shift = _bounded_step(near.information(), gradient, at.centre, low, high)
        remaining, variance = abs(shift @ gradient), at.variance
        if len(at.personal):
            scores, information = near.variance_terms(shift)
            score = scores.sum(axis=0)
            change = _bounded_step(information, score, variance, MIN_VARIANCE, MAX_VARIANCE)
            remaining += abs(change @ score)
            variance = np.clip(variance + change, variance / 10, variance + 1 + variance)
            near = Quadratic(terms, at, variance)
            shift = _bounded_step(near.information(), near.scores.sum(axis=0), at.centre, low, high)
        moves = near.offsets(shift) - at.offsets
        moves /= np.maximum(1, np.abs(moves).max(axis=1, keepdims=True, initial=0) / _LONGEST_STEP)
        if remaining + near.distance(moves) < tolerance:
            break
        height = _height(terms, at.offsets, variance)
        for length in 0.4 ** np.arange(6):
            centre, offsets = at.centre + length * shift, at.offsets + length * moves
            tried = Population(centre, at.personal, variance, offsets)
            found = evaluate(tried.points)
            if _height(found, offsets, variance) >= height:
                at, terms = tried, found
                break
        else:
            break
    return at, terms


def _height(terms: Terms, offsets: np.ndarray, variance: np.ndarray) -> float:
    return float(terms.value.sum() - (offsets**2 / variance).sum() / 2)


def _bounded_step(
    information: np.ndarray,
    gradient: np.ndarray,
    at: np.ndarray,
    low: np.ndarray | float,
    high: np.ndarray | float,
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
