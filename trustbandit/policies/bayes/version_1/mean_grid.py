"""Which arm is best, and what evidence on that says about each arm's mean, summed on a grid."""

import math
from typing import NamedTuple

import numpy as np

from trustbandit.kernels import (
    Floats,
    dot,
    dot_rows,
    down,
    every,
    large_kernel,
    mix_rows,
    multiply_rows,
)
from trustbandit.policies import posterior
from trustbandit.policies.posterior import Arms

POINTS = 32
# The rows of powers and moments, of plain, of logs and of by_point.
_ONE, _MEAN, _SQUARE = range(3)
_PLAIN_MEAN, _PLAIN_SD = range(2)
_WIN, _LOSS = range(2)
_ALL_BELOW, _WINNER = range(2)
_GRID = (np.arange(POINTS) + 0.5) / POINTS
_POWERS = np.array([np.ones(POINTS), _GRID, _GRID**2])
_LOGS = np.log([_GRID, 1.0 - _GRID])
_CELL_VARIANCE = 1.0 / (12.0 * POINTS**2)
# Multiplying by these sums up to each point, or down to it; a tie counts half. The small addition
# keeps a cumulative chance above zero, since it is divided by.
_DOWN = np.tri(POINTS) - np.eye(POINTS) / 2
_UP = _DOWN.T.copy() + 1e-9


class MeanGrid(NamedTuple):
    powers: Floats  # [3, point]: 1, x and x²
    logs: Floats  # [2, point]: ln x and ln(1 − x)
    upward: Floats  # [point, point], as is the next
    downward: Floats
    mass: Floats  # [arm, point]: the posterior from rewards alone, up to a factor
    below: Floats  # its cumulative chance
    hazard: Floats  # mass / below
    plain: Floats  # [2, arm]: its mean and standard deviation on the grid
    leads: Floats  # [arm, point]: the chance of being the best, with this mean. Scratch from here
    rivals: Floats
    beaten: Floats
    by_point: Floats  # [2, point]
    moments: Floats  # [3, arm]


def allocate(n_arms: int) -> MeanGrid:
    table = (n_arms, POINTS)
    shapes = (table, table, table, (2, n_arms), table, table, table, (2, POINTS), (3, n_arms))
    return MeanGrid(_POWERS, _LOGS, _UP, _DOWN, *(np.zeros(shape) for shape in shapes))


@large_kernel
def refresh(grid: MeanGrid, arms: Arms, arm: int) -> None:
    """Lay this arm's posterior on the grid."""
    mass, below, points = grid.mass[arm], grid.below[arm], grid.powers[_MEAN]
    pulls, total = float(arms.pulls[arm]), float(arms.totals[arm])
    # Logs are taken from their value at the nearest point to the peak, so that it cannot vanish.
    centre = total / pulls if pulls else 0.5
    peak = int(min(max(centre * POINTS, 0.0), POINTS - 1.0))
    if arms.reward_sd == 0.0:
        for point in every(POINTS):
            mass[point] = total * grid.logs[_WIN, point] + (pulls - total) * grid.logs[_LOSS, point]
    else:
        centre, error = posterior.uncut(arms, arm) if pulls else (0.5, math.inf)
        for point in every(POINTS):
            mass[point] = (points[point] - centre) ** 2 * (-0.5 / (error * error))
    top = max(mass[max(peak - 1, 0)], mass[peak], mass[min(peak + 1, POINTS - 1)])
    for point in every(POINTS):
        mass[point] = np.exp(mass[point] - top)
    mix_rows(grid.mass[arm : arm + 1], grid.upward, grid.below[arm : arm + 1])
    for point in every(POINTS):
        grid.hazard[arm, point] = mass[point] / below[point]
    whole = dot(mass, grid.powers[_ONE])
    mean, square = dot(mass, points) / whole, dot(mass, grid.powers[_SQUARE]) / whole
    grid.plain[_PLAIN_MEAN, arm] = mean
    grid.plain[_PLAIN_SD, arm] = math.sqrt(square - mean * mean + _CELL_VARIANCE)


@large_kernel
def chances_of_best(grid: MeanGrid, out: Floats) -> None:
    """As [1, arm], from rewards alone and up to a factor. Call it before `condition`."""
    all_below, leads = grid.by_point[_ALL_BELOW], grid.leads
    multiply_rows(grid.below, all_below)
    for arm in every(len(leads)):
        for point in every(POINTS):
            leads[arm, point] = grid.hazard[arm, point] * all_below[point]
    dot_rows(grid.powers[:_MEAN], leads, out)


@large_kernel
def condition(grid: MeanGrid, arms: Arms, support: Floats, means: Floats, sds: Floats) -> float:
    """Fill in each arm's mean and sd, given `support` [1, arm]: the likelihood of other evidence
    if that arm is the best. Returns the expected mean of the best arm."""
    leads, rivals, beaten, moments = grid.leads, grid.rivals, grid.beaten, grid.moments
    mix_rows(support, leads, grid.by_point[_WINNER:])
    winner, likelihoods = grid.by_point[_WINNER], support[0]
    for arm in every(len(means)):
        for point in every(POINTS):
            leads[arm, point] *= down(likelihoods, arm)
            rivals[arm, point] = (winner[point] - leads[arm, point]) / grid.below[arm, point]
    # An arm's mean is at a point if it wins there, or if another arm wins above it.
    mix_rows(rivals, grid.downward, beaten)
    for arm in every(len(means)):
        for point in every(POINTS):
            leads[arm, point] += grid.mass[arm, point] * beaten[arm, point]
    dot_rows(grid.powers, leads, moments)
    for arm in range(len(means)):
        whole = moments[_ONE, arm]
        mean = moments[_MEAN, arm] / whole
        # The grid gives only the change, in standard deviations: a posterior may be finer than it.
        unit = arms.sds[arm] / grid.plain[_PLAIN_SD, arm]
        means[arm] = arms.means[arm] + unit * (mean - grid.plain[_PLAIN_MEAN, arm])
        sds[arm] = unit * math.sqrt(
            abs(moments[_SQUARE, arm] / whole - mean * mean) + _CELL_VARIANCE
        )
    return dot(winner, grid.powers[_MEAN]) / dot(winner, grid.powers[_ONE])
