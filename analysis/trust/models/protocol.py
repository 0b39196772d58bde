"""What a trust model is. Plug-ins implement the same as the built-in models."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal, Protocol, runtime_checkable

import numpy as np

from .history import History

# set: the advised arm is recorded (an unknown trust set is summed over). outcome: whether the
# advice succeeded is. rewards: what each arm was seen to pay is. relative: people seem to hold
# rewards against a standard other than the middle of the range. agreement: there are no
# trust sets, but people answered before they heard the advice.
Fact = Literal["set", "outcome", "rewards", "relative", "agreement"]
Values = Mapping[str, np.ndarray]


@dataclass(frozen=True)
class Parameter:
    """A free parameter. It is fitted, and varies between people, on its `scale`."""

    name: str
    start: float
    low: float
    high: float
    scale: Literal["linear", "log", "logit"] = "linear"
    personal: bool = False  # each person has their own, normally distributed on `scale`
    needs: Fact | None = None  # left out where the data lack this


@runtime_checkable
class TrustModel(Protocol):
    @property
    def name(self) -> str: ...

    @property
    def family(self) -> str:
        """Shared by models that tell the same story, such as set-driven."""

    @property
    def description(self) -> str: ...

    @property
    def dynamic(self) -> bool:
        """Whether the model holds that trust changes with experience of the adviser."""

    @property
    def needs(self) -> frozenset[Fact]:
        """The model is left out where the data lack any of these."""

    @property
    def parameters(self) -> Sequence[Parameter]: ...

    def trust(self, params: Values, history: History) -> np.ndarray:
        """The probability of following on each trial.

        A parameter comes as one number, or if personal as an array with an entry for each trial.
        """


@runtime_checkable
class BuiltIn(Protocol):
    """Our own models take parameters with leading axes, for many kinds of people at once, and
    give derivatives. Those that a model does not give are taken numerically."""

    def derivatives(self, params: Values, history: History, trust: np.ndarray) -> Values:
        """The derivative of `trust` by some or all of `params`."""


def personal(parameters: Sequence[Parameter]) -> tuple[Parameter, ...]:
    return tuple(replace(parameter, personal=True) for parameter in parameters)
