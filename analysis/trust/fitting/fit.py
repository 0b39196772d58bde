"""Fit one model: from several starts, to everyone, and again without each fold of people."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..data.advised_trials import Choices
from ..models.logistic import Logistic
from ..models.protocol import TrustModel
from .derivatives import Derivatives, evaluate
from .likelihood import Likelihood
from .optimiser import maximise, step_without
from .population import Population

CELLS_AT_ONCE = 100_000  # trials × candidate sets
N_STARTS = 3
_SAMPLED_SETS = 4
_TRIALS_FOR_STARTS = 1500
_ROUGH = 0.5  # nats: far less than any comparison of models can see
_MANY_PEOPLE, _SHORT_STEP = 30, 0.5
_VERY_MANY_PEOPLE, _VERY_SHORT_STEP = 100, 0.2  # for models that are cheap to refit
_FEW_TRIALS_EACH = 15  # for each parameter
_FAR = 3.0
_GOLDEN = 0.6180339887


@dataclass(frozen=True)
class Fit:
    likelihood: Likelihood
    population: Population
    derivatives: Derivatives
    fitted_to: Choices  # with a weighted sample of the candidate sets, where they are many

    def without(self, held_out: np.ndarray) -> Population:
        """The fit to everyone but the people in the mask."""
        likelihood, at = self.likelihood, self.population
        model = likelihood.model
        flexible = isinstance(model, Logistic) and model.personal and model.shared
        if flexible and self.fitted_to.scored.sum() < _FEW_TRIALS_EACH * at.n_params:
            # With so little to go on, a start from everyone's fit would give the held-out away.
            rest = self.fitted_to.take(~held_out)
            start = Population.around(likelihood.start, at.personal, rest.people.n)
            return _maximise(likelihood, rest, start, _ROUGH, 5)[0]
        costly = len(at.personal) or likelihood.sums_sets
        if self.fitted_to.n_people >= (_MANY_PEOPLE if costly else _VERY_MANY_PEOPLE):
            # Leaving out a fold then moves the fit so little that one Newton step lands on it.
            stepped = step_without(held_out, self.derivatives, at, likelihood.low, likelihood.high)
            moves = np.abs(stepped.centre - at.centre)
            if isinstance(model, Logistic):  # Weights that move far cancel each other.
                moves[: likelihood.n_model] /= 4
            if moves.max() < (_SHORT_STEP if costly else _VERY_SHORT_STEP):
                return stepped
        rest, tolerance = self.fitted_to.take(~held_out), _ROUGH if costly else 0.01
        return _maximise(likelihood, rest, at.take(~held_out), tolerance, 8)[0]


def fit_model(
    model: TrustModel, choices: Choices, related: Fit | None = None, starts: int = N_STARTS
) -> Fit:
    """`related`, a fit of a related model, lends its estimates as a start.

    A pooled model starts there, and so does a refit of the same model. Any other borrows only
    the own-pick weights, and tries several starts for the rest.
    """
    likelihood = Likelihood(model, choices)
    names = [parameter.name for parameter in related.likelihood.parameters] if related else []
    borrowed = dict(zip(names, related.population.centre if related else [], strict=True))
    defaults = zip(likelihood.parameters, likelihood.start, strict=True)
    centre = np.array([borrowed.get(parameter.name, start) for parameter, start in defaults])
    centre = np.clip(centre, likelihood.low, likelihood.high)
    pooled, refit = len(likelihood.personal), related and related.likelihood.model == model
    if related and choices.own and not (pooled or refit) and not choices.own.well_determined:
        # They may have gone far out to stand in for what the other model lacks.
        centre[likelihood.picks] = likelihood.start[likelihood.picks]
    if not refit:
        centre = _near_start(
            likelihood,
            centre if pooled or starts == 1 else _best_start(likelihood, choices, centre, starts),
        )
    start = Population.around(centre, likelihood.personal, choices.people.n)
    if related and pooled and np.array_equal(related.likelihood.personal, likelihood.personal):
        start = replace(related.population, centre=centre)
    tolerance = 0.1 if pooled or likelihood.sums_sets else 0.01 if refit else 1e-4
    return _converge(likelihood, choices, start, tolerance)


def set_posterior(likelihood: Likelihood, points: np.ndarray, choices: Choices) -> np.ndarray:
    """(candidate sets, blocks), a few people at a time."""
    parts = choices.in_parts(CELLS_AT_ONCE // len(choices.sets.used), rough=likelihood.built_in)
    return np.hstack(
        [
            likelihood.set_posterior(points[kept] if points.ndim == 2 else points, part)
            for kept, part in parts
        ]
    )


def _best_start(
    likelihood: Likelihood, choices: Choices, borrowed: np.ndarray, starts: int
) -> np.ndarray:
    """The best of several starts, tried on people spread through the data."""
    middle = likelihood.start.copy()
    middle[likelihood.picks] = borrowed[likelihood.picks]
    if not likelihood.n_model:
        return middle
    every = max(1, int(choices.scored.sum()) // _TRIALS_FOR_STARTS)
    has_trials = choices.trials_per_person > 0
    few_people = choices.take(has_trials & ((np.cumsum(has_trials) - 1) % every == 0))
    reach = np.minimum(1.5, (likelihood.high - likelihood.low) / 4)
    reach[likelihood.n_model :] = 0
    reach[2::2] *= -1
    fits = []
    for shift in np.linspace(-1, 1, starts):
        centre = np.clip(middle + shift * reach, likelihood.low, likelihood.high)
        start = Population.around(centre, likelihood.personal, few_people.people.n)
        fits.append(_converge(likelihood, few_people, start, _ROUGH))
    best = max(fits, key=lambda fit: fit.derivatives.value).population.centre.copy()
    if (middle != likelihood.start).any():  # from a fit to everyone
        best[likelihood.picks] = middle[likelihood.picks]
    return best


def _near_start(likelihood: Likelihood, centre: np.ndarray) -> np.ndarray:
    """Far out, where another model or a few people may have led, it is too flat to climb back."""
    near = np.clip(centre, likelihood.start - _FAR, likelihood.start + _FAR)
    near[likelihood.picks] = centre[likelihood.picks]
    return near


def _converge(likelihood: Likelihood, choices: Choices, at: Population, tolerance: float) -> Fit:
    n_sets = len(choices.sets.used) if likelihood.sums_sets else 1
    if n_sets < 2 * _SAMPLED_SETS or n_sets * len(choices.row) <= CELLS_AT_ONCE / 5:
        return Fit(likelihood, *_maximise(likelihood, choices, at, tolerance, 30), choices)
    # Monte Carlo EM: climb with sets drawn from their posterior, then draw again from there.
    offsets = (np.arange(1, choices.blocks.n + 1) * _GOLDEN) % 1
    for max_steps in (2, 3, 6):
        posterior = set_posterior(likelihood, at.points, choices)
        sampled = replace(choices, sets=choices.sets.sample(posterior, _SAMPLED_SETS, offsets))
        at, derivatives = _maximise(likelihood, sampled, at, _ROUGH, max_steps)
    return Fit(likelihood, at, derivatives, sampled)


def _maximise(
    likelihood: Likelihood, choices: Choices, at: Population, tolerance: float, max_steps: int
) -> tuple[Population, Derivatives]:
    steps = max_steps if len(at.centre) else 0
    return maximise(
        partial(evaluate, likelihood, choices),
        at,
        likelihood.low,
        likelihood.high,
        tolerance,
        steps,
    )
