"""One-step-ahead predictions: each uses only the person's own earlier trials."""

from functools import cache

import numpy as np
from scipy.special import ndtri
from scipy.stats import qmc

from ..data.advised_trials import Choices
from ..data.sets import normalise
from .fit import CELLS_AT_ONCE, Fit
from .likelihood import Likelihood, log_chances, outcome_chance
from .population import Population

N_FOLDS = 5


def predict(likelihood: Likelihood, population: Population, choices: Choices) -> np.ndarray:
    """Trust, and the probability of the outcome: (2, trials).

    The person's posterior, over their parameters and each block's trust set, starts from the
    population and is updated after each trial.
    """
    n_sets = len(choices.sets.used) if likelihood.sums_sets else 1
    points = _kinds_of_people(
        population, 128 if n_sets == 1 else 32 if n_sets < 8 else 16 if n_sets < 32 else 8
    )
    parts = choices.in_parts(CELLS_AT_ONCE // max(n_sets, len(points) // 8))
    return np.hstack([_predict_part(likelihood, points, part) for _, part in parts])


def assign_folds(choices: Choices, seed: int) -> np.ndarray:
    """A fold for each person; those with scored trials are shared out evenly."""
    order = np.random.default_rng(seed).permutation(choices.people.n)
    order = order[np.argsort(choices.trials_per_person[order] == 0, kind="stable")]
    return np.argsort(order) % min(N_FOLDS, choices.n_people)


def predict_held_out(fit: Fit, choices: Choices, folds: np.ndarray) -> np.ndarray:
    predictions = np.empty((2, len(choices.row)))
    for fold in np.unique(folds):
        held_out = folds == fold
        predictions[:, choices.people.spread(held_out)] = predict(
            fit.likelihood, fit.without(held_out), choices.take(held_out)
        )
    return predictions


def losses(predicted: np.ndarray, choices: Choices) -> np.ndarray:
    """Each trial's log-loss; 0 where it is not scored."""
    return -np.log(np.where(choices.outcome == 1, predicted, 1 - predicted)) * choices.scored


def _predict_part(likelihood: Likelihood, points: np.ndarray, choices: Choices) -> np.ndarray:
    chance = likelihood.chance(points[0], choices)[0]
    trusts = np.empty((len(points), len(choices.row)))
    if likelihood.sums_sets:
        log_prior = choices.blocks.spread(likelihood.log_prior(points[0], choices))
    for index, point in enumerate(points):
        trust = likelihood.trust(point, choices)
        if likelihood.sums_sets:
            weights = choices.blocks.before(log_chances(trust, chance, choices))
            weights += log_prior
            weights -= weights.max(axis=0)
            np.exp(weights, out=weights)
            trust = np.einsum("st,st->t", weights, trust) / weights.sum(axis=0)
        trusts[index] = trust
    if len(points) == 1:
        return np.array([trusts[0], outcome_chance(trusts[0], chance)])
    in_time = np.lexsort((choices.time, choices.people.label))
    evidence = choices.people.before(log_chances(trusts, chance, choices).take(in_time, axis=1))
    weights = normalise(evidence)[0].take(np.argsort(in_time), axis=1)
    trust = np.einsum("kt,kt->t", weights, trusts)
    return np.array([trust, outcome_chance(trust, chance)])


def _kinds_of_people(population: Population, n: int) -> np.ndarray:
    """Equally likely parameter vectors that stand for the population."""
    axes = population.axes()
    if not len(axes):
        return population.centre[None]
    return population.points_at(_normal_nodes(len(axes), n if len(axes) > 1 else min(n, 32)) @ axes)


@cache
def _normal_nodes(dimensions: int, n: int) -> np.ndarray:
    nodes = ndtri(qmc.Sobol(dimensions, scramble=False).random(n) + 0.5 / n)
    return nodes @ np.linalg.inv(np.linalg.cholesky(nodes.T @ nodes / n)).T
