"""Cautions about the data, what could change the answer, and exploratory findings in words."""

from typing import Any

import pandas as pd

from ..inference.comparer import stacked
from ..inference.contrasts import MAX_CONDITIONS
from ..inference.permutation import ALPHA
from ..results import Results
from ..text.differences import difference_words, measure_words
from ..text.phrases import counted, known, listing, number, p_clause, people, percent
from .lead_in import advice_sentence, interval

_MOST_SENTENCES = 3
_MISHAPS = {
    "unspoken": "the robot failed to speak, and its words were shown on the screen",
    "no_wizard": "the operator did not answer in time, and the policy stood in",
}
_SOURCES = {"human": "human run", "simulated": "simulated run", "test": "test run"}


def cautions(results: Results) -> list[str]:
    """What a reader must know before believing any number."""
    sample, said = results.sample, []
    if sample.source == "simulated":
        said.append("Simulated data. No human took part: these numbers describe computer models.")
    if sample.source == "test":
        said.append("Test runs only. These are the researcher's previews, not participants.")
    if sample.other_sources:
        others = listing(counted(n, _SOURCES[name]) for name, n in sample.other_sources.items())
        why = " No human has answered a trial yet." if "human" in sample.other_sources else ""
        said.append(f"Left out of every number: {others}.{why}")
    if len(sample.versions) > 1:
        said.append(
            f"Study versions {listing(map(str, sample.versions))} are pooled, though their designs "
            "differ. Conditions are compared within each version, and a table shows the versions "
            "apart. To analyse one alone, use --study-version."
        )
    if (registration := results.registration).status == "changed":
        ran = [f"version {n} has {checksum}" for n, checksum in registration.designs.items()]
        said.append(
            "This is not the preregistered design. Its checksum is "
            f"{listing(registration.registered)}, but "
            f"{listing(ran or ['no study file came with the data'])}. Report what was changed."
        )
    said += [
        f"On {counted(count, 'trial')}, {_MISHAPS[name]}."
        for name, count in results.mishaps.items()
        if count
    ]
    if absent := results.primary.absent_covariates:
        said.append(
            f"The primary test is not adjusted for {listing(f'“{name}”' for name in absent)}, as "
            "was declared: the data hold no such values. For a recruiter's, export with "
            "--demographics."
        )
    said += [
        f"The rule “{rule}” could not be applied: the data do not hold what it needs."
        for rule in sample.unchecked_rules
    ]
    return said


def findings(results: Results) -> dict[str, list[str]]:
    """Exploratory sentences, by the section of the report that they open."""
    if not results.n_trials:
        return {}
    found = results.exploratory
    answers = {
        "by-condition": [
            *_no_contrast(results),
            *_contrasts(results, results.contrasts, "follow_rate"),
            *map(advice_sentence, found.advice_mix.head(_MOST_SENTENCES).itertuples()),
        ],
        "design": [*_effects(results), *_order(results)],
        "good-and-bad": _reliance(results),
        "trust": list(results.trust.verdict),
        "cost": [*_regret(results), *_contrasts(results, results.contrasts, "regret_per_trial")],
        "said": _contrasts(results, stacked([results.contrasts, found.contrasts]), "rating"),
    }
    return {section: sentences for section, sentences in answers.items() if sentences}


def _regret(results: Results) -> list[str]:
    accuracy = results.trials["accuracy"].mean()
    right = [f"People chose the right answer on {percent(accuracy)} of trials."] * known(accuracy)
    if results.regret_per_trial is None or (right and not results.regret_per_trial):
        return right
    return [
        *right,
        "Against always pulling the best arm, choices cost "
        f"{number(results.regret_per_trial)} points of regret a trial"
        f"{interval(results.overall, 'regret_per_trial', number)}.",
    ]


def _reliance(results: Results) -> list[str]:
    rates = {"took bad advice": "over_reliance", "refused good advice": "under_reliance"}
    means = {deed: results.trials[name].mean() for deed, name in rates.items()}
    said = [f"{deed} {percent(mean)} of the time" for deed, mean in means.items() if known(mean)]
    where = " Only trials on which the advice differed from their first pick count."
    return (
        [f"People {listing(said)}.{where * (results.follow_basis == 'switched')}"] if said else []
    )


def _effects(results: Results) -> list[str]:
    effects = results.exploratory.effects
    if effects.empty:
        return []
    rows = effects[effects["outcome"] == effects["outcome"].iloc[0]]
    what = measure_words(rows["outcome"].iloc[0], results.follow_basis)
    clear = [f"{row.term} ({p_clause(row.p)})" for row in rows.itertuples() if row.p <= ALPHA]
    tested = f"Of {counted(len(rows), 'effect')} on {what}, tested without correction,"
    return [f"{tested} {listing(clear)} stood out." if clear else f"{tested} none stood out."]


def _order(results: Results) -> list[str]:
    found, outcome = results.primary.order_effect, results.primary.plan.outcome
    if found is None or not known(found.low):
        return []
    size = difference_words(outcome, found.effect, found.low, found.high, p_clause(found.p))
    what = measure_words(outcome, results.follow_basis)
    return [f"Order: for {what}, whichever came later minus whichever came first was {size}."]


def _no_contrast(results: Results) -> list[str]:
    conditions, said = results.conditions, []
    if empty := list(conditions.index[conditions["n_participants"] == 0]):
        said.append(f"Nobody was analysed in {listing(f'“{name}”' for name in empty)}.")
    if len(conditions) > MAX_CONDITIONS:
        said.append(
            f"The {len(conditions):,} conditions are listed but not compared or drawn: "
            f"the limit is {MAX_CONDITIONS}."
        )
    return said


def _contrasts(results: Results, contrasts: pd.DataFrame, outcome: str) -> list[str]:
    rows = contrasts[contrasts["outcome"] == outcome]
    if rows.empty:
        return []
    rows = rows[rows["by"] == rows["by"].iloc[0]]
    subject = measure_words(outcome, results.follow_basis).capitalize()
    if rows["low"].isna().all():
        return [f"{subject} cannot be compared: there are too few people."]
    clear = rows[rows["p_holm"] <= ALPHA]
    if len(rows) == 1 or (len(clear) and len(rows) <= _MOST_SENTENCES):
        return [_contrast(row, subject) for row in rows.itertuples()]
    said = [f"{subject} differed clearly in {len(clear) or 'none'} of {len(rows)} pairs."]
    if len(clear):
        largest = next(clear.sort_values("effect", key=abs, ascending=False).itertuples())
        said.append(_contrast(largest, "At the widest, it"))
    return said


def _contrast(row: Any, subject: str) -> str:
    pair = f"“{row.first}” and “{row.second}”"
    if not known(row.low):
        return f"Too few people could be compared between {pair}."
    if row.low == row.high == 0:
        return f"{subject} was the same in {pair}, without exception."
    test = f"{'corrected ' * bool(row.p_holm != row.p)}{p_clause(row.p_holm)}"
    size = difference_words(row.outcome, row.effect, row.low, row.high, test)
    if row.p_holm <= ALPHA:
        direction = "higher" if row.effect > 0 else "lower"
        return f"{subject} was {direction} in “{row.first}” than in “{row.second}”: {size}."
    doubt = " after correction" if row.p <= ALPHA else ""
    return (
        f"{subject} did not clearly differ{doubt}: “{row.first}” minus “{row.second}” was {size}."
    )


def robustness(results: Results) -> list[str]:
    """What could change the answer."""
    sample, main, said = results.sample, results.primary, []
    if not results.n_trials:
        return []
    if left_out := len(sample.people) - len(sample.analysed):
        said.append(f"These numbers leave out {people(left_out)}; “Who counts” says why.")
    if main.randomised and known(main.randomised.low):
        ours, theirs = (
            (each.p <= ALPHA) * (1 if each.effect > 0 else -1)
            for each in (main.contrast, main.randomised)
        )
        whole = main.randomised
        size = difference_words(
            main.plan.outcome, whole.effect, whole.low, whole.high, p_clause(whole.p)
        )
        said.append(
            f"Without exclusions the answer {'is the same' if ours == theirs else 'changes'}: "
            f"{size}."
        )
    others = _conclusions(results.contrasts) ^ _conclusions(results.contrasts_randomised)
    if {each[:3] for each in others} - {(main.plan.outcome, main.plan.first, main.plan.second)}:
        said.append("On everyone randomised, some conclusions change: see “Who counts”.")
    if (results.dropout_contrasts["p_holm"] <= ALPHA).any():
        said.append("Drop-out differed between conditions, which can bias every comparison.")
    if active := int((sample.analysed["status"] == "active").sum()):
        said.append(f"The trials of {people(active)} who had not finished are included.")
    if results.n_short and main.plan.first is not None:
        said.append(
            f"The trials of {people(results.n_short)} end early, and are compared with like "
            "trials. That is fair unless those who stopped differ from those who stayed."
        )
    return said + _limits_of_the_test(results)


def _limits_of_the_test(results: Results) -> list[str]:
    main, said = results.primary, []
    found, plan = main.contrast, main.plan
    if not known(found.low):
        return []
    periods = main.people.pivot(index="participant", columns="side", values="period")
    gaps = (periods[plan.first] - periods[plan.second]).dropna()
    if found.paired and ((gaps < 0).all() or (gaps > 0).all()):
        said.append(
            "Everyone met these two in the same order, so time alone could make a difference."
        )
    present = [name for name in plan.covariates if name not in main.absent_covariates]
    if present and "covariates" not in found.adjusted_for:
        why = (
            "they cancel within a person"
            if found.paired
            else "they do not vary, or there are too few people"
        )
        said.append(f"The covariates were not used: {why}.")
    scales = results.questionnaires.scales
    if late := list(
        scales.loc[scales["scale"].isin(present) & (scales["when"] != "before"), "scale"]
    ):
        said.append(
            f"The covariate {listing(f'“{name}”' for name in late)} was asked after the task "
            "began. If the conditions moved it, adjusting for it biases the answer."
        )
    return said


def _conclusions(contrasts: pd.DataFrame) -> set[tuple]:
    clear = contrasts[contrasts["p_holm"] <= ALPHA]
    return {(row.outcome, row.first, row.second, row.effect > 0) for row in clear.itertuples()}
