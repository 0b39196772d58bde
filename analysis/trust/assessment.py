"""The whole assessment, from trial table to verdict."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import pandas as pd

from trustbandit.errors import InputError
from trustbandit.study import Study

from .data.preparation import Prepared, prepare
from .findings import FitTest, TrustAssessment
from .fitting.estimates import personal_estimates
from .fitting.marginal import refine
from .models.history import COUNTS
from .ratings import fit_ratings
from .verdict import diagnostics
from .verdict.bootstrap import MAX_TRIALS_PER_PERSON, bootstrap_test
from .verdict.comparison import Scored
from .verdict.fit_tests import likely_disagreement, score_tests
from .verdict.ranking import rank_models
from .verdict.replication import replicate
from .verdict.sentences import methods_of, rating_verdict, verdict_of

_FIXED = [f"beta-{count}" for count in COUNTS]
_SHORT_RUN = 20


def assess_trust(
    trials: pd.DataFrame,
    study: Study | None = None,
    *,
    seed: int = 0,
    progress: Callable[[int, int], None] | None = None,
) -> TrustAssessment:
    """Fit, compare and test every trust model that the table's columns allow.

    `study` gives the reward range and what people were shown, and lets the fit test rerun the
    policies. The same table and seed give the same result.
    """
    if missing := [name for name in ("participant", "block", "trial") if name not in trials]:
        raise InputError(f"The table has no '{missing[0]}' column. Read it with analysis.load.")
    data = prepare(trials, study) if len(trials) else None
    if not data:
        return TrustAssessment(("Nobody was given advice, so no trust model applies.",))
    choices, notes = data.choices, list(data.notes)
    if not choices.scored.any():
        reason = "No trial shows whether advice was followed, so no model of choices applies."
        ratings = fit_ratings(data, {}, trials, notes)
        return TrustAssessment(
            (reason, *map(rating_verdict, ratings)), notes=tuple(notes), ratings=ratings
        )

    def report(share: float) -> None:
        if progress:
            progress(round(100 * share), 100)

    found, scored = rank_models(data, seed, lambda share: report(0.7 * share))
    notes += found.notes
    fit_tests = _fit_tests(scored, scored.get(found.count_model or ""), data, study, seed, notes)
    report(0.9)
    # Refining costs as much as the whole ranking, so it is kept for the models that get quoted.
    scored |= {
        name: _refined(scored[name]) for name in {found.preferred, found.count_model} if name
    }
    ranked = [scored[name] for name in found.comparison["model"]]
    with_sets = [model.fit for model in ranked if model.fit.likelihood.sums_sets]
    if with_sets:
        notes.append(
            f"Trust sets were not recorded; each arm's probability comes from "
            f"{with_sets[0].likelihood.model.name}. The set-driven fit tests then assume the "
            "fitted prior over sets, and are approximate."
        )
    pooled = [model.fit for model in ranked if len(model.fit.population.personal)]
    if pooled and found.n_trials < _SHORT_RUN * found.n_people:
        notes.append(
            f"People have fewer than {_SHORT_RUN} scored trials each, so the ranking may "
            "underrate the pooled models, which it fits approximately."
        )
    people = [personal_estimates(fit, data.participants) for fit in pooled]
    recorded = {
        "outcome": choices.outcome,
        "step": choices.blocks.position + 1,
        "likely_disagreement": likely_disagreement(choices),
    }
    predicted = {name: model.predicted for name, model in scored.items()}
    trust = {name: model.trust for name, model in scored.items()}
    count = scored.get(found.count_model or "")
    found = replace(
        found,
        models={name: model.summary for name, model in scored.items()},
        fit_tests=fit_tests,
        ratings=fit_ratings(data, scored, trials, notes),
        replication=replicate(count.fit, choices, seed) if count else None,
        predictions=diagnostics.by_trial(recorded | predicted, choices, trials.index),
        trust=diagnostics.by_trial(trust, choices, trials.index),
        curves=diagnostics.curves(scored, choices),
        calibration=diagnostics.calibration(scored, choices),
        disagreement=diagnostics.disagreement(scored, choices),
        trust_sets=diagnostics.trusted_arms(with_sets[0], data) if with_sets else pd.DataFrame(),
        people=pd.concat(people, ignore_index=True) if people else pd.DataFrame(),
    )
    if not found.choices_vary:
        notes.append("Every scored choice is the same, so estimates lie at their bounds.")
    report(1)
    return replace(found, verdict=verdict_of(found), methods=methods_of(found), notes=tuple(notes))


def _refined(model: Scored) -> Scored:
    fit, estimates = refine(model.fit)
    return replace(model, fit=fit, summary=replace(model.summary, estimates=estimates))


def _fit_tests(
    scored: Mapping[str, Scored],
    count: Scored | None,
    data: Prepared,
    study: Study | None,
    seed: int,
    notes: list[str],
) -> tuple[FitTest, ...]:
    """Of the counts with no free parameter, the leading count, and its plain fitted form."""
    if not count:
        return ()
    fitted = scored[f"beta-{count.summary.family.removesuffix('-driven')}-fitted"]
    names = dict.fromkeys([*_FIXED, fitted.summary.name, count.summary.name])
    tests = [
        _against_reruns(test, fitted, data, study, seed, notes)
        if name == fitted.summary.name
        else test
        for name in filter(scored.__contains__, names)
        for test in score_tests(scored[name].fit, data.choices)
    ]
    if not tests:
        notes.append("There are too few trials for a test of fit.")
    return tuple(tests)


def _against_reruns(
    test: FitTest, fitted: Scored, data: Prepared, study: Study | None, seed: int, notes: list[str]
) -> FitTest:
    if not study:
        obstacle = "without a study file, the adviser cannot be rerun."
    elif fitted.fit.likelihood.sums_sets or not data.arms.known:
        obstacle = "people cannot be simulated without their trust sets."
    elif study.n_blocks * study.task.trials > MAX_TRIALS_PER_PERSON:
        obstacle = "runs this long need none."
    else:
        try:
            return bootstrap_test(test, fitted.fit, data, study, seed)
        except InputError as error:
            obstacle = str(error)
    notes.append(f"The fit test of {test.model} is a large-sample one, not a bootstrap: {obstacle}")
    return test
