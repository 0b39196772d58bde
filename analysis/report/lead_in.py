"""The report's first few sentences: who took part, and the answer to the primary question."""

from typing import Any

from ..inference.permutation import ALPHA
from ..results import Results
from ..text.differences import amount, difference_words, level_of, measure_words, unit_of
from ..text.phrases import counted, is_share, known, listing, p_clause, people, percent

_FOLLOWING = {
    "followed": "followed the advice on {rate} of advised trials{interval}.",
    "switched": "switched to the advice on {rate} of the {n:,} trials where it differed from "
    "their own first pick{interval}.",
    "agreed": "chose the advised arm on {rate} of advised trials{interval}, though they may have "
    "wanted that arm anyway.",
    "mixed": "followed or agreed with the advice on {rate} of {n:,} trials{interval}, which mixes "
    "ways of answering.",
}


def opening(results: Results) -> list[str]:
    """Four sentences at most, with no model's name in them."""
    if not results.n_trials:
        excluded = results.sample.n_excluded
        why = (
            f"All are excluded ({people(excluded)})" if excluded else "Nobody has answered a trial"
        )
        return [f"{why}, so there is nothing to estimate."]
    said = [_who(results), *_primary(results), *_equivalence(results), *_advice_given(results)]
    if len(said) < 4 and results.trust.headline and results.trust.models:
        headline = results.trust.headline
        said.append(f"In an exploratory analysis, {headline[0].lower()}{headline[1:]}")
    return said


def standing(results: Results) -> str:
    """Whether the question was chosen before the data came."""
    plan, registration = results.primary.plan, results.registration
    if registration.status == "confirmed":
        return (
            f"Preregistered: the design has the registered checksum, {registration.registered[0]}."
        )
    if plan.declared:
        later = (
            "is not the preregistered one"
            if registration.registered
            else "holds no preregistration's checksum"
        )
        return f"The study file declares this question, and {later}."
    if results.study and (results.study.analysis.outcome or results.study.analysis.first):
        return "The study file declares only a part of this question. The rest is a default."
    return "No primary question was declared. This one is a default, chosen from the design alone."


def _who(results: Results) -> str:
    overall, who = results.overall, people(results.n_participants)
    if results.sample.source == "simulated":
        who = who.replace(" ", " simulated ")
    start = f"{who} answered {counted(results.n_trials, 'trial')}"
    if results.follow_basis is None and known(overall["rating"]):
        rated = f"{percent(overall['rating'])} of the scale{interval(overall, 'rating', percent)}"
        return f"{start}, and rated their trust at {rated}."
    if results.follow_basis is None:
        return f"{start}; the data hold no advice, so there is no follow rate."
    if results.follow_rate is None:
        return f"{start}; the advice never differed from their first pick, so following is unknown."
    return f"{start}, and " + _FOLLOWING[results.follow_basis].format(
        rate=percent(results.follow_rate),
        n=overall["n_follow_trials"],
        interval=interval(overall, "follow_rate", percent),
    )


def interval(row: dict[str, float], name: str, show: Any) -> str:
    low, high = row[f"{name}_low"], row[f"{name}_high"]
    return f" (95% interval {show(low)} to {show(high)})" if known(low) and low < high else ""


def _primary(results: Results) -> list[str]:
    plan, found = results.primary.plan, results.primary.contrast
    what = measure_words(plan.outcome, results.follow_basis) + plan.scope
    subject = what[0].upper() + what[1:]
    if plan.first is None:
        mean = results.primary.people["value"].mean()
        is_new = known(mean) and (plan.scope or plan.outcome not in ("follow_rate", "rating"))
        unit = "" if is_share(plan.outcome) else f" {unit_of(plan.outcome)}"
        return [f"{subject} averaged {level_of(plan.outcome, mean)}{unit}."] * bool(is_new)
    pair = f"“{plan.first}” and “{plan.second}”"
    if not known(found.low):
        return [f"Too few people can be compared between {pair} to test {what}."]
    if found.low == found.high == 0:
        return [f"{subject} was the same in {pair}, without exception."]
    first, second = (level_of(plan.outcome, mean) for mean in (found.mean_first, found.mean_second))
    verdict = "a clear difference" if found.p <= ALPHA else "no clear difference"
    adjusted = f", adjusted for {found.adjusted_for}" if found.adjusted_for else ""
    if not adjusted and abs(found.mean_first - found.mean_second - found.effect) > 0.005 * (
        found.high - found.low
    ):
        adjusted = " among people randomised together"
    size = difference_words(plan.outcome, found.effect, found.low, found.high, p_clause(found.p))
    return [
        f"{subject} was {first} in “{plan.first}” and {second} in “{plan.second}”: {verdict}"
        f"{adjusted}, {'of' if found.p <= ALPHA else 'at'} {size}."
    ]


def _equivalence(results: Results) -> list[str]:
    main = results.primary
    if main.equivalent is None or main.plan.smallest_effect is None or not known(main.contrast.low):
        return []
    found, least = main.contrast, main.plan.smallest_effect
    bound = f"the {amount(main.plan.outcome, least)} declared to matter"
    test = f"(equivalence test, {p_clause(found.p_equivalence)})"
    if main.equivalent:
        return [f"Any difference is smaller than {bound} {test}."]
    if min(abs(found.low), abs(found.high)) > least and found.p <= ALPHA:
        return [f"That is more than {bound}."]
    return [f"A difference as large as {bound} cannot be ruled out {test}."]


def _advice_given(results: Results) -> list[str]:
    plan = results.primary.plan
    return [
        advice_sentence(row, named=plan.outcome != "follow_rate")
        for row in results.exploratory.advice_mix.itertuples()
        if (row.by, row.first, row.second) == (plan.by, plan.first, plan.second) and not plan.scope
    ]


def advice_sentence(row: Any, *, named: bool = True) -> str:
    kind = "inside the trust set" if row.kind == "in_set" else "good"
    which = "That difference"
    if named:
        pair = listing(f"“{side}”" for side in (row.first, row.second))
        which = (
            f"The difference in all following between {pair} "
            f"({amount('follow_rate', row.effect, signed=True)})"
        )
    like = ""
    if not named and known(row.like_low):
        size = difference_words(
            "follow_rate", row.like_effect, row.like_low, row.like_high, p_clause(row.like_p)
        )
        like = f", and on such advice alone the difference was {size}"
    return (
        f"{which} is {'partly ' * (row.explained == 'partly')}explained by the advice given, which "
        f"was {kind} on {percent(row.share_first)} of trials in “{row.first}” and "
        f"{percent(row.share_second)} in “{row.second}”{like}."
    )
