"""Rank the models on held-out people, and measure what a Beta count adds to no trust at all."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import stats

from ...inference.intervals import ratio
from ..data.advised_trials import Choices
from ..findings import Increment, ModelFit
from ..fitting.estimates import estimates_of
from ..fitting.fit import Fit, fit_model
from ..fitting.prediction import losses, predict, predict_held_out
from ..models.advice_only import EXTENDED, extended_with
from ..models.history import COUNTS
from ..models.protocol import TrustModel

BASELINES = ("constant", "sticky", "advice-only")
NEGLIGIBLE = 0.001  # nats per trial
DECISIVE_BIC = 6.0
MARGIN = (
    f"{NEGLIGIBLE} nats per trial on held-out people, or the half-width of the difference's 95% "
    "interval if that is more"
)
MARGIN_ALONE = f"{DECISIVE_BIC:g} points of BIC, since one person cannot be held out"


@dataclass(frozen=True)
class Scored:
    """A fitted model with its one-step-ahead predictions, held out unless there is one person."""

    fit: Fit
    summary: ModelFit
    trust: np.ndarray
    predicted: np.ndarray


def score_model(
    model: TrustModel, choices: Choices, folds: np.ndarray, related: Fit | None
) -> Scored:
    fit = fit_model(model, choices, related)
    n_params = fit.population.n_params
    trust, predicted = predict(fit.likelihood, fit.population, choices)
    total, n_trials = float(losses(predicted, choices).sum()), int(choices.scored.sum())
    held_out = None
    if choices.n_people > 1:
        trust, predicted = predict_held_out(fit, choices, folds)
        held_out = float(losses(predicted, choices).sum()) / n_trials
    summary = ModelFit(
        model.name,
        model.family,
        model.description,
        model.dynamic,
        estimates_of(fit),
        n_params,
        log_loss=total / n_trials,
        cv_log_loss=held_out,
        bic=2 * total + n_params * float(np.log(n_trials)),
    )
    return Scored(fit, summary, trust, predicted)


def paired_gain(better: np.ndarray, worse: np.ndarray, choices: Choices) -> tuple[float, float]:
    """The fall in log-loss from one set of predictions to another, and its SE over people."""
    present = choices.trials_per_person > 0
    totals = choices.people.total(losses(worse, choices) - losses(better, choices))
    gain, influence = ratio(totals[present, None], choices.trials_per_person[present, None])
    return float(gain[0]), float(influence.std(ddof=1) / np.sqrt(len(influence)))


def critical_value(choices: Choices) -> float:
    return float(stats.t.ppf(0.975, choices.n_people - 1))


def compare(scored: Mapping[str, Scored], choices: Choices) -> pd.DataFrame:
    """The comparison table, best first."""
    alone = choices.n_people < 2
    shown = ["family", "n_params", "log_loss", "bic", *([] if alone else ["cv_log_loss"])]
    table = pd.DataFrame(
        {"model": name} | {key: getattr(model.summary, key) for key in shown}
        for name, model in scored.items()
    )
    table = table.sort_values(shown[-1], kind="stable", ignore_index=True)
    if alone:
        return table.assign(within_margin=table["bic"] <= table["bic"][0] + DECISIVE_BIC)
    each = [scored[name].predicted for name in table["model"]]
    table[["difference", "se"]] = [paired_gain(each[0], other, choices) for other in each]
    margin = np.maximum(NEGLIGIBLE, critical_value(choices) * table["se"])
    table["within_margin"] = table["difference"] <= margin
    for name in filter(scored.__contains__, BASELINES):
        gains = [paired_gain(one, scored[name].predicted, choices) for one in each]
        table[[f"gain_over_{name}", f"se_over_{name}"]] = gains
    return table


def simplest(table: pd.DataFrame, scored: Mapping[str, Scored], dynamics: bool) -> str:
    """The fewest parameters within the margin; but no dynamics first, unless they were shown."""
    close = [scored[name].summary for name in table.loc[table["within_margin"], "model"]]
    return min(close, key=lambda model: (model.dynamic and not dynamics, model.n_params)).name


def increments(
    scored: Mapping[str, Scored], choices: Choices, folds: np.ndarray
) -> tuple[Increment, ...]:
    """A count must add to the baseline and raise following, and its best model must beat all
    those without trust."""
    counts = [count for count in COUNTS if count in choices.recorded]
    if choices.n_people < 2 or not counts:
        return ()
    extended = fit_model(
        EXTENDED, choices, scored.get("advice-only-pooled", scored["constant"]).fit
    )
    static = {EXTENDED.name: predict_held_out(extended, choices, folds)[1]}
    static |= {name: one.predicted for name, one in scored.items() if not one.summary.dynamic}
    rival = min(static, key=lambda name: losses(static[name], choices).sum())
    critical, found = critical_value(choices), []
    for count in counts:
        model = extended_with(count)
        fit = fit_model(model, choices, related=extended)
        predicted = predict_held_out(fit, choices, folds)[1]
        weight = estimates_of(fit)[model.parameters[-1].name]
        gain = paired_gain(predicted, static[EXTENDED.name], choices)
        family = [
            one.predicted for one in scored.values() if one.summary.family == f"{count}-driven"
        ]
        best = min([predicted, *family], key=lambda one: losses(one, choices).sum())
        leads = {name: paired_gain(best, other, choices) for name, other in static.items()}
        clear = all(size > max(NEGLIGIBLE, critical * se) for size, se in (gain, *leads.values()))
        added = (*gain, weight, clear and (weight.low or 0) > 0)
        found.append(Increment(count, model.name, EXTENDED.name, *added, rival, *leads[rival]))
    return tuple(found)
