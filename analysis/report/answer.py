"""What the report opens with: cautions about the data, then the answer in plain sentences."""

from typing import Any

import pandas as pd

from ..inference.contrasts import MAX_CONDITIONS
from ..inference.permutation import ALPHA
from ..results import Results
from ..text.phrases import alike, counted, fixed, known, listing, number, p_clause, people, percent

_MOST_SENTENCES = 3
_FOLLOWING = {
    "followed": "followed the advice on {rate} of advised trials{interval}.",
    "switched": "switched to the advice on {rate} of the {n:,} trials where it differed from "
    "their own first pick{interval}.",
    "agreed": "chose the advised arm on {rate} of advised trials{interval}. This is agreement: "
    "the data do not record whether they followed, or wanted that arm anyway.",
    "mixed": "followed or agreed with the advice on {rate} of {n:,} trials{interval}. This mixes "
    "ways of answering, which do not measure the same thing.",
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
    said += [
        f"The rule “{rule}” could not be applied: the data do not hold what it needs."
        for rule in sample.unchecked_rules
    ]
    return said


def findings(results: Results) -> dict[str, list[str]]:
    """Sentences under each question that the data can answer, or one that says why not."""
    if not results.n_trials:
        excluded = results.sample.n_excluded
        why = (
            f"All are excluded ({people(excluded)})" if excluded else "Nobody has answered a trial"
        )
        return {"What is in the data?": [f"{why}, so there is nothing to estimate."]}
    answers = {
        "What did people do?": [" ".join([*_overall(results), *_no_contrast(results)])],
        "Does trust follow the Beta count?": list(results.trust.verdict),
        "Did following differ between conditions?": _contrasts(results, "follow_rate"),
        "Did regret differ between conditions?": _contrasts(results, "regret_per_trial"),
        "What could change the answer?": _robustness(results),
    }
    return {question: sentences for question, sentences in answers.items() if sentences}


def _overall(results: Results) -> list[str]:
    overall = results.overall
    who = people(results.n_participants)
    if results.sample.source == "simulated":
        who = who.replace(" ", " simulated ")
    said = [f"{who} answered {counted(results.n_trials, 'trial')}."]
    if results.follow_basis is None and known(overall["rating"]):
        said.append(
            f"The data do not show following. Their mean trust rating was "
            f"{percent(overall['rating'])} of the scale{_interval(overall, 'rating', percent)}."
        )
    elif results.follow_basis is None:
        said.append("The data hold no advice, so there is no follow rate.")
    elif results.follow_rate is None:
        said.append("The advice never differed from their own first pick, so following is unknown.")
    else:
        sentence = _FOLLOWING[results.follow_basis].format(
            rate=percent(results.follow_rate),
            n=overall["n_follow_trials"],
            interval=_interval(overall, "follow_rate", percent),
        )
        said.append(f"They {sentence}")
    if results.regret_per_trial is None:
        said.append("Regret is unknown, since it needs the chosen arm and the arms' true means.")
    else:
        said.append(
            "Against always pulling the best arm, their choices cost "
            f"{number(results.regret_per_trial)} points of regret a trial"
            f"{_interval(overall, 'regret_per_trial', number)}."
        )
    return said


def _interval(row: dict[str, float], name: str, show: Any) -> str:
    low, high = row[f"{name}_low"], row[f"{name}_high"]
    return f" (95% interval {show(low)} to {show(high)})" if known(low) and low < high else ""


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


def _contrasts(results: Results, outcome: str) -> list[str]:
    rows = results.contrasts[results.contrasts["outcome"] == outcome]
    if rows.empty:
        return []
    subject = "Agreement" if results.follow_basis == "agreed" else "Following"
    subject = subject if outcome == "follow_rate" else "Regret"
    if rows["low"].isna().all():
        return [f"{subject} cannot be compared between conditions: there are too few people."]
    if len(rows) <= _MOST_SENTENCES:
        return [_contrast(row, subject, len(rows) > 1) for row in rows.itertuples()]
    clear = rows[rows["p_holm"] <= ALPHA]
    said = [f"{subject} differed clearly in {len(clear)} of the {len(rows)} pairs of conditions."]
    if len(clear):
        largest = next(clear.sort_values("effect", key=abs, ascending=False).itertuples())
        said.append(_contrast(largest, "At the widest, it", True))
    return said


def _contrast(row: Any, subject: str, corrected: bool) -> str:
    pair = f"“{row.first}” and “{row.second}”"
    if not known(row.low):
        return f"Too few people could be compared between {pair}."
    if row.low == row.high == 0:
        return f"{subject} was the same in {pair}, without exception."
    share = row.outcome == "follow_rate"
    unit = "percentage points" if share else "points a trial"
    sign = 1 if row.effect >= 0 else -1
    values = (sign * row.effect, *sorted([sign * row.low, sign * row.high]))
    effect, low, high = (fixed(100 * x, 1) if share else alike(values)(x) for x in values)
    higher, lower = (row.first, row.second)[::sign]
    evidence = f"95% interval {low} to {high}; {'corrected ' * corrected}{p_clause(row.p_holm)}"
    if row.p_holm <= ALPHA:
        return f"{subject} was {effect} {unit} higher in “{higher}” than in “{lower}” ({evidence})."
    doubt = "Not clear after correction" if row.p <= ALPHA else "No clear difference"
    return f"{doubt}: “{higher}” minus “{lower}” was {effect} {unit} ({evidence})."


def _robustness(results: Results) -> list[str]:
    sample, said = results.sample, []
    if left_out := len(sample.people) - len(sample.analysed):
        said.append(f"These numbers leave out {people(left_out)}; “Who counts” says why.")
    if sample.n_excluded:
        changed = _conclusions(results.contrasts) ^ _conclusions(results.contrasts_randomised)
        if changed:
            said.append("On everyone randomised, some conclusions change: see “Who counts”.")
        elif len(results.contrasts):
            said.append("On everyone randomised, the comparisons lead to the same conclusions.")
    if (results.dropout_contrasts["p_holm"] <= ALPHA).any():
        said.append("Drop-out differed between conditions, which can bias every comparison.")
    if active := int((sample.analysed["status"] == "active").sum()):
        said.append(f"The trials of {people(active)} who had not finished are included.")
    lengths = sample.analysed["n_trials"]
    if len(results.contrasts) and lengths.min() < 0.8 * lengths.max():
        said.append(
            "Some runs are short. Rates are per trial, but short runs lack the late trials."
        )
    return said


def _conclusions(contrasts: pd.DataFrame) -> set[tuple]:
    clear = contrasts[contrasts["p_holm"] <= ALPHA]
    return {(row.outcome, row.first, row.second, row.effect > 0) for row in clear.itertuples()}
