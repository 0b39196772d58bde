"""Fit every model that applies, and decide which is preferred and whether trust moves."""

from collections.abc import Callable

import numpy as np

from ...text.phrases import listing
from ..data.preparation import Prepared
from ..findings import Increment, TrustAssessment
from ..fitting.fit import Fit
from ..fitting.prediction import Fold, assign_folds
from ..models.baselines import CONSTANT
from ..models.beta_count import FORMS, BetaCount, counts_to_test
from ..models.catalogue import BUILT_IN, installed_models, plug_in_failure
from ..models.logistic import ADVICE_ONLY, ADVICE_ONLY_POOLED, EXTENDED
from ..models.protocol import Fact, TrustModel
from . import comparison
from .comparison import Scored, ScoredFit, ScoredModels, score_model, simplest
from .dynamics import decide, measure_increments
from .yardstick import score_regression

_LACKING: dict[Fact, str] = {
    "set": "the advised arm",
    "outcome": "a seen success or failure of the advice",
    "rewards": "the rewards of the arms pulled",
}


def rank_models(
    data: Prepared, seed: int, progress: Callable[[float], None] = lambda share: None
) -> tuple[TrustAssessment, ScoredModels]:
    """The assessment without its checks, tables and sentences, and the fits behind it."""
    return rank_with_regression(data, seed, progress)[:2]


def rank_with_regression(
    data: Prepared, seed: int, progress: Callable[[float], None]
) -> tuple[TrustAssessment, ScoredModels, Scored]:
    choices = data.choices
    # Once it has freed a block this large, glibc reuses smaller ones and stops asking the
    # system for each temporary array, which took a fifth of the time.
    np.empty(30_000_000, dtype=np.uint8)
    models, notes = installed_models()
    models = _applicable(models, data, notes)
    folds, scored, last = assign_folds(choices, seed), ScoredModels(), None
    for done, model in enumerate(models):
        progress(0.6 * done / len(models))
        try:
            last = scored.add(_score(model, data, folds, last)).fit
        except Exception as error:  # A plug-in's fault must not cost the whole report.
            if model in BUILT_IN:
                raise
            notes.append(plug_in_failure(model.name, error))
    increments: tuple[Increment, ...] = ()
    if choices.n_people > 1:
        start = scored.among([ADVICE_ONLY_POOLED, CONSTANT])[0]
        baseline = scored.add(score_model(EXTENDED, choices, folds, start.fit))
        for done, forms in enumerate(counts_to_test(choices.recorded)):
            progress(0.7 + 0.1 * done)
            scored.add(score_model(forms.extended, choices, folds, baseline.fit))
        progress(0.9)
        increments = measure_increments(scored, baseline, choices)
    regression = score_regression(data, folds)
    table = comparison.compare(scored, regression, choices)
    finding, preferred = decide(increments, scored, data)
    count = preferred if isinstance(preferred.model, BetaCount) else None
    if not count and (counts := _counts(scored, preferred)):
        count = simplest(counts, choices)
    found = TrustAssessment(
        verdict=(),
        finding=finding,
        notes=tuple(notes),
        outcome=data.outcome,
        n_people=choices.n_people,
        n_trials=int(choices.scored.sum()),
        choices_vary=bool(np.ptp(choices.outcome[choices.scored])),
        models={model.summary.name: model.summary for model in (*scored.values(), regression)},
        best=table["model"][0],
        preferred=preferred.summary.name,
        margin=comparison.MARGIN if choices.n_people > 1 else comparison.MARGIN_ALONE,
        count_model=count.summary.name if count else None,
        increments=increments,
        comparison=table,
    )
    return found, scored, regression


def _counts(scored: ScoredModels, preferred: ScoredFit) -> list[ScoredFit]:
    """The Beta counts of the preferred model's family, or else all of them."""
    counts = [model for forms in FORMS.values() for model in scored.among(forms.models)]
    return [one for one in counts if one.summary.family == preferred.summary.family] or counts


def _score(model: TrustModel, data: Prepared, folds: list[Fold], related: Fit | None) -> ScoredFit:
    with np.errstate(divide="raise", invalid="raise"):
        scored = score_model(model, data.choices, folds, related)
    if not (np.abs(scored.trust - 0.5) <= 0.5 + 1e-9).all():
        raise ValueError("its trust is not always between 0 and 1")
    return scored


def _cause(fact: Fact, data: Prepared) -> str:
    if fact == "set" and data.arms.answers:
        return "each trial is a question of its own, so nobody has a set of trusted options"
    if fact != "set" and data.rewards_hidden:
        return "people saw no rewards"
    return f"the data do not have {_LACKING[fact]}"


def _applicable(models: list[TrustModel], data: Prepared, notes: list[str]) -> list[TrustModel]:
    choices = data.choices
    # Advice has merits without a trust set too.
    exempt = (
        (ADVICE_ONLY, ADVICE_ONLY_POOLED)
        if choices.cue_names or "rewards" in choices.recorded
        else ()
    )
    usable = [m for m in models if m.needs <= choices.recorded or m in exempt]
    unexplained = [m for m in models if m not in usable]
    for fact in _LACKING:
        if lacking := [model for model in unexplained if fact in model.needs - choices.recorded]:
            cause = _cause(fact, data)
            notes.append(f"Left out, because {cause}: {listing(m.name for m in lacking)}.")
            unexplained = [model for model in unexplained if model not in lacking]
    has_merits = ADVICE_ONLY in usable and data.arms.known and not data.arms.unrelated
    if has_merits and "rewards" not in choices.recorded and not data.rewards_hidden:
        notes.append(f"The data do not have {_LACKING['rewards']}, so advice-only ignores them.")
    if choices.n_people < 2:
        notes.append("With one person, nobody can be held out and no model is pooled.")
        return [model for model in usable if not any(p.personal for p in model.parameters)]
    return usable
