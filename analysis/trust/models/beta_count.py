"""Trust as a Beta count: t = α/(α + β), with α = α₀ + good and β = β₀ + w_f × bad.

The set-driven count (Cai and Zhang) counts advice in and out of the trust set; the
outcome-driven count (Guo and Yang) counts its seen successes and failures. Choices fix only
the ratio of the weights, so a success weighs 1.
"""

from dataclasses import dataclass

import numpy as np

from .history import Count, History
from .protocol import Fact, Parameter, TrustModel, Values, personal

FREE = (
    Parameter("alpha0", 1.0, 0.01, 1000.0, "log"),
    Parameter("beta0", 1.0, 0.01, 1000.0, "log"),
    Parameter("w_f", 1.0, 0.01, 100.0, "log"),
)
_FORGETTING = Parameter("forgetting", 0.1, 0.0, 0.95)


@dataclass(frozen=True)
class ForgettingCount:
    """Each trial loses a share of the earlier counts, so trust drifts back to its start."""

    name: str
    description: str
    count: Count
    parameters: tuple[Parameter, ...]
    dynamic: bool = True

    @property
    def family(self) -> str:
        return f"{self.count}-driven"

    @property
    def needs(self) -> frozenset[Fact]:
        return frozenset({self.count})

    def shape(self, params: Values, history: History) -> tuple[np.ndarray, np.ndarray]:
        """α and β before each trial. A parameter that is not free is 1."""
        good, bad = history.counts(self.count, 1 - float(params.get("forgetting", 0.0)))
        alpha = params.get("alpha0", 1.0) + good
        return alpha, params.get("beta0", 1.0) + params.get("w_f", 1.0) * bad

    def trust(self, params: Values, history: History) -> np.ndarray:
        alpha, beta = self.shape(params, history)
        return alpha / (alpha + beta)


@dataclass(frozen=True)
class BetaCount(ForgettingCount):
    """Nothing is forgotten, and the derivatives have a closed form."""

    def slopes(self, params: Values, history: History, trust: np.ndarray) -> list[np.ndarray]:
        if not params:
            return []
        total = sum(self.shape(params, history))
        by_beta = -trust / total
        return [(1 - trust) / total, by_beta, by_beta * history.counts(self.count)[1]]


def _family(count: Count, description: str) -> tuple[TrustModel, ...]:
    name = f"beta-{count}"
    return (
        BetaCount(name, description, count, ()),
        BetaCount(f"{name}-fitted", f"{name} with free α₀, β₀ and w_f.", count, FREE),
        BetaCount(
            f"{name}-pooled", f"{name} with α₀, β₀ and w_f for each person.", count, personal(FREE)
        ),
        ForgettingCount(
            f"{name}-forgetting",
            f"{name}-fitted, with earlier counts fading on each trial.",
            count,
            (*FREE, _FORGETTING),
        ),
    )


MODELS = (
    *_family("set", "The paper's count of advice in and out of the trust set."),
    *_family("outcome", "The same count of the advice's seen successes and failures."),
)
