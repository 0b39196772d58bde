"""Trust ratings as draws from Beta(α₀ + w_s × good, β₀ + w_f × bad), after Guo and Yang.

Sliders have steps and reach both ends, where a Beta density is 0 or infinite. So a rating stands
for the interval of values nearer to it than to the next step.
"""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.optimize import OptimizeResult, minimize
from scipy.special import betainc

from .data.preparation import Prepared
from .findings import Estimate, RatingFit
from .fitting.estimates import half_widths, summarise
from .fitting.fit import set_posterior
from .fitting.optimiser import RIDGE, matrix_power
from .models.beta_count import CountModels, counts_to_test
from .models.history import Count
from .models.protocol import Parameter
from .verdict.comparison import ScoredFit, ScoredModels

FINEST_STEP = 0.01
_PARAMETERS = tuple(
    Parameter(name, 1.0, 0.001, 1000.0, "log") for name in ("alpha0", "beta0", "w_s", "w_f")
)
_STARTS = np.log([[1.0, 1.0, 1.0, 1.0], [2.0, 2.0, 0.05, 0.05]])
_STEP, _WIDE_STEP = 1e-6, 1e-3
_RATINGS_FOR_STARTS = 500


def fit_ratings(data: Prepared, scored: ScoredModels, notes: list[str]) -> tuple[RatingFit, ...]:
    rated = np.isfinite(data.choices.rating)
    if not rated.any():
        return ()
    rating = data.choices.rating[rated]
    if rating.min() < 0 or rating.max() > 1:
        low, high = rating.min(), rating.max()
        if low == high:
            notes.append(f"Every rating is {low:g}, on an unknown scale, so none was fitted.")
            return ()
        notes.append(f"Ratings run from {low:g} to {high:g}, and were rescaled to 0 to 1.")
        rating = (rating - low) / (high - low)
    table = data.trials[rated][["participant", "block", "trial"]]
    table = table.assign(rating=rating)
    return tuple(
        _fit(forms, data, scored.of(forms.fitted), table)
        for forms in counts_to_test(data.choices.recorded)
        if forms.count != "set" or not data.choices.sets.unrecorded or scored.of(forms.fitted)
    )


def _fit(
    forms: CountModels, data: Prepared, chosen: ScoredFit | None, table: pd.DataFrame
) -> RatingFit:
    choices, rating = data.choices, table["rating"].to_numpy()
    rated = np.isfinite(choices.rating)
    counts = _counts_after(forms.count, data, chosen)[:, rated]
    cases = np.vstack([counts, *_limits(rating)])
    few = cases[:, :: max(1, len(rating) // _RATINGS_FOR_STARTS)]
    rough = min((_maximise(few, start) for start in _STARTS), key=lambda found: found.fun)
    best = _maximise(cases, rough.x)
    slopes = _log_chances(best.x, cases)[1]
    scores = np.array([np.bincount(choices.people.label[rated], slope) for slope in slopes]).T
    bends = [slopes - _log_chances(best.x + move, cases)[1] for move in _WIDE_STEP * np.eye(4)]
    curvature = np.sum(bends, axis=-1) / _WIDE_STEP
    information = matrix_power((curvature + curvature.T) / 2, 1, RIDGE, np.inf)

    alpha, beta = _shapes(best.x, *counts)
    table = table.assign(fitted=alpha / (alpha + beta))
    choice_rmse = correlation = None
    if chosen:
        alpha0, beta0, w_f = (chosen.summary.params[name] for name in ("alpha0", "beta0", "w_f"))
        alpha, beta = _shapes(np.log([alpha0, beta0, 1, w_f]), *counts)
        table["trust"] = trust = alpha / (alpha + beta)
        choice_rmse = _rmse(rating, trust)
        if min(rating.std(), trust.std()) > 1e-9:
            correlation = float(np.corrcoef(rating, trust)[0, 1])
    return RatingFit(
        forms.driver,
        len(rating),
        _estimates(best.x, information, scores),
        float(best.fun),
        _rmse(rating, table["fitted"].to_numpy()),
        float(rating.std()),
        chosen.summary.name if chosen else None,
        choice_rmse,
        correlation,
        table,
    )


def _estimates(
    point: np.ndarray, information: np.ndarray, scores: np.ndarray
) -> dict[str, Estimate]:
    """Ratings come late, so the prior rests on the few people whose counts stayed near zero.

    The sandwich then says too little, and keeps the model's own error as a floor. The likelihood
    is flat towards zero on the log scale, so the lower limit is taken on the linear one.
    """
    widths = half_widths(information, scores, cautious=True)
    found = summarise(_PARAMETERS, point, widths).items()
    return {
        name: replace(one, low=one.value * max(0.0, 1 - float(reach))) if one.identified else one
        for (name, one), reach in zip(found, widths, strict=True)
    }


def _maximise(cases: np.ndarray, start: np.ndarray) -> OptimizeResult:
    distinct, repeats = np.unique(cases, axis=1, return_counts=True)
    weights = repeats / repeats.sum()

    def loss(point: np.ndarray) -> tuple[float, np.ndarray]:
        values, slopes = _log_chances(point, distinct)
        return -values @ weights, -slopes @ weights

    bounds = [np.log([parameter.low, parameter.high]) for parameter in _PARAMETERS]
    return minimize(loss, start, jac=True, method="L-BFGS-B", bounds=bounds, tol=1e-7)


def _log_chances(point: np.ndarray, cases: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Of each rating, with the gradient. Cases are rows of good, bad, and the rating's limits."""
    good, bad, low, high = cases
    alpha, beta = _shapes(point, good, bad)
    values = _log_mass(alpha, beta, low, high)
    by_alpha = (_log_mass(alpha * (1 + _STEP), beta, low, high) - values) / (alpha * _STEP)
    by_beta = (_log_mass(alpha, beta * (1 + _STEP), low, high) - values) / (beta * _STEP)
    return values, np.exp(point)[:, None] * [by_alpha, by_beta, by_alpha * good, by_beta * bad]


def _counts_after(count: Count, data: Prepared, chosen: ScoredFit | None) -> np.ndarray:
    """Good and bad advice up to and including each trial; as expected, for an unknown set."""
    choices = data.choices
    if count != "set":
        return choices.history.counts_after(count)
    trusted = data.arms.trusted
    if chosen and choices.sets.unrecorded:
        posterior = set_posterior(chosen.fit.likelihood, chosen.fit.population.centre, choices)
        trusted = np.einsum("acb,cb->ab", choices.sets.member, posterior).clip(0, 1)
    return choices.history.counts_after(count, 1.0 * trusted[choices.advice, choices.blocks.label])


def _limits(rating: np.ndarray) -> np.ndarray:
    """The scale's step is the coarsest, from a quarter of its length down, that all ratings fit."""
    fitting = (1 / n for n in range(4, 100) if np.allclose(rating * n, (rating * n).round()))
    step = next(fitting, FINEST_STEP) if len(rating) >= 10 else FINEST_STEP
    return np.clip([rating - step / 2, rating + step / 2], 0, 1)


def _shapes(point: np.ndarray, good: np.ndarray, bad: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    alpha0, beta0, w_s, w_f = np.exp(point)
    return alpha0 + w_s * good, beta0 + w_f * bad


def _log_mass(alpha: np.ndarray, beta: np.ndarray, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    # Above the mean, the mirrored distribution avoids subtracting two numbers near 1.
    mirror = low > alpha / (alpha + beta)
    alpha, beta, low, high = np.where(
        mirror, [beta, alpha, 1 - high, 1 - low], [alpha, beta, low, high]
    )
    return np.log(np.maximum(betainc(alpha, beta, high) - betainc(alpha, beta, low), 1e-300))


def _rmse(rating: np.ndarray, expected: np.ndarray) -> float:
    return float(np.sqrt(np.mean((rating - expected) ** 2)))
