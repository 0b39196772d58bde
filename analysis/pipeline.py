"""The whole analysis, from a trial table to results."""

from collections.abc import Callable

import pandas as pd

from trustbandit.errors import InputError
from trustbandit.study import Study

from .inference.contrasts import compare_pairs
from .inference.curves import all_curves
from .inference.outcomes import OUTCOMES, follow_basis, person_rates, score_trials
from .inference.questionnaires import score_questionnaires
from .inference.regret import trace_regret
from .inference.sample import DROPPED_OUT, Sample, list_people, select_sample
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
    progress: Callable[[int, int], None] | None = None,
) -> Results:
    """Analyse what `load` or `load_dataset` returned, as far as its columns allow.

    The same data and seed give the same numbers. `study_version` keeps only the people who ran
    that version of the study file. `progress` is called with (done, total).
    """
    if seed < 0:
        raise InputError(f"The seed is {seed}. Give a whole number from 0.")
    report = progress or (lambda done, total: None)
    report(0, 100)
    dataset = as_dataset(data)
    people, notes = _of_version(list_people(dataset.trials, dataset.participants), study_version)
    sample = select_sample(people, dataset.studies, dataset.study, dataset.erased)
    studies = [dataset.studies[n] for n in sample.versions if n in dataset.studies]
    studies = studies or ([dataset.study] if dataset.study else [])
    study = studies[-1] if studies else None

    everyone = dataset.trials[dataset.trials["participant"].isin(sample.people["participant"])]
    trials = everyone[everyone["participant"].isin(sample.analysed["participant"])]
    scored_everyone = score_trials(everyone)
    scored = scored_everyone[scored_everyone.index.isin(trials.index)]
    names = _condition_names(studies, scored_everyone)
    designs = {ran.design == "within" for ran in studies}
    paired = designs.pop() if len(designs) == 1 else None

    def compare(people: pd.DataFrame, outcomes: list[str]) -> pd.DataFrame:
        sided = people.assign(side=people["condition"])
        return compare_pairs(sided, outcomes, names, paired=paired, seed=seed)

    rates = person_rates(scored).merge(sample.people[_STRATA])
    conditions = conditions_randomised = summarise_conditions(scored, names, seed)
    contrasts = contrasts_randomised = compare(rates, list(OUTCOMES))
    if sample.n_excluded:
        all_rates = person_rates(scored_everyone).merge(sample.people[_STRATA])
        conditions_randomised = summarise_conditions(scored_everyone, names, seed)
        contrasts_randomised = compare(all_rates, list(OUTCOMES))
    report(15, 100)

    trust = assess_trust(
        trials, study, seed=seed, progress=lambda done, total: report(15 + 75 * done // total, 100)
    )
    ran = {
        person: version_study
        for person, version in sample.analysed[["participant", "study_version"]].to_numpy()
        if (version_study := dataset.studies.get(version, study))
    }
    scores = score_questionnaires(dataset.questionnaires, ran)
    scales = _scores_by_condition(scores.scores, scored).merge(sample.people[_STRATA])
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
        dropout_contrasts=compare(*_dropouts(sample)),
        versions=summarise_versions(scored, sample.people),
        curves=all_curves(scored, trust, seed),
        regret=trace_regret(trials, scored, seed),
        trust=trust,
        questionnaires=scores,
        questionnaire_contrasts=compare(scales, [s for s in scores.scales["scale"] if s in scales]),
        sample=sample,
        people=rates,
        trials=scored,
        study=study,
        notes=(*dataset.notes, *notes),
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


def _condition_names(studies: list[Study], scored: pd.DataFrame) -> list[str]:
    """In the study file's order, with those that nobody met; then any others."""
    declared = [condition.name for study in reversed(studies) for condition in study.conditions]
    return list(dict.fromkeys([*declared, *sorted(scored["condition"].unique())]))


def _dropouts(sample: Sample) -> tuple[pd.DataFrame, list[str]]:
    status = sample.people["status"]
    left = status.isin(DROPPED_OUT).astype(float).where(status.notna())
    return sample.people.assign(dropout=left), ["dropout"] if left.any() else []


def _scores_by_condition(scores: pd.DataFrame, scored: pd.DataFrame) -> pd.DataFrame:
    """A row per person and condition. A score has its block's condition, or the only one met."""
    met = scored[["participant", "block", "condition"]].drop_duplicates()
    only = met.drop_duplicates(["participant", "condition"]).drop_duplicates(
        "participant", keep=False
    )
    by_block = met.set_index(["participant", "block"])["condition"].to_dict()
    by_person = only.set_index("participant")["condition"].to_dict()
    places = zip(scores["participant"], scores["block"], strict=True)
    condition = [by_block.get(place, by_person.get(place[0])) for place in places]
    means = scores.assign(condition=condition).groupby(["participant", "condition", "scale"])
    return means["score"].mean().unstack("scale").reset_index().astype({"participant": str})
