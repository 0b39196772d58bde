"""What an arm pays, and the exact mean of that."""

import math
from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple

from trustbandit.draws import normal_cdf, normal_density, normal_quantile, uniform
from trustbandit.kernels import kernel

if TYPE_CHECKING:
    from trustbandit.study.task import TaskSettings

# Past this many rounding steps to a standard deviation, an integral replaces the sum over steps.
_FINE_STEPS = 200


class RewardRule(NamedTuple):
    """How draws become points. The defaults pay 0 or 1."""

    low: float = 0.0
    high: float = 1.0
    sd: float = 0.0  # 0: Bernoulli
    steps: float = 0.0  # rounding steps to a point; 0: neither rounded nor clipped
    least_step: float = -math.inf
    most_step: float = math.inf

    @property
    def rescaled_sd(self) -> float | None:
        """The standard deviation on the policies' scale; None for Bernoulli rewards."""
        return self.sd / (self.high - self.low) if self.sd else None


def reward_rule(task: "TaskSettings") -> RewardRule:
    low, high = map(float, task.range)
    if task.sd is None:
        return RewardRule(low, high)
    steps = 10.0**task.reward_decimals
    if not task.clip:
        return RewardRule(low, high, float(task.sd), steps)
    # The outermost rounded values inside the range; if it holds none, those on either side.
    ends = sorted([math.ceil(round(low * steps, 6)), math.floor(round(high * steps, 6))])
    return RewardRule(low, high, float(task.sd), steps, float(ends[0]), float(ends[1]))


@kernel
def pay(rule: RewardRule, level: float, key: int, trial: int, purpose: int, arm: int) -> float:
    """Points from an arm whose chance of a win, or Gaussian centre, is `level`."""
    draw = uniform(key, trial, purpose, arm)
    if rule.sd == 0.0:
        return (rule.high if draw < level else rule.low) + 0.0
    points = level + rule.sd * normal_quantile(draw)
    if rule.steps == 0.0:
        return points
    step = float(math.floor(points * rule.steps + 0.5))
    if step < rule.least_step:
        step = rule.least_step
    elif step > rule.most_step:
        step = rule.most_step
    return step / rule.steps


@kernel
def rescale(rule: RewardRule, points: float) -> float:
    if rule.low == 0.0 and rule.high == 1.0:
        return points  # the same, without a division in the simulator's longest chain
    return (points - rule.low) / (rule.high - rule.low)


@lru_cache(maxsize=1024)
def paid_mean(rule: RewardRule, level: float) -> float:
    """The mean of `pay`, to 15 digits, so that 0.3 of 100 points is written as 30."""
    if rule.sd == 0.0:
        mean = rule.low + level * (rule.high - rule.low)
    elif rule.steps == 0.0:
        mean = level
    else:
        centre, sd = level * rule.steps, rule.sd * rule.steps
        mean = _mean_step(centre, sd, rule.least_step, rule.most_step) / rule.steps
    return float(f"{mean:.15g}") + 0.0


def _mean_step(centre: float, sd: float, least: float, most: float) -> float:
    """The mean of a normal draw that is rounded to a whole number and kept in [least, most]."""
    start, stop = math.floor(centre - 9 * sd), math.ceil(centre + 9 * sd)
    if sd >= 2 and least <= start and stop <= most:
        return centre  # rounding's bias is below exp(-2π² sd²)
    if sd <= _FINE_STEPS:
        start, stop = (int(min(max(end, least), most)) for end in (start, stop))
        return start + math.fsum(normal_cdf((centre - j - 0.5) / sd) for j in range(start, stop))

    def excess(bound: float) -> float:
        """E[(X - bound)+], with the Euler-Maclaurin term for the rounding."""
        z = (centre - bound) / sd
        return sd * (z * normal_cdf(z) + normal_density(z)) - normal_density(z) / (24 * sd)

    return least + excess(least) - excess(most)
