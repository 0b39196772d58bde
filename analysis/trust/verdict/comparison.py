"""Score a model on held-out people, and set the scores side by side."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...inference.intervals import ratio
from ..data.advised_trials import Choices
from ..findings import ModelFit
from ..fitting.estimates import estimates_of, t_95
from ..fitting.fit import Fit, fit_model
from ..fitting.prediction import Fold, losses, predict_fitted_and_held_out
from ..models.catalogue import BASELINES
from ..models.protocol import TrustModel

NEGLIGIBLE = 0.001  # nats per trial
DECISIVE_BIC = 6.0
MARGIN = (
    f"{NEGLIGIBLE} nats per trial on held-out people, or the half-width of the difference's 95% "
    "interval if that is more"
)
MARGIN_ALONE = f"{DECISIVE_BIC:g} points of BIC, since one person cannot be held out"


@dataclass(frozen=True)
class Scored:
    """One-step-ahead predictions, held out unless there is one person."""

    summary: ModelFit
    predicted: np.ndarray

    @property
    def loss(self) -> float:
        """What models are ranked by."""
        held_out = self.summary.cv_log_loss
        return self.summary.bic if held_out is None else held_out


@dataclass(frozen=True)
class ScoredFit(Scored):
    fit: Fit
    trust: np.ndarray

    @property
    def model(self) -> TrustModel:
        return self.fit.likelihood.model


class ScoredModels(dict[str, ScoredFit]):
    """By name."""

    def of(self, model: TrustModel) -> ScoredFit | None:
        return self.get(model.name)

    def among(self, models: Iterable[TrustModel]) -> list[ScoredFit]:
        """Those of the models that were fitted."""
        return [self[model.name] for model in models if model.name in self]

    def add(self, scored: ScoredFit) -> ScoredFit:
        self[scored.summary.name] = scored
        return scored


def score_model(
    model: TrustModel, choices: Choices, folds: Sequence[Fold], related: Fit | None
) -> ScoredFit:
    fit = fit_model(model, choices, related)
    (_, fitted), (trust, predicted) = predict_fitted_and_held_out(fit, folds)
    summary = ModelFit(
        model.name,
        model.family,
        model.description,
        model.dynamic,
        estimates_of(fit),
        fit.population.n_params,
        *losses_and_bic(fitted, predicted, fit.population.n_params, choices),
    )
    return ScoredFit(summary, predicted, fit, trust)


def losses_and_bic(
    fitted: np.ndarray, held_out: np.ndarray, n_params: int, choices: Choices
) -> tuple[float, float | None, float]:
    n_trials = int(choices.scored.sum())
    total, unseen = (float(losses(each, choices).sum()) for each in (fitted, held_out))
    bic = 2 * total + n_params * float(np.log(n_trials))
    return total / n_trials, unseen / n_trials if choices.n_people > 1 else None, bic


def paired_gain(better: np.ndarray, worse: np.ndarray, choices: Choices) -> tuple[float, float]:
    """The fall in log-loss from one set of predictions to another, and its SE over people."""
    present = choices.trials_per_person > 0
    totals = choices.people.total(losses(worse, choices) - losses(better, choices))
    gain, influence = ratio(totals[present, None], choices.trials_per_person[present, None])
    return float(gain[0]), float(influence.std(ddof=1) / np.sqrt(len(influence)))


def clearly_beats(better: Scored, worse: Scored, choices: Choices) -> bool:
    """By more than the margin."""
    if choices.n_people < 2:
        return worse.summary.bic > better.summary.bic + DECISIVE_BIC
    gain, se = paired_gain(better.predicted, worse.predicted, choices)
    return gain > max(NEGLIGIBLE, t_95(choices.n_people) * se)


def best_of(models: Iterable[ScoredFit]) -> ScoredFit:
    return min(models, key=lambda model: model.loss)


def simplest(models: Sequence[ScoredFit], choices: Choices) -> ScoredFit:
    """The fewest parameters within the margin of the best of these."""
    best = best_of(models)
    ordered = sorted(models, key=lambda model: (model.summary.n_params, model.loss))
    return next(model for model in ordered if not clearly_beats(best, model, choices))


def compare(scored: ScoredModels, regression: Scored, choices: Choices) -> pd.DataFrame:
    """The comparison table, best first."""
    alone = choices.n_people < 2
    ranked = sorted([*scored.values(), regression], key=lambda model: model.loss)
    shown = ["family", "n_params", "log_loss", "bic", *([] if alone else ["cv_log_loss"])]
    table = pd.DataFrame(
        {"model": model.summary.name} | {key: getattr(model.summary, key) for key in shown}
        for model in ranked
    )
    close = [not clearly_beats(ranked[0], model, choices) for model in ranked]
    if alone:
        return table.assign(within_margin=close)
    each = [model.predicted for model in ranked]
    table[["difference", "se"]] = [paired_gain(each[0], other, choices) for other in each]
    table["within_margin"] = close
    for baseline in scored.among(BASELINES):
        gains, name = (
            [paired_gain(one, baseline.predicted, choices) for one in each],
            baseline.summary.name,
        )
        table[[f"gain_over_{name}", f"se_over_{name}"]] = gains
    return table
