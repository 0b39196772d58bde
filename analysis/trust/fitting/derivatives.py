"""The log-likelihood and its derivatives, in the form that the optimiser needs."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..data.advised_trials import Choices
from ..data.sets import normalise
from .likelihood import Likelihood, log_chances, outcome_chance, outcome_line, shared


@dataclass
class Derivatives:
    values: np.ndarray  # by person
    gradient: np.ndarray  # (people, parameters)
    information: np.ndarray  # (parameters, parameters), were the trust sets known
    personal_information: np.ndarray  # each person's share of its personal columns
    # How far the gradient would move on learning a set: each is (people, cases, parameters).
    # Their outer products add up to the information that is lost by not knowing.
    set_scatter: list[np.ndarray]

    @property
    def value(self) -> float:
        return float(self.values.sum())


def evaluate(
    likelihood: Likelihood, choices: Choices, test_points: list[np.ndarray], personal: np.ndarray
) -> Derivatives:
    """Averaged over the test points, which differ only in the `personal` parameters."""
    derivatives, chance = _own_pick_derivatives(likelihood, choices, test_points[0], personal)
    for point in test_points:
        _add_choices(
            derivatives, likelihood, choices, point, personal, *chance, 1 / len(test_points)
        )
    return derivatives


def evaluate_each(
    likelihood: Likelihood, choices: Choices, test_points: Sequence[np.ndarray]
) -> tuple[np.ndarray, np.ndarray]:
    """Each person's log-likelihood and its gradient, by test point."""
    base, (chance, by_pick) = _own_pick_derivatives(
        likelihood, choices, test_points[0], likelihood.personal[:0]
    )
    values = np.tile(base.values, (len(test_points), 1))
    gradients = np.tile(base.gradient, (len(test_points), 1, 1))
    blocks, people = choices.blocks, choices.blocks_of_people
    if likelihood.sums_sets:
        log_prior, by_prior, _ = choices.sets.log_prior(shared(test_points[0])[likelihood.prior])
    at_none, rise = outcome_line(chance, choices)
    by_pick = by_pick * (np.sign(rise) * chance)
    for value, gradient, point in zip(values, gradients, test_points, strict=True):
        trust = likelihood.trust(point, choices)
        happened = trust * rise + at_none
        by_set = blocks.total(np.log(happened))
        if likelihood.sums_sets:
            posterior, by_set = normalise(by_set + log_prior)
            gradient[:, likelihood.prior] += people.total((by_prior * posterior).sum(axis=1)).T
            happened /= np.maximum(blocks.spread(posterior), 1e-200)
        pull = rise / happened
        value += people.total(by_set.ravel())
        for index, slope in enumerate(likelihood.slopes(point, choices, trust)):
            gradient[:, index] += choices.people.total(slope * pull).sum(axis=0)
        if choices.own:
            weight = ((1 - trust) / happened).sum(axis=0)
            gradient[:, likelihood.picks] += choices.people.total(by_pick * weight).T
    return values, gradients


def _own_pick_derivatives(
    likelihood: Likelihood, choices: Choices, point: np.ndarray, personal: np.ndarray
) -> tuple[Derivatives, tuple[np.ndarray, np.ndarray]]:
    """The derivatives of the own picks, and the chance of agreeing: neither depends on trust."""
    n_people, n = choices.people.n, len(likelihood.parameters)
    personal_information = np.zeros((n_people, n, len(personal)))
    derivatives = Derivatives(
        np.zeros(n_people), np.zeros((n_people, n)), np.zeros((n, n)), personal_information, []
    )
    if choices.own:
        picks = slice(likelihood.n_trust, likelihood.n_trust + len(choices.own.alone.features))
        log_chance, scores = choices.own.alone.log_chance(shared(point)[picks])
        derivatives.values += choices.own.alone.people.total(log_chance)
        derivatives.gradient[:, picks] += choices.own.alone.people.total(scores).T
        derivatives.information[picks, picks] += scores @ scores.T
    return derivatives, likelihood.chance(point, choices)


def _add_choices(
    derivatives: Derivatives,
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
    if likelihood.sums_sets:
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
    derivatives.values += share * people.total(value.ravel())
    derivatives.information[:n, :n] += flat @ flat.T
    for place, index in enumerate(personal):
        products = np.einsum("dst,st->dt", slopes, slopes[index])
        derivatives.personal_information[:, :n, place] += choices.people.total(products).T
    slopes *= residual
    by_set = blocks.total(slopes)
    if likelihood.sums_sets:
        by_set = np.concatenate([by_set, prior_scores * root])
        derivatives.information[prior, prior] += share * prior_information
    scores = (by_set * root).sum(axis=1)
    derivatives.gradient += people.total(scores).T
    if likelihood.sums_sets:
        set_scatter = np.zeros((people.n, people.sizes.max(), len(root), len(scores)))
        set_scatter[people.label, people.position] = (by_set - root * scores[:, None] / share).T
        derivatives.set_scatter.append(set_scatter.reshape(people.n, -1, len(scores)))
