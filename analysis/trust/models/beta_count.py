"""Trust as a Beta count: t = α/(α + β), with α = α₀ + good and β = β₀ + w_f × bad.

The set-driven count (Cai and Zhang) counts advice in and out of the trust set; the
outcome-driven count (Guo and Yang) counts its seen successes and failures. Choices fix only
the ratio of the weights, so a success weighs 1.
"""

from dataclasses import dataclass

import numpy as np

from ..findings import Driver
from .history import Count, History
from .logistic import Logistic, extended_with
from .protocol import Fact, Parameter, Values, personal

FREE = (
    Parameter("alpha0", 1.0, 0.01, 1000.0, "log"),
    Parameter("beta0", 1.0, 0.01, 1000.0, "log"),
    Parameter("w_f", 1.0, 0.01, 100.0, "log"),
)
_FORGETTING = Parameter("forgetting", 0.1, 0.0, 0.95)


@dataclass(frozen=True)
class BetaCount:
    """A parameter that is not free is 1. With `forgetting`, each trial loses that share of the
    earlier counts, so that trust drifts back to its start."""

    name: str
    description: str
    count: Count
    family: str
    parameters: tuple[Parameter, ...]
    dynamic: bool = True

    @property
    def needs(self) -> frozenset[Fact]:
        return frozenset({self.count})

    def trust(self, params: Values, history: History) -> np.ndarray:
        alpha, total, _ = self._shape(params, history)
        return np.divide(alpha, total, out=total)

    def derivatives(self, params: Values, history: History, trust: np.ndarray) -> Values:
        _, total, bad = self._shape(params, history)
        by_beta = -trust / total
        return {"alpha0": (1 - trust) / total, "beta0": by_beta, "w_f": by_beta * bad}

    def _shape(self, params: Values, history: History) -> tuple[np.ndarray, ...]:
        """α, α + β and the count of bad advice, before each trial."""
        good, bad = history.counts(self.count, 1 - float(params.get("forgetting", 0.0)))
        alpha, total = params.get("alpha0", 1.0) + good, params.get("w_f", 1.0) * bad
        total += params.get("beta0", 1.0)
        total += alpha
        return alpha, total, bad


@dataclass(frozen=True)
class CountModels:
    """The forms of one count."""

    count: Count
    driver: Driver
    plain: BetaCount  # no free parameter of trust
    fitted: BetaCount
    pooled: BetaCount
    forgetting: BetaCount
    extended: Logistic  # the baseline without trust, and this count

    @property
    def models(self) -> tuple[BetaCount, ...]:
        return self.plain, self.fitted, self.pooled, self.forgetting


def _forms(count: Count, driver: Driver, description: str) -> CountModels:
    name, family = f"beta-{count}", f"{driver}-driven"

    def form(suffix: str, words: str, parameters: tuple[Parameter, ...]) -> BetaCount:
        return BetaCount(name + suffix, words, count, family, parameters)

    fading = f"{name}-fitted, with earlier counts fading on each trial."
    return CountModels(
        count,
        driver,
        form("", description, ()),
        form("-fitted", f"{name} with free α₀, β₀ and w_f.", FREE),
        form("-pooled", f"{name} with α₀, β₀ and w_f for each person.", personal(FREE)),
        form("-forgetting", fading, (*FREE, _FORGETTING)),
        extended_with(count, family),
    )


BY_SET = _forms("set", "set", "The paper's count of advice in and out of the trust set.")
BY_OUTCOME = _forms(
    "outcome", "outcome", "The same count of the advice's seen successes and failures."
)
BY_RELATIVE_OUTCOME = _forms(
    "relative", "outcome", "The same count of rewards above and below a fitted standard."
)
BY_AGREEMENT = _forms(
    "agreement", "agreement", "The same count of advice that matched the person's own answer."
)
FORMS = {forms.count: forms for forms in (BY_SET, BY_OUTCOME, BY_RELATIVE_OUTCOME, BY_AGREEMENT)}


def counts_to_test(recorded: frozenset[Fact]) -> list[CountModels]:
    """One count for each driver that the data allow."""
    by_driver = {forms.driver: forms for forms in FORMS.values() if forms.count in recorded}
    return list(by_driver.values())
