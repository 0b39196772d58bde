"""The baselines to beat: one rate of following, and a rate for each previous choice."""

from dataclasses import dataclass

import numpy as np

from .history import History
from .protocol import Fact, Parameter, Values, personal


@dataclass(frozen=True)
class Constant:
    name: str
    description: str
    parameters: tuple[Parameter, ...]
    family: str = "constant"
    dynamic: bool = False
    needs: frozenset[Fact] = frozenset()

    def trust(self, params: Values, history: History) -> np.ndarray:
        return params["rate"] * np.ones_like(history.gap)

    def derivatives(self, params: Values, history: History, trust: np.ndarray) -> Values:
        return {"rate": np.ones(1)}


@dataclass(frozen=True)
class Sticky(Constant):
    """A robot's first trial gets the mean of the two rates."""

    family: str = "sticky"

    def trust(self, params: Values, history: History) -> np.ndarray:
        followed = history.previous
        return followed * params["after_following"] + (1 - followed) * params["after_declining"]

    def derivatives(self, params: Values, history: History, trust: np.ndarray) -> Values:
        return {"after_following": history.previous, "after_declining": 1 - history.previous}


def _rates(*names: str) -> tuple[Parameter, ...]:
    return tuple(Parameter(name, 0.5, 0.0001, 0.9999, "logit") for name in names)


_ONE, _TWO = _rates("rate"), _rates("after_following", "after_declining")

CONSTANT = Constant("constant", "One rate of following.", _ONE)
CONSTANT_POOLED = Constant("constant-pooled", "A rate for each person.", personal(_ONE))
STICKY = Sticky("sticky", "A rate for each previous choice.", _TWO)
STICKY_POOLED = Sticky(
    "sticky-pooled", "sticky with its two rates for each person.", personal(_TWO)
)
