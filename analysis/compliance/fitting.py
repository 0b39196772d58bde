"""Fit one model: from several starts, to everyone, and again without each fold of people."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from analysis.compliance.choices import Choices
from analysis.compliance.likelihood import Likelihood, Terms
from analysis.compliance.optimiser import Population, maximise
from analysis.models.protocol import TrustModel

CELLS_AT_ONCE = 100_000  # trials × candidate sets
N_STARTS = 3
_SAMPLED_SETS = 6
_SCOUTING_TRIALS = 1500
_GOLDEN = 0.6180339887


@dataclass(frozen=True)
class Fit:
    likelihood: Likelihood
    population: Population
    terms: Terms
    fitted_to: Choices  # with a weighted sample of the candidate sets, where they are many

    def without(self, held_out: np.ndarray) -> Population:
        """The fit to everyone but the people in the mask."""
        start = replace(self.population, offsets=self.population.offsets[~held_out])
        tolerance = 0.05 if len(start.personal) or self.likelihood.latent else 1e-3
        return _climb(self.likelihood, self.fitted_to.take(~held_out), start, tolerance, 12)[0]


def fit_model(model: TrustModel, choices: Choices, like: Fit | None = None) -> Fit:
    """A fit to similar data, if given, is the only start."""
    likelihood = Likelihood(model, choices)
    personal = likelihood.personal
    if like and like.likelihood.parameters == likelihood.parameters:
        centre, tolerance = like.population.centre, 0.01
    else:
        centre, tolerance = _scout(likelihood, choices), 0.01 if len(personal) else 1e-6
    offsets = np.zeros((choices.people.n, len(personal)))
    population = Population(centre, personal, np.full(len(personal), 0.25), offsets)
    return _settle(likelihood, choices, population, tolerance)


def set_posterior(likelihood: Likelihood, points: np.ndarray, choices: Choices) -> np.ndarray:
    """(candidate sets, blocks), a few people at a time."""
    parts = choices.in_parts(CELLS_AT_ONCE // len(choices.sets.slots))
    return np.hstack(
        [
            likelihood.set_posterior(points[kept] if points.ndim == 2 else points, part)
            for kept, part in parts
        ]
    )


def _scout(likelihood: Likelihood, choices: Choices) -> np.ndarray:
    """The best of several starts, tried on people spread through the data, without pooling."""
    if not len(likelihood.start):
        return likelihood.start
    every = max(1, int(choices.scored.sum()) // _SCOUTING_TRIALS)
    has_trials = choices.trials_per_person > 0
    scouts = choices.take(has_trials & ((np.cumsum(has_trials) - 1) % every == 0))
    reach = np.minimum(1.5, (likelihood.high - likelihood.low) / 4)
    reach[likelihood.n_own :] = 0
    reach[2::2] *= -1
    shifts = np.linspace(-1, 1, N_STARTS) if likelihood.n_own else [0]
    nobody = np.zeros((scouts.people.n, 0))
    fits = []
    for shift in shifts:
        centre = np.clip(likelihood.start + shift * reach, likelihood.low, likelihood.high)
        start = Population(centre, np.zeros(0, dtype=int), np.zeros(0), nobody)
        fits.append(_settle(likelihood, scouts, start, 0.1))
    best = max(fits, key=lambda fit: fit.terms.value.sum()).population.centre
    # Far out, where a few people may have led, the likelihood is too flat to climb back.
    return np.clip(best, likelihood.start - 3, likelihood.start + 3)


def _settle(likelihood: Likelihood, choices: Choices, at: Population, tolerance: float) -> Fit:
    n_sets = len(choices.sets.slots) if likelihood.latent else 1
    if n_sets <= _SAMPLED_SETS + 1 or n_sets * len(choices.row) <= CELLS_AT_ONCE / 5:
        return Fit(likelihood, *_climb(likelihood, choices, at, tolerance, 40), choices)
    # Monte Carlo EM: climb with sets drawn from their posterior, then draw again from there.
    offsets = (np.arange(1, choices.blocks.n + 1) * _GOLDEN) % 1
    for max_steps in (2, 3, 6):
        posterior = set_posterior(likelihood, at.points, choices)
        sampled = replace(choices, sets=choices.sets.sample(posterior, _SAMPLED_SETS, offsets))
        at, terms = _climb(likelihood, sampled, at, max(tolerance, 0.05), max_steps)
    return Fit(likelihood, at, terms, sampled)


def _climb(
    likelihood: Likelihood, choices: Choices, at: Population, tolerance: float, max_steps: int
) -> tuple[Population, Terms]:
    evaluate = partial(likelihood.terms, choices=choices)
    steps = max_steps if len(at.centre) else 0
    return maximise(evaluate, at, likelihood.low, likelihood.high, tolerance, steps)
