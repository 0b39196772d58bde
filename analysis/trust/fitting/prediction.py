"""One-step-ahead predictions: each uses only the person's own earlier trials."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.special import ndtri

from ..data.advised_trials import Choices
from .fit import CELLS_AT_ONCE, Fit
from .likelihood import Likelihood, log_chances, outcome_chance
from .population import Population

N_FOLDS = 5
# The direction numbers of Sobol's first three dimensions, in 128ths.
_SOBOL = (
    (64, 32, 16, 8, 4, 2, 1),
    (64, 96, 80, 120, 68, 102, 85),
    (64, 96, 48, 72, 116, 46, 71),
)


@dataclass(frozen=True)
class Fold:
    people: np.ndarray  # masks, of those held out
    trials: np.ndarray
    choices: Choices


def predict(likelihood: Likelihood, population: Population, choices: Choices) -> np.ndarray:
    """Trust, and the probability of the outcome: (2, trials).

    The person's posterior, over their parameters and each block's trust set, starts from the
    population and is updated after each trial.
    """
    return predict_each(likelihood, [population], choices)[0]


def predict_each(
    likelihood: Likelihood, populations: Sequence[Population], choices: Choices, rough: bool = False
) -> np.ndarray:
    """(populations, 2, trials). `rough` allows single precision where the work is heavy."""
    n_sets = len(choices.sets.used) if likelihood.sums_sets else 1
    n_kinds = 128 if n_sets == 1 else 32 if n_sets < 8 else 16 if n_sets < 32 else 8
    kinds = [_kinds_of_people(population, n_kinds) for population in populations]
    rough &= likelihood.built_in
    parts: Iterable[tuple[np.ndarray, Choices]] = [(np.ones(choices.people.n, bool), choices)]
    if likelihood.sums_sets:
        parts = choices.in_parts(CELLS_AT_ONCE // n_sets, rough)
    elif len(likelihood.personal):
        parts = choices.kept_parts(CELLS_AT_ONCE // n_kinds * (1 + rough), rough)
    found = [[_predict_part(likelihood, points, part) for points in kinds] for _, part in parts]
    return np.concatenate(found, axis=-1)


def assign_folds(choices: Choices, seed: int) -> list[Fold]:
    """People with scored trials are shared out evenly."""
    order = np.random.default_rng(seed).permutation(choices.people.n)
    order = order[np.argsort(choices.trials_per_person[order] == 0, kind="stable")]
    n_folds = min(N_FOLDS, choices.n_people)
    masks = np.argsort(order) % n_folds == np.arange(n_folds)[:, None]
    return [Fold(mask, choices.people.spread(mask), choices.take(mask)) for mask in masks]


def predict_fitted_and_held_out(fit: Fit, folds: Sequence[Fold]) -> np.ndarray:
    """(2, 2, trials): from everyone's fit, and from the fit without each person's fold."""
    predictions = np.empty((2, 2, len(folds[0].trials)))
    refits = len(folds) > 1 and fit.population.n_params
    for fold in folds:
        populations = [fit.population, fit.without(fold.people)] if refits else [fit.population]
        predictions[..., fold.trials] = predict_each(
            fit.likelihood, populations, fold.choices, True
        )
    return predictions


def losses(predicted: np.ndarray, choices: Choices) -> np.ndarray:
    """Each trial's log-loss; 0 where it is not scored."""
    return -np.log(np.where(choices.outcome == 1, predicted, 1 - predicted)) * choices.scored


def _predict_part(likelihood: Likelihood, points: np.ndarray, choices: Choices) -> np.ndarray:
    chance = likelihood.chance(points[0], choices)[0]
    if likelihood.sums_sets:
        log_prior = choices.history.cast(likelihood.log_prior(points[0], choices))
        log_prior, trusts = choices.blocks.spread(log_prior), np.empty((len(points), len(chance)))
        for index, point in enumerate(points):
            trust = likelihood.trust(point, choices)
            evidence = choices.blocks.before(log_chances(trust, chance, choices))
            evidence += log_prior
            trusts[index] = _average(trust, evidence)
    else:
        trusts = likelihood.trust_of_kinds(points, choices)
    trust = trusts[0]
    if len(points) > 1:
        trust = _average(trusts, choices.sessions.before(log_chances(trusts, chance, choices)))
    trust = trust.astype(float)
    if choices.dtype is np.float32:
        trust = trust.clip(0, 1)
    return np.array([trust, outcome_chance(trust, chance)])


def _average(values: np.ndarray, log_weights: np.ndarray) -> np.ndarray:
    """Along the first axis. The weights are overwritten."""
    log_weights -= log_weights.max(axis=0)
    # Smaller weights count for nothing, and processors are slow with the smallest numbers.
    weights = np.exp(np.maximum(log_weights, -60, out=log_weights), out=log_weights)
    return np.einsum("kt,kt->t", weights, values) / weights.sum(axis=0)


def _kinds_of_people(population: Population, n: int) -> np.ndarray:
    """Equally likely parameter vectors that stand for the population."""
    axes = population.axes()
    if not len(axes):
        return population.centre[None]
    return population.points_at(_normal_nodes(len(axes), n if len(axes) > 1 else min(n, 32)) @ axes)


def sobol_points(dimensions: int, n: int) -> np.ndarray:
    """Sobol's first n points, for n a power of two up to 128."""
    if dimensions > len(_SOBOL):
        from scipy.stats import qmc  # Importing this takes as long as fitting several models.

        return qmc.Sobol(dimensions, scramble=False).random(n)
    bits = np.arange(n)[:, None, None] >> np.arange(7) & 1
    return np.bitwise_xor.reduce(bits * np.array(_SOBOL[:dimensions]), axis=-1) / 128


@cache
def _normal_nodes(dimensions: int, n: int) -> np.ndarray:
    nodes = ndtri(sobol_points(dimensions, n) + 0.5 / n)
    return nodes @ np.linalg.inv(np.linalg.cholesky(nodes.T @ nodes / n)).T
