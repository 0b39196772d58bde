"""The whole assessment, from trial table to verdict."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import pandas as pd

from trustbandit.errors import InputError
from trustbandit.study import Study

from .by_condition import compare_levels
from .by_person import classify_people
from .data.advised_trials import Choices
from .data.preparation import Prepared, prepare
from .findings import FitTest, TrustAssessment
from .fitting.estimates import personal_estimates
from .fitting.marginal import refine
from .models.beta_count import BY_OUTCOME, BY_SET, FORMS, BetaCount, CountModels
from .models.logistic import EXTENDED
from .ratings import fit_ratings
from .verdict import bootstrap, diagnostics
from .verdict.comparison import ScoredFit, ScoredModels, best_of
from .verdict.fit_tests import likely_disagreement, score_tests
from .verdict.method_sentences import methods_of
from .verdict.ranking import rank_with_regression
from .verdict.replication import replicate
from .verdict.sentences import headline_of, rating_verdict, verdict_of

_SHORT_RUN = 20
_EXTENDED = (EXTENDED, *(forms.extended for forms in FORMS.values()))


def assess_trust(
    trials: pd.DataFrame,
    study: Study | None = None,
    *,
    versions: Mapping[int, Study] | None = None,
    seed: int = 0,
    progress: Callable[[int, int], None] | None = None,
) -> TrustAssessment:
    """Fit, compare and test every trust model that the table's columns allow.

    `study` gives the reward range and what people were shown. Where the table pools several
    versions, `versions` has the study of each. The same table and seed give the same result.
    """
    if missing := [name for name in ("participant", "block", "trial") if name not in trials]:
        raise InputError(f"The table has no '{missing[0]}' column. Read it with analysis.load.")
    data = prepare(trials, study, versions) if len(trials) else None
    if not data:
        reason = "Nobody was given advice, so no trust model applies."
        return TrustAssessment((reason,), headline=reason)
    choices, notes = data.choices, list(data.notes)
    if not choices.scored.any():
        reason = "No trial shows whether advice was followed, so no model of choices applies."
        ratings = fit_ratings(data, ScoredModels(), notes)
        verdict = (reason, *map(rating_verdict, ratings))
        return TrustAssessment(verdict, notes=tuple(notes), ratings=ratings, headline=reason)

    def report(share: float) -> None:
        if progress:
            progress(round(100 * share), 100)

    found, scored, regression = rank_with_regression(data, seed, lambda done: report(0.7 * done))
    notes += found.notes
    if count := scored.get(found.count_model or ""):
        assert isinstance(count.model, BetaCount)
        forms = FORMS[count.model.count]
        found = replace(found, fit_tests=_fit_tests(scored, count, forms, choices, seed, notes))
        report(0.8)
        if found.finding != "no-dynamics" and found.choices_vary and found.n_people > 1:
            free = best_of(scored.among([forms.fitted, forms.pooled, forms.forgetting]))
            by_level, contrasts = compare_levels(free.fit, data, notes)
            found = replace(found, condition_parameters=by_level, condition_contrasts=contrasts)
    report(0.9)
    theories = [model for model in scored.values() if model.model not in _EXTENDED]
    if found.choices_vary and found.n_people > 1:
        person_models, shares = classify_people(theories, data)
        found = replace(found, person_models=person_models, model_shares=shares)
    # Refining costs as much as the whole ranking, so it is kept for the models that get quoted.
    for model in theories:
        if model.summary.name in (found.preferred, found.count_model):
            scored.add(_refined(model))
    count = scored.get(found.count_model or "")
    everything = {model.summary.name: model for model in (*scored.values(), regression)}
    recorded = {
        "outcome": choices.outcome,
        "step": choices.blocks.position + 1,
        "likely_disagreement": likely_disagreement(choices),
    }
    predicted = {name: model.predicted for name, model in everything.items()}
    trust = {name: model.trust for name, model in scored.items()}
    found = replace(
        _with_people(found, scored, data, notes),
        models={name: model.summary for name, model in everything.items()},
        ratings=fit_ratings(data, scored, notes),
        replication=replicate(count.fit, choices, seed) if count else None,
        predictions=diagnostics.by_trial(recorded | predicted, choices, trials.index),
        trust=diagnostics.by_trial(trust, choices, trials.index),
        curves=diagnostics.curves(everything, choices),
        calibration=diagnostics.calibration(everything, choices),
        disagreement=diagnostics.disagreement(everything, choices),
    )
    if not found.choices_vary:
        notes.append("Every scored choice is the same, so estimates lie at their bounds.")
    report(1)
    return replace(
        found,
        headline=headline_of(found),
        verdict=verdict_of(found),
        methods=methods_of(found, choices),
        notes=tuple(notes),
    )


def _refined(model: ScoredFit) -> ScoredFit:
    fit, estimates = refine(model.fit)
    return replace(model, fit=fit, summary=replace(model.summary, estimates=estimates))


def _with_people(
    found: TrustAssessment, scored: ScoredModels, data: Prepared, notes: list[str]
) -> TrustAssessment:
    """With each person's parameters, and their trust sets where those were not recorded."""
    ranked = sorted(scored.values(), key=lambda model: model.loss)
    fits = [model.fit for model in ranked if model.model not in _EXTENDED]
    if with_sets := [fit for fit in fits if fit.likelihood.sums_sets]:
        found = replace(found, trust_sets=diagnostics.trusted_arms(with_sets[0], data))
        notes.append(
            f"Trust sets were not recorded; each arm's probability comes from "
            f"{with_sets[0].likelihood.model.name}. The set-driven fit tests then assume the "
            "fitted prior over sets, and are approximate."
        )
        if data.choices.robots_last:
            notes.append(
                "Without recorded trust sets, the count of advice in the set starts afresh in "
                "each block, even with a robot that was met before."
            )
    if pooled := [fit for fit in fits if len(fit.population.personal)]:
        people = [personal_estimates(fit, data.participants) for fit in pooled]
        found = replace(found, people=pd.concat(people, ignore_index=True))
        if found.n_trials < _SHORT_RUN * found.n_people:
            notes.append(
                f"People have fewer than {_SHORT_RUN} scored trials each, so the ranking may "
                "underrate the pooled models, which it fits approximately."
            )
    return found


def _fit_tests(
    scored: ScoredModels,
    count: ScoredFit,
    forms: CountModels,
    choices: Choices,
    seed: int,
    notes: list[str],
) -> tuple[FitTest, ...]:
    """Of the counts with no free parameter, the leading count, and its plain fitted form."""
    redrawn = choices.scored.sum() <= bootstrap.MAX_TRIALS and not choices.own
    tests = [
        bootstrap.bootstrap_test(test, model.fit, choices, seed)
        if redrawn and model.model is forms.fitted and not model.fit.likelihood.sums_sets
        else test
        for model in scored.among(
            dict.fromkeys([BY_SET.plain, BY_OUTCOME.plain, forms.fitted, count.model])
        )
        for test in score_tests(model.fit, choices)
    ]
    if not tests:
        notes.append("There are too few trials for a test of fit.")
    return tuple(tests)
