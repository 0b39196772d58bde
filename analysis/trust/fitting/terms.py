"""The log-likelihood and its derivatives, in the form that the optimiser needs."""

from collections.abc import Sequence
from copy import deepcopy
from dataclasses import dataclass

import numpy as np

from ..data.choices import Choices
from ..data.sets import normalise
from .likelihood import Likelihood, log_chances, outcome_chance, shared


@dataclass
class Terms:
    values: np.ndarray  # by person
    gradient: np.ndarray  # (people, parameters)
    information: np.ndarray  # (parameters, parameters), were the trust sets known
    coupling: np.ndarray  # each person's share of its personal columns
    # How far the gradient would move on learning a set: each is (people, cases, parameters).
    # Their outer products add up to the information that is lost by not knowing.
    swings: list[np.ndarray]

    @property
    def value(self) -> float:
        return float(self.values.sum())


def evaluate(
    likelihood: Likelihood, choices: Choices, probes: list[np.ndarray], personal: np.ndarray
) -> Terms:
    """Averaged over the probes, which differ only in the `personal` parameters."""
    terms, chance = _own_terms(likelihood, choices, probes[0], personal)
    for point in probes:
        _add_choices(terms, likelihood, choices, point, personal, *chance, 1 / len(probes))
    return terms


def evaluate_each(
    likelihood: Likelihood, choices: Choices, probes: Sequence[np.ndarray]
) -> tuple[np.ndarray, np.ndarray]:
    """Each person's log-likelihood and its gradient, by probe."""
    nobody = likelihood.personal[:0]
    base, chance = _own_terms(likelihood, choices, probes[0], nobody)
    values, gradients = [], []
    for point in probes:
        terms = deepcopy(base)
        _add_choices(terms, likelihood, choices, point, nobody, *chance, 1)
        values.append(terms.values)
        gradients.append(terms.gradient)
    return np.array(values), np.array(gradients)


def _own_terms(
    likelihood: Likelihood, choices: Choices, point: np.ndarray, personal: np.ndarray
) -> tuple[Terms, tuple[np.ndarray, np.ndarray]]:
    """The terms of the own picks, and the chance of agreeing: neither depends on trust."""
    n_people, n, picks = choices.people.n, len(likelihood.parameters), likelihood.picks
    coupling = np.zeros((n_people, n, len(personal)))
    terms = Terms(np.zeros(n_people), np.zeros((n_people, n)), np.zeros((n, n)), coupling, [])
    if choices.own:
        log_chance, scores = choices.own.alone.log_chance(shared(point)[picks])
        terms.values += choices.own.alone.people.total(log_chance)
        terms.gradient[:, picks] += choices.own.alone.people.total(scores).T
        terms.information[picks, picks] += scores @ scores.T
    return terms, likelihood.chance(point, choices)


def _add_choices(
    terms: Terms,
    likelihood: Likelihood,
    choices: Choices,
    point: np.ndarray,
    personal: np.ndarray,
    chance: np.ndarray,
    chance_gradient: np.ndarray,
    share: float,
) -> None:
    blocks, people, prior = choices.blocks, choices.blocks_of_people, likelihood.prior
    trust = likelihood.trust(point, choices)
    value = blocks.total(log_chances(trust, chance, choices))
    posterior = np.ones(value.shape)
    if likelihood.latent:
        log_prior, prior_scores, prior_information = choices.sets.log_prior(shared(point)[prior])
        posterior, value = normalise(value + log_prior)
    root = np.sqrt(posterior * share)

    # Slopes and residuals are standardised, so that their products are scores and information.
    predicted = outcome_chance(trust, chance)
    weight = choices.scored / np.sqrt(predicted * (1 - predicted))
    residual = (choices.outcome - predicted) * weight
    weight *= blocks.spread(root)
    slopes = np.empty((likelihood.picks.stop, *trust.shape))
    unless_chance = weight * (1 - chance)
    for index, slope in enumerate(likelihood.slopes(point, choices, trust)):
        np.multiply(slope, unless_chance, out=slopes[index])
    if choices.own:
        by_chance = weight * (1 - trust) * chance
        np.multiply(chance_gradient[:, None], by_chance, out=slopes[likelihood.picks])

    n, flat = len(slopes), slopes.reshape(len(slopes), trust.size)
    terms.values += share * people.total(value.ravel())
    terms.information[:n, :n] += flat @ flat.T
    for place, index in enumerate(personal):
        products = np.einsum("dst,st->dt", slopes, slopes[index])
        terms.coupling[:, :n, place] += choices.people.total(products).T
    slopes *= residual
    by_set = blocks.total(slopes)
    if likelihood.latent:
        by_set = np.concatenate([by_set, prior_scores * root])
        terms.information[prior, prior] += share * prior_information
    scores = (by_set * root).sum(axis=1)
    terms.gradient += people.total(scores).T
    if likelihood.latent:
        swings = np.zeros((people.n, people.sizes.max(), len(root), len(scores)))
        swings[people.label, people.position] = (by_set - root * scores[:, None] / share).T
        terms.swings.append(swings.reshape(people.n, -1, len(scores)))
