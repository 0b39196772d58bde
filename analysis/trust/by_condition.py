"""The Beta count's parameters in each condition, or at each level of a factor, and their contrasts.

One model is fitted to everyone, in which each level multiplies α₀, β₀ and w_f by ratios of its
own. A person who meets several levels keeps their own parameters, so such contrasts are paired.
"""

from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
import pandas as pd
from scipy.special import expit, stdtr

from ..inference.permutation import holm
from .data.preparation import Prepared
from .fitting.estimates import half_widths, t_95
from .fitting.fit import Fit, fit_model
from .fitting.optimiser import Quadratic
from .models.beta_count import FREE, BetaCount
from .models.history import History
from .models.protocol import Fact, Parameter, Values

MAX_LEVELS, FEWEST_PEOPLE = 12, 5
STARTING_TRUST = "starting_trust"  # α₀/(α₀ + β₀), which is compared by its odds
# Each quantity, as a sum of the logarithms of α₀, β₀ and w_f.
_QUANTITIES = {
    STARTING_TRUST: (1, -1, 0),
    "alpha0": (1, 0, 0),
    "beta0": (0, 1, 0),
    "w_f": (0, 0, 1),
}
_WIDEST = np.log(100.0)


@dataclass(frozen=True)
class CountByLevel:
    base: BetaCount
    n_levels: int
    name: str = "by level"
    family: str = "by level"
    description: str = ""
    dynamic: bool = True

    @property
    def needs(self) -> frozenset[Fact]:
        return self.base.needs

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        ratios = (
            Parameter(_ratio(free, level), 1.0, 0.001, 1000.0, "log")
            for level in range(1, self.n_levels)
            for free in FREE
        )
        return *self.base.parameters, *ratios

    def trust(self, params: Values, history: History) -> np.ndarray:
        return self.base.trust(self._at_levels(params, history), history)

    def derivatives(self, params: Values, history: History, trust: np.ndarray) -> Values:
        values = self._at_levels(params, history)
        slopes, found = self.base.derivatives(values, history, trust), {}
        for free in FREE:
            found[free.name] = slopes[free.name] * (values[free.name] / params[free.name])
            by_ratio = slopes[free.name] * params[free.name]
            for level in range(1, self.n_levels):
                found[_ratio(free, level)] = by_ratio * (history.level == level)
        return found

    def _at_levels(self, params: Values, history: History) -> Values:
        values = dict(params)
        for free in FREE:
            ratios = [params.get(_ratio(free, level), 1.0) for level in range(self.n_levels)]
            values[free.name] = params[free.name] * np.array(ratios)[history.level]
        return values


def _ratio(parameter: Parameter, level: int) -> str:
    return f"{parameter.name} at {level}"


def compare_levels(fit: Fit, data: Prepared, notes: list[str]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Estimates and contrasts, by condition and by each factor, from the fit of a free count."""
    estimates, contrasts = [], []
    for by in map(str, data.trials.columns):
        if by != "condition" and not by.startswith("factor_"):
            continue
        level, names = pd.factorize(
            data.trials[by].astype(object).fillna("(none given)"), sort=True
        )
        scored = data.choices.scored
        met = np.unique([level[scored], data.choices.people.label[scored]], axis=1)[0]
        if len(names) > MAX_LEVELS or np.bincount(met, minlength=len(names)).min() < FEWEST_PEOPLE:
            notes += [
                f"Trust parameters are not compared by {by}: that needs at most {MAX_LEVELS} "
                f"levels, with {FEWEST_PEOPLE} advised people or more in each."
            ] * (len(names) > 1)
        elif len(names) > 1:
            each, pairs = _compare(fit, data, level, list(map(str, names)))
            label = {"model": fit.likelihood.model.name, "by": by.removeprefix("factor_")}
            estimates += [label | row for row in each]
            contrasts += [label | row for row in pairs]
    table = pd.DataFrame(contrasts)
    return pd.DataFrame(estimates), table.assign(
        p_holm=holm(table["p"].to_numpy())
    ) if contrasts else table


def _compare(
    fit: Fit, data: Prepared, level: np.ndarray, names: list[str]
) -> tuple[list[dict[str, object]], list[dict[str, object]]]:
    base = fit.likelihood.model
    assert isinstance(base, BetaCount)
    found = fit_model(CountByLevel(base, len(names)), replace(data.choices, level=level), fit, 1)
    near, centre = Quadratic(found.derivatives, found.population), found.population.centre
    information, n_people = near.information(), data.choices.n_people
    fitted = np.array([parameter.name for parameter in found.likelihood.parameters])

    def weights(quantity: str, place: int) -> np.ndarray:
        logs = [np.isin(fitted, [free.name, _ratio(free, place)]) for free in FREE]
        return np.array(_QUANTITIES[quantity], dtype=float) @ logs

    def interval(sums: np.ndarray) -> np.ndarray:
        """The estimate and its limits on the log scale, and its half-width."""
        half = half_widths(information, near.scores, sums[None], cautious=True)[0]
        half = half if half < _WIDEST else np.nan
        return np.append(sums @ centre + np.array([0, -half, half]), half)

    estimates, contrasts = [], []
    for quantity in _QUANTITIES:
        for place, name in enumerate(names):
            natural = expit if quantity == STARTING_TRUST else np.exp
            value, low, high = natural(interval(weights(quantity, place))[:3])
            row = {"parameter": quantity, "level": name, "estimate": value}
            estimates.append(row | {"low": low, "high": high})
        for (one, first), (other, second) in combinations(enumerate(names), 2):
            *logs, half = interval(weights(quantity, one) - weights(quantity, other))
            p = 2 * stdtr(n_people - 1, -abs(logs[0]) / half * t_95(n_people))
            row = {"parameter": quantity, "first": first, "second": second}
            sizes = dict(zip(("ratio", "low", "high"), np.exp(logs), strict=True))
            contrasts.append(row | sizes | {"p": p})
    return estimates, contrasts
