"""Each block's trust set, or the candidates to sum over where it was not recorded."""

from dataclasses import dataclass, replace
from itertools import combinations
from math import comb

import numpy as np

from ..models.protocol import Parameter

MAX_CANDIDATES = 130
# The prior over sets is fitted: log-odds for each arm in the set, and for holding a best arm.
PRIOR = (Parameter("set_size", 0.0, -6.0, 6.0), Parameter("set_holds_best", 0.0, -6.0, 6.0))


@dataclass(frozen=True)
class Candidates:
    member: np.ndarray  # (arms, candidates, blocks)
    allowed: np.ndarray  # (candidates, blocks)
    features: np.ndarray  # (prior's parameters, candidates, blocks)
    used: np.ndarray  # the candidates in use, a column for each block
    log_weight: np.ndarray  # of each used one; not 0 where they are a weighted sample

    @property
    def unrecorded(self) -> bool:
        return len(self.allowed) > 1

    def in_use(self, values: np.ndarray) -> np.ndarray:
        """(..., candidates, blocks) becomes (..., those in use, blocks)."""
        return values[..., self.used, np.arange(self.used.shape[1])]

    def log_prior(self, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each used candidate's log prior, its gradient, and the information about `weights`."""
        score = np.where(self.allowed, np.tensordot(weights, self.features, 1), -np.inf)
        prior, log_total = normalise(score)
        centred = self.features - (self.features * prior).sum(axis=1, keepdims=True)
        information = np.einsum("ics,jcs->ij", centred * prior, centred)
        log_prior = self.in_use(score) - log_total + self.log_weight
        return log_prior, self.in_use(centred), information

    def take(self, blocks: np.ndarray) -> "Candidates":
        return Candidates(*(values[..., blocks] for values in vars(self).values()))

    def sample(self, posterior: np.ndarray, n_drawn: int, offsets: np.ndarray) -> "Candidates":
        """A systematic sample of each block's posterior, weighted to stand for all its sets."""
        points = (np.arange(n_drawn)[:, None] + offsets) / n_drawn
        cumulative = posterior.cumsum(axis=0)
        used = (cumulative[None] < (points * cumulative[-1])[:, None]).sum(axis=1)
        drawn = replace(self, used=used)
        return replace(drawn, log_weight=-np.log(n_drawn * drawn.in_use(posterior)))


def normalise(log_weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Probabilities along the first axis, and the log of the weights' sum."""
    peak = log_weights.max(axis=0)
    weights = np.exp(log_weights - peak)
    total = weights.sum(axis=0)
    weights /= total
    return weights, peak + np.log(total)


def largest_size(n_arms: int) -> int:
    """The most arms that a candidate may have, so that there are at most MAX_CANDIDATES."""
    totals = np.cumsum([comb(n_arms, size) for size in range(1, n_arms + 1)])
    return int((totals <= MAX_CANDIDATES).sum())


def candidates(
    recorded: np.ndarray, unknown: np.ndarray, offered: np.ndarray, best: np.ndarray
) -> Candidates:
    """`recorded`, `offered` and `best` are (arms, blocks); `unknown` marks blocks to sum over."""
    n_arms, n_blocks = recorded.shape
    sizes = range(1, largest_size(n_arms) + 1)
    sets = [arms for size in sizes for arms in combinations(range(n_arms), size)]
    family = np.array([[arm in arms for arms in sets] for arm in range(n_arms)])
    family = family if unknown.any() else family[:, :1]
    member = np.where(unknown, family[..., None], recorded[:, None])
    used = np.repeat(np.arange(family.shape[1])[:, None], n_blocks, axis=1)
    allowed = np.where(unknown, ~(member & ~offered[:, None]).any(axis=0), used == 0)
    features = np.array([member.sum(axis=0), (member & best[:, None]).any(axis=0)], dtype=float)
    n_features = 0 if not unknown.any() else 2 if best.any() else 1
    return Candidates(member, allowed, features[:n_features], used, np.zeros(used.shape))
