"""Each arm's mean under a uniform prior on [0, 1].

The posterior is Beta(1 + wins, 1 + losses) for Bernoulli rewards, and for Gaussian ones the
normal around the average, cut off at 0 and 1.
"""

import math
from typing import NamedTuple

import numpy as np

from trustbandit.draws import POLICY, beta, normal_cdf, normal_density, normal_quantile, uniform
from trustbandit.kernels import Floats, kernel
from trustbandit.policies.recipe import Params, Seen, Setting

# An average is held within this many standard errors of [0, 1], where the tails still compute.
_REACH = 5.0
# A standard error above this leaves the prior as it is.
_FLAT = 100.0
_PRIOR_SD = math.sqrt(1.0 / 12.0)


class Arms(NamedTuple):
    reward_sd: float  # 0: Bernoulli
    pulls: Floats
    totals: Floats
    means: Floats  # of the posterior, as are the sds
    sds: Floats
    scores: Floats  # scratch


def allocate(params: Params, setting: Setting) -> Arms:
    return Arms(setting.reward_sd or 0.0, *(np.zeros(setting.n_arms) for _ in range(5)))


@kernel
def reset(arms: Arms, key: int) -> None:
    for arm in range(len(arms.pulls)):
        arms.pulls[arm] = 0.0
        arms.totals[arm] = 0.0
        arms.means[arm], arms.sds[arm] = 0.5, _PRIOR_SD


@kernel
def learn(arms: Arms, arm: int, reward: float) -> None:
    arms.pulls[arm] += 1.0
    arms.totals[arm] += reward
    arms.means[arm], arms.sds[arm] = _moments(arms, arm)


@kernel
def observe(arms: Arms, seen: Seen) -> None:
    learn(arms, seen.chosen, seen.reward)


@kernel
def _moments(arms: Arms, arm: int) -> tuple[float, float]:
    pulls = float(arms.pulls[arm])
    if arms.reward_sd == 0.0:
        mean = (1.0 + float(arms.totals[arm])) / (2.0 + pulls)
        return mean, math.sqrt(mean * (1.0 - mean) / (3.0 + pulls))
    if arms.reward_sd > _FLAT * math.sqrt(pulls):
        return 0.5, _PRIOR_SD
    centre, error = uncut(arms, arm)
    low, high = -centre / error, (1.0 - centre) / error
    mass = normal_cdf(high) - normal_cdf(low)
    at_low, at_high = normal_density(low) / mass, normal_density(high) / mass
    shift = at_low - at_high
    variance = 1.0 + low * at_low - high * at_high - shift * shift
    return centre + error * shift, error * math.sqrt(variance)


@kernel
def sample(arms: Arms, arm: int, key: int, trial: int) -> float:
    pulls, total = float(arms.pulls[arm]), float(arms.totals[arm])
    if arms.reward_sd == 0.0:
        return beta(1.0 + total, 1.0 + pulls - total, key, trial, POLICY, arm)
    draw = uniform(key, trial, POLICY, arm)
    if arms.reward_sd > _FLAT * math.sqrt(pulls):
        return draw
    centre, error = uncut(arms, arm)
    low, high = normal_cdf(-centre / error), normal_cdf((1.0 - centre) / error)
    share = low + draw * (high - low)
    return centre + error * normal_quantile(share) if share < 1.0 else 1.0


@kernel
def uncut(arms: Arms, arm: int) -> tuple[float, float]:
    """The average reward and its standard error."""
    error = arms.reward_sd / math.sqrt(arms.pulls[arm]) + 1e-15
    centre = float(arms.totals[arm] / arms.pulls[arm])
    if centre < -_REACH * error:
        return -_REACH * error, error
    if centre > 1.0 + _REACH * error:
        return 1.0 + _REACH * error, error
    return centre, error
