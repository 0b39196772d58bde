"""Intervals and flags for fitted parameters, with people as the unit."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from ..findings import Estimate
from ..models.protocol import Parameter
from .fit import Fit
from .likelihood import to_natural, to_working
from .optimiser import RIDGE, Quadratic
from .population import MAX_VARIANCE, MIN_VARIANCE, Population

# With fewer people their spread says too little, so the model's own error is kept as a floor.
FEW_PEOPLE = 20
Z_95 = 1.959964


def t_95(n_people: int) -> float:
    return float(stdtrit(n_people - 1, 0.975))


def half_widths(
    information: np.ndarray,
    scores: np.ndarray,
    sums: np.ndarray | None = None,
    cautious: bool = False,
) -> np.ndarray:
    """Half of each 95% interval, by the sandwich estimate from each person's scores.

    They are for the parameters, or for the weighted sums of them in the rows of `sums`. If
    `cautious`, the model's own error is a floor however many people there are.
    """
    sums = np.eye(len(information)) if sums is None else sums
    inverse = np.linalg.inv(information) @ sums.T
    by_model = Z_95 * np.sqrt(np.abs(np.diag(sums @ inverse)))
    influence = (scores - scores.mean(axis=0)) @ inverse
    n = int(scores.any(axis=1).sum())
    if n < 2:
        return by_model
    by_people = t_95(n) * np.sqrt((influence**2).sum(axis=0) * n / (n - 1))
    # People's scores cannot vary along a direction that the likelihood ignores.
    floored = (by_people < by_model / 10) | (cautious or n < FEW_PEOPLE)
    return np.where(floored, np.maximum(by_people, by_model), by_people)


def summarise(
    parameters: Sequence[Parameter], centre: np.ndarray, widths: np.ndarray
) -> dict[str, Estimate]:
    """A parameter is not identified if its interval is wider than its whole allowed range."""
    estimates = {}
    for parameter, working, reach in zip(parameters, centre, widths, strict=True):
        low, high = to_working(parameter, parameter.low), to_working(parameter, parameter.high)
        ends = np.clip([working, working - reach, working + reach], low, high)
        value, lower, upper = to_natural(parameter, ends).tolist()
        at_bound = bool(min(working - low, high - working) < 1e-3)
        if 2 * reach < high - low:
            estimates[parameter.name] = Estimate(value, lower, upper, at_bound)
        else:
            estimates[parameter.name] = Estimate(value, None, None, at_bound, identified=False)
    return estimates


def estimates_of(fit: Fit, widths: np.ndarray | None = None) -> dict[str, Estimate]:
    """A pooled parameter's value is the median person's; NAME_sd is on the working scale.

    `widths` replaces the variational half-widths of `half_widths_of`.
    """
    population, parameters = fit.population, fit.likelihood.parameters
    if not parameters:
        return {}
    approximate = widths is None and len(population.personal) > 0
    of_centre, of_variances = np.split(
        half_widths_of(fit) if widths is None else widths, [len(parameters)]
    )
    estimates = summarise(parameters, population.centre, of_centre)
    spreads = zip(population.personal, np.diag(population.covariance), of_variances, strict=True)
    for index, variance, reach in spreads:
        estimates[f"{parameters[index].name}_sd"] = _spread(variance, reach)
    return {name: replace(one, approximate=approximate) for name, one in estimates.items()}


def half_widths_of(fit: Fit) -> np.ndarray:
    """Half-widths for the centre, then for the variance of each personal parameter."""
    near = Quadratic(fit.derivatives, fit.population)
    widths = half_widths(near.information(), near.scores)
    if not len(fit.population.personal):
        return widths
    return np.concatenate([widths, _variance_half_widths(near, fit.population)])


def _variance_half_widths(near: Quadratic, population: Population) -> np.ndarray:
    """Half-widths for the variances, allowing for the covariances being fitted too."""
    scores, information = near.offset_derivatives(0 * population.centre, population.covariance)
    rows, columns = np.triu_indices(len(population.personal))
    units = np.zeros((len(rows), *population.covariance.shape))
    units[range(len(rows)), rows, columns] = units[range(len(rows)), columns, rows] = 1
    excess = scores[:, :, None] * scores[:, None] - information
    products = information[:, None] @ units
    curvature = np.einsum("paij,pbji->ab", products, products) / 2 + RIDGE * np.eye(len(rows))
    return half_widths(curvature, np.einsum("pij,aij->pa", excess, units) / 2)[rows == columns]


def _spread(variance: float, reach: float) -> Estimate:
    value, low, high = np.sqrt(np.maximum([variance, variance - reach, variance + reach], 0))
    at_bound = not 10 * MIN_VARIANCE < variance < 0.999 * MAX_VARIANCE
    if reach > MAX_VARIANCE:
        return Estimate(float(value), None, None, at_bound, identified=False)
    return Estimate(float(value), float(low), float(high), at_bound)


def personal_estimates(fit: Fit, participants: np.ndarray) -> pd.DataFrame:
    """Each person's posterior median and 95% interval, given the population."""
    population = fit.population
    present = fit.fitted_to.trials_per_person > 0
    tables = []
    for place, index in enumerate(population.personal):
        parameter, mode = fit.likelihood.parameters[index], population.points[:, index]
        reach = Z_95 * np.sqrt(population.uncertainty[:, place, place])
        table = {
            "participant": participants,
            "model": fit.likelihood.model.name,
            "parameter": parameter.name,
            "estimate": to_natural(parameter, mode),
            "low": to_natural(parameter, mode - reach),
            "high": to_natural(parameter, mode + reach),
        }
        tables.append(pd.DataFrame(table)[present])
    return pd.concat(tables, ignore_index=True)
