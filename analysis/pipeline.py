"""The whole analysis, from a trial table to results."""

from collections.abc import Callable
from dataclasses import replace

import pandas as pd

from trustbandit.errors import InputError
from trustbandit.study import Study
from trustbandit.study.groupings import CONDITION

from .inference.comparer import Comparer
from .inference.contrasts import COVARIATE
from .inference.covariates import person_facts
from .inference.curves import all_curves
from .inference.design_facts import (
    choose_primary,
    count_mishaps,
    observed_groupings,
    outside_conditions,
)
from .inference.dropout import compare_dropout
from .inference.exploration import explore
from .inference.main_result import check_registration, main_result
from .inference.outcomes import OUTCOMES, TrialValues, follow_basis, person_rates, score_trials
from .inference.questionnaires import score_questionnaires
from .inference.regret import trace_regret
from .inference.robot_ratings import with_every_robots_rating
from .inference.sample import list_people, select_sample
from .inference.summary import summarise, summarise_conditions, summarise_versions
from .reading import Dataset, as_dataset
from .results import Results
from .text.portable import plain
from .trust import assess_trust

_STRATA = ["participant", "study_version", "assignment_block"]


def analyze(
    data: pd.DataFrame | Dataset,
    *,
    seed: int = 0,
    study_version: int | None = None,
    registered: str | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Results:
    """Analyse what `load` or `load_dataset` returned, as far as its columns allow.

    The same data and seed give the same numbers. `study_version` keeps only the people who ran
    that version of the study file. `registered` is the design checksum in a preregistration.
    `progress` is called with (done, total).
    """
    if seed < 0:
        raise InputError(f"The seed is {seed}. Give a whole number from 0.")
    report = progress or (lambda done, total: None)
    report(0, 100)
    dataset = as_dataset(data)
    people, notes = _of_version(list_people(dataset.trials, dataset.participants), study_version)
    sample = select_sample(people, dataset.studies, dataset.study, dataset.erased)
    versions = {n: dataset.studies[n] for n in sample.versions if n in dataset.studies}
    versions = versions or dict(sorted(dataset.studies.items())[-1:])
    studies = list(versions.values())
    study = studies[-1] if studies else None

    everyone = _trials_of(sample.consenting, dataset)
    trials = everyone[everyone["participant"].isin(sample.analysed["participant"])]
    ran = {
        person: version_study
        for person, version in sample.consenting[["participant", "study_version"]].to_numpy()
        if (version_study := dataset.studies.get(version, study))
    }
    groupings = observed_groupings(everyone, studies)
    names = groupings[CONDITION]
    analysed = _comparer(trials, groupings, studies, seed)
    plan = analysed.primary
    named = (plan.outcome, *plan.covariates)
    counted = {person: ran[person] for person in sample.analysed["participant"] if person in ran}
    scores = score_questionnaires(dataset.questionnaires, counted, trials, named)
    facts = person_facts(dataset, scores)
    if study is None:
        own = tuple(name for name in facts if COVARIATE + name in trials)
        analysed.primary = replace(plan, covariates=own)
    primary = main_result(analysed, scores.scores, facts)

    scored = score_trials(trials, analysed.values)
    conditions = conditions_randomised = summarise_conditions(scored, names, seed)
    contrasts = contrasts_randomised = analysed.compare(CONDITION, list(OUTCOMES))
    if sample.n_excluded:
        whole = analysed.on(everyone)
        conditions_randomised = summarise_conditions(
            score_trials(everyone, whole.values), names, seed
        )
        contrasts_randomised = whole.compare(CONDITION, list(OUTCOMES))
        all_scores = score_questionnaires(dataset.questionnaires, ran, everyone, named)
        on_all = main_result(whole, all_scores.scores, person_facts(dataset, all_scores))
        primary = replace(primary, randomised=on_all.contrast)
    report(10, 100)
    exploratory = explore(analysed, primary, contrasts, facts)
    report(25, 100)

    trust = assess_trust(
        dataset.trials.loc[trials.index],
        study,
        versions=dataset.studies,
        seed=seed,
        progress=lambda done, total: report(25 + 70 * done // total, 100),
    )
    overall = summarise(scored, seed)
    results = Results(
        n_participants=int(overall["n_participants"]),
        n_trials=len(scored),
        follow_rate=plain(overall["follow_rate"]),
        regret_per_trial=plain(overall["regret_per_trial"]),
        follow_basis=follow_basis(scored),
        name=dataset.name,
        seed=seed,
        checksum=dataset.checksum,
        n_missed=len(trials) - len(scored),
        overall=overall,
        conditions=conditions,
        contrasts=contrasts,
        conditions_randomised=conditions_randomised,
        contrasts_randomised=contrasts_randomised,
        dropout_contrasts=compare_dropout(sample.people, analysed.groupings, seed),
        versions=summarise_versions(scored, sample.people),
        curves=all_curves(scored, trust.predictions.filter(["outcome", *trust.drawn_models]), seed),
        regret=trace_regret(trials, scored, seed),
        trust=trust,
        questionnaires=scores,
        questionnaire_contrasts=analysed.compare_scores(scores.scores),
        sample=sample,
        people=person_rates(scored).merge(sample.people[_STRATA]),
        trials=scored,
        study=study,
        notes=(*dataset.notes, *notes, *_changed_plans(studies)),
        primary=primary,
        exploratory=exploratory,
        registration=check_registration(versions, registered),
        groupings=analysed.groupings,
        n_short=analysed.sides(CONDITION).n_short,
        mishaps=count_mishaps(trials),
        reading=dataset.reading,
    )
    report(100, 100)
    return results


def _of_version(people: pd.DataFrame, version: int | None) -> tuple[pd.DataFrame, list[str]]:
    if version is None:
        return people, []
    chosen = people["study_version"] == version
    if not chosen.any():
        known = ", ".join(f"{n:g}" for n in sorted(people["study_version"].dropna().unique()))
        remedy = f"Choose from: {known}." if known else "The data record no version: leave it out."
        raise InputError(f"Nobody ran study version {version}. {remedy}")
    note = f"Only study version {version} is analysed, as asked. Runs left out: {(~chosen).sum()}."
    return people[chosen], [note]


def _trials_of(people: pd.DataFrame, dataset: Dataset) -> pd.DataFrame:
    trials = dataset.trials[dataset.trials["participant"].isin(people["participant"])]
    trials = with_every_robots_rating(trials, dataset.ratings)
    about = people.set_index("participant")
    return trials.assign(**{name: trials["participant"].map(about[name]) for name in _STRATA[1:]})


def _comparer(
    trials: pd.DataFrame, groupings: dict[str, list[str]], studies: list[Study], seed: int
) -> Comparer:
    outside = outside_conditions(studies)
    levels = groupings | {CONDITION: [name for name in groupings[CONDITION] if name not in outside]}
    values = TrialValues(trials)
    plan = choose_primary(trials, values, studies[-1] if studies else None, levels)
    if plan.first is not None and plan.second is not None:
        # Every table takes its pairs in this order, so that a contrast has one sign throughout.
        pair = [plan.first, plan.second]
        given, in_turn = list(dict.fromkeys([*levels.get(plan.by, ()), *pair])), iter(pair)
        levels[plan.by] = [next(in_turn) if level in pair else level for level in given]
    designs = {study.design == "within" for study in studies}
    return Comparer(
        trials, values, levels, plan, designs.pop() if len(designs) == 1 else None, seed
    )


def _changed_plans(studies: list[Study]) -> list[str]:
    plans = {study.analysis.model_dump_json(exclude={"preregistered"}) for study in studies}
    note = "The study versions declare different analyses. The newest version's is used for all."
    return [note] * (len(plans) > 1)
