"""How often stage 1 of `trust-aware-ucb` finds the trust set, worked out without simulating."""

import math

import numpy as np

from trustbandit.draws import normal_cdf


def chance_of_finding(n_arms: int, m: int) -> float:
    """For the paper's person, who trusts two arms at random (one of two arms).

    Stage 1's advice is fixed, so its rounds are independent given the set. Each round's count
    of follows is taken as normal, which is within a few points of the truth from m = 4 on.
    """
    size = 1 if n_arms == 2 else 2
    # ways[n] sums, over the placings of n trusted arms so far, the chance of no wrong verdict.
    ways = [1.0] + [0.0] * size
    for k in range(1, n_arms + 1):
        ways = [
            ways[n] * (1 - _chance_kept(k, n, False, m))
            + (ways[n - 1] * _chance_kept(k, n - 1, True, m) if n else 0.0)
            if n <= k
            else 0.0
            for n in range(size + 1)
        ]
    return ways[size] / math.comb(n_arms, size)


def _chance_kept(k: int, kept: int, trusted: bool, m: int) -> float:
    """The chance that round k keeps its arm, after `kept` trusted arms, all judged rightly."""
    if kept >= k:
        return 0.0
    points = min(m, 500)
    done = (np.arange(2 * points) + 0.5) * m / points - 0.5
    trust = (1 + 2 * m * kept + trusted * done) / (2 + 2 * m * (k - 1) + done)
    first, second = m * trust[:points].mean(), m * trust[points:].mean()
    sd = math.sqrt(2 * m * (trust * (1 - trust)).mean())
    if k == 1:
        return normal_cdf((first + second - math.ceil(m / 2) + 0.5) / sd)
    threshold = m / (5 * k) * (1 if kept == 0 else -1 if kept == k - 1 else 0)
    return normal_cdf((second - first - math.ceil(threshold) + 0.5) / sd)
