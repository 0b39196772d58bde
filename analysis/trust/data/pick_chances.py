"""What a person would pick unadvised: needed where only agreement is recorded.

P(pull c) = t·[c is advised] + (1 − t)·q(c) is the product of two parts. Whether the person
agreed has probability t + (1 − t)·q(advised). Which arm they pulled if not has probability
q(c)/(1 − q(advised)), free of trust, just like a pull without advice.

Someone who opposes the adviser avoids its arm on a share o of the trials on which they do not
follow. q(advised) in the first part then becomes (1 − o)·q(advised), and the second is unchanged.
"""

from dataclasses import dataclass, replace

import numpy as np

from ..models.groups import Groups
from ..models.protocol import Parameter
from .sets import normalise

OPPOSING = Parameter("opposing", 0.3, 0.0, 0.999)


@dataclass(frozen=True)
class Softmax:
    """A softmax over arms on each of some trials, and the arm whose probability is wanted."""

    features: np.ndarray  # (features, arms, trials)
    closed: np.ndarray  # (arms, trials): arms that could not be picked
    target: np.ndarray
    people: Groups

    def log_chance(self, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The log probability of the target, and its gradient (features, trials)."""
        trials = np.arange(len(self.target))
        utility = np.where(self.closed, -np.inf, np.tensordot(weights, self.features, 1))
        chances, log_total = normalise(utility)
        surprise = -chances
        surprise[self.target, trials] += 1
        gradient = np.einsum("fat,at->ft", self.features, surprise)
        return utility[self.target, trials] - log_total, gradient

    def take(self, kept: np.ndarray) -> "Softmax":
        people, rows = self.people.take(kept)
        features, closed = self.features.take(rows, axis=-1), self.closed.take(rows, axis=-1)
        return Softmax(features, closed, self.target[rows], people)


@dataclass(frozen=True)
class OwnPicks:
    parameters: tuple[Parameter, ...]
    advised: Softmax  # every advised trial; the target is the advice
    alone: Softmax  # disagreements and trials without advice; the target is the pulled arm

    @property
    def opposing(self) -> bool:
        return OPPOSING in self.parameters

    @property
    def well_determined(self) -> bool:
        """Whether some pulls show the own pick by itself. Refusing one of two arms does not."""
        return bool(((~self.alone.closed).sum(axis=0) > 1).any())

    def with_opposing(self) -> "OwnPicks":
        return replace(self, parameters=(*self.parameters, OPPOSING))

    def log_chance_of_advice(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Of picking the advised arm without following, and its gradient."""
        log_chance, gradient = self.advised.log_chance(values[: len(self.advised.features)])
        if not self.opposing:
            return log_chance, gradient
        slope = np.full(len(log_chance), -1 / (1 - values[-1]))
        return log_chance + np.log1p(-values[-1]), np.vstack([gradient, slope])

    def take(self, kept: np.ndarray) -> "OwnPicks":
        return OwnPicks(self.parameters, self.advised.take(kept), self.alone.take(kept))


def own_picks(
    features: dict[str, np.ndarray],
    offered: np.ndarray,
    advice: np.ndarray,
    pulled: np.ndarray,
    by_agreement: np.ndarray,
    people: Groups,
) -> OwnPicks:
    """From arrays over all trials, where an arm of -1 means none."""

    def softmax(rows: np.ndarray, closed: np.ndarray, target: np.ndarray) -> Softmax:
        stacked = np.array([feature[:, rows] for feature in features.values()], dtype=float)
        return Softmax(stacked, closed[:, rows], target[rows], Groups(people.label[rows], people.n))

    is_advice = np.arange(len(offered))[:, None] == advice
    alone = (pulled >= 0) & (pulled != advice) & (by_agreement | (advice < 0))
    return OwnPicks(
        tuple(Parameter(f"own_{name}", 0.0, -30.0, 30.0) for name in features),
        softmax(advice >= 0, ~offered, advice),
        softmax(alone, ~offered | is_advice, pulled),
    )
