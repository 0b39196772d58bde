"""Fit every model that applies, and decide which is preferred and whether trust moves."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...text.phrases import listing
from ..data.preparation import Prepared
from ..findings import TrustAssessment
from ..fitting.fit import Fit
from ..fitting.prediction import assign_folds
from ..models.beta_count import ForgettingCount
from ..models.catalogue import BUILT_IN, installed_models, plug_in_failure
from ..models.protocol import Fact, TrustModel
from . import comparison
from .comparison import Scored
from .sentences import finding_of

_LACKING: dict[Fact, str] = {
    "set": "the advised arm",
    "outcome": "a seen success or failure of the advice",
    "rewards": "the rewards of the arms pulled",
}


def rank_models(
    data: Prepared, seed: int, progress: Callable[[float], None] | None = None
) -> tuple[TrustAssessment, dict[str, Scored]]:
    """The assessment without its checks, tables and sentences, and the fits behind it."""
    choices = data.choices
    # Once it has freed a block this large, glibc reuses smaller ones and stops asking the
    # system for each temporary array, which took a fifth of the time.
    np.empty(30_000_000, dtype=np.uint8)
    models, notes = installed_models()
    models = _applicable(models, data, notes)
    folds, scored, last = assign_folds(choices, seed), {}, None
    for done, model in enumerate(models):
        if progress:
            progress(0.7 * done / len(models))
        try:
            scored[model.name] = _score(model, data, folds, last)
            last = scored[model.name].fit
        except Exception as error:  # A plug-in's fault must not cost the whole report.
            if model in BUILT_IN:
                raise
            notes.append(plug_in_failure(model.name, error))
    table = comparison.compare(scored, choices)
    increments = comparison.increments(scored, choices, folds)
    preferred = comparison.simplest(table, scored, any(one.supported for one in increments))
    counts = (
        name
        for name in [preferred, *table["model"]]
        if isinstance(scored[name].fit.likelihood.model, ForgettingCount)
    )
    found = TrustAssessment(
        verdict=(),
        notes=tuple(notes),
        outcome=data.outcome,
        n_people=choices.n_people,
        n_trials=int(choices.scored.sum()),
        choices_vary=bool(np.ptp(choices.outcome[choices.scored])),
        models={name: model.summary for name, model in scored.items()},
        best=table["model"][0],
        preferred=preferred,
        margin=comparison.MARGIN if choices.n_people > 1 else comparison.MARGIN_ALONE,
        count_model=next(counts, None),
        increments=increments,
        comparison=table,
    )
    return replace(found, finding=finding_of(found)), scored


def _score(model: TrustModel, data: Prepared, folds: np.ndarray, related: Fit | None) -> Scored:
    with np.errstate(divide="raise", invalid="raise"):
        scored = comparison.score_model(model, data.choices, folds, related)
    if not (np.abs(scored.trust - 0.5) <= 0.5 + 1e-9).all():
        raise ValueError("its trust is not always between 0 and 1")
    return scored


def _applicable(models: list[TrustModel], data: Prepared, notes: list[str]) -> list[TrustModel]:
    for fact, what in _LACKING.items():
        lacking = [model for model in models if fact in model.needs - data.choices.recorded]
        if lacking:
            names = listing(model.name for model in lacking)
            notes.append(f"Left out, because the data do not have {what}: {names}.")
            models = [model for model in models if model not in lacking]
    if data.arms.known and "rewards" not in data.choices.recorded:
        notes.append(f"The data do not have {_LACKING['rewards']}, so advice-only ignores them.")
    if data.choices.n_people < 2:
        notes.append("With one person, nobody can be held out and no model is pooled.")
        return [model for model in models if not any(p.personal for p in model.parameters)]
    return models
