"""The assessment in plain sentences."""

from ...text.phrases import fixed, listing, number, p_clause
from ..by_condition import STARTING_TRUST
from ..findings import FitTest, Increment, RatingFit, TrustAssessment
from ..models.beta_count import BY_OUTCOME, BY_SET
from ..models.catalogue import BASELINES
from ..models.logistic import ADVICE_ONLY
from . import yardstick
from .comparison import NEGLIGIBLE
from .fit_tests import LEVEL

_COUNTS = {
    "set": "advice in and out of the trust set",
    "outcome": "the advice's seen outcomes",
    "agreement": "the advice's agreement with the person's own answers",
}
_CAUSES = {
    "set": "advised options that they already believed in",
    "outcome": "given advice that turned out well",
    "agreement": "agreed with their own answers",
}
_PARAMETERS = {
    STARTING_TRUST: "the starting odds of following were",
    "alpha0": "α₀ was",
    "beta0": "β₀ was",
    "w_f": "the weight of bad advice was",
}
_CANNOT_TELL = "The data cannot tell whether trust changes with experience"
_NO_VARIATION = (
    "Every choice was the same, so the data cannot tell the models apart, or whether trust "
    "changes with experience."
)


def headline_of(found: TrustAssessment) -> str:
    if found.finding == "dynamics":
        causes = [_CAUSES[one.count] for one in found.increments if one.supported]
        return (
            "Trust changed with experience: people followed the adviser more after it had "
            f"{', and after it had '.join(causes)}."
        )
    if found.finding == "no-dynamics":
        return "There is no sign that people's trust changed with their experience of the adviser."
    return f"{_CANNOT_TELL}{_obstacle(found)}." if found.choices_vary else _NO_VARIATION


def verdict_of(found: TrustAssessment) -> tuple[str, ...]:
    sentences = [_dynamics(found), _ranking(found)] if found.choices_vary else [_NO_VARIATION]
    return *sentences, *_fits(found), *_yardstick(found), *_conditions(found)


def _fits(found: TrustAssessment) -> list[str]:
    tests = {test.model: test for test in found.fit_tests if test.trials == "all"}
    by_set, by_outcome = (tests.get(forms.plain.name) for forms in (BY_SET, BY_OUTCOME))
    plain, leading = by_set or by_outcome, tests.get(found.count_model or "")
    sentences = []
    if by_set:
        sentences.append(_fit("The paper's Beta-count model", by_set))
    elif by_outcome:
        sentences.append(_fit("The Beta count of outcomes with no free parameter", by_outcome))
    if leading and leading not in (by_set, by_outcome):
        sentences.append(_fit("The best Beta count with free parameters", leading))
        if found.finding != "dynamics" and leading.p_value > LEVEL:
            sentences[-1] += " That is no sign of trust: with a strong prior, a count hardly moves."
    elif leading and leading is not plain:
        sentences.append(_fit("The same count of outcomes", leading))
    if plain and plain.method != "score" and plain.p_value <= LEVEL:
        sentences.append(
            "Own picks or trust sets were not recorded and had to be modelled too, so the misfit "
            "may lie there rather than in the count."
        )
    return sentences


def _obstacle(found: TrustAssessment) -> str:
    """What in the design or the columns stands in the way, as the end of a sentence."""
    if found.n_people < 2:
        return ": there is only one person"
    if found.n_trials == found.n_people:
        return ": nobody was advised twice"
    if not found.increments:
        return ": they show neither what people already believed nor how the advice turned out"
    if not all(increment.separable for increment in found.increments):
        return (
            ": everyone met good and bad advice at much the same trials, so trust cannot be told "
            "from the passing of time"
        )
    if all(increment.count != "outcome" for increment in found.increments):
        return ": they do not show how the advice turned out"
    return ""


def _dynamics(found: TrustAssessment) -> str:
    tested = [increment for increment in found.increments if increment.separable]
    if not tested:
        return f"{_CANNOT_TELL}{_obstacle(found)}."
    best = max(tested, key=lambda increment: (increment.supported, increment.lead))
    if found.finding == "dynamics":
        return f"Trust changes with experience: {_adds(best, found)}."
    if found.finding == "no-dynamics":
        return f"There is no evidence of trust dynamics: {_adds(best, found)}."
    if best.supported:
        return (
            "There is only a slight sign that trust changes with experience: "
            f"{_adds(best, found)}, but a model without trust is preferred."
        )
    if obstacle := _obstacle(found):
        return f"{_CANNOT_TELL}{obstacle}. As far as it can be tested, {_adds(best, found)}."
    return f"{_CANNOT_TELL}: {_adds(best, found)}."


def _adds(increment: Increment, found: TrustAssessment) -> str:
    count = f"a Beta count of {_COUNTS[increment.count]}"
    merits = ["the advice's merits"] * (ADVICE_ONLY.name in found.models)
    rest = listing(["time", "habit", "personal differences", *merits])
    weight, size = increment.weight, f"{fixed(increment.gain, 4)} nats per trial on held-out people"
    if weight.low is not None and weight.high is not None:
        value, low, high = (fixed(each, 2) for each in (weight.value, weight.low, weight.high))
        size += f"; weight {value}, 95% interval {low} to {high}"
    if increment.supported:
        return f"{count} explains choices beyond what {rest} can (a gain of {size})"
    if increment.gain > NEGLIGIBLE and (increment.weight.high or 0) < 0:
        return f"{count} goes with less following, not more, once {rest} are allowed for"
    return f"{count} adds nothing reliable to {rest} (a gain of {size})"


def _yardstick(found: TrustAssessment) -> list[str]:
    close = found.comparison.loc[found.comparison["within_margin"], "model"].tolist()
    if close != [yardstick.NAME] or not found.choices_vary:
        return []
    return [
        "A plain logistic regression predicts clearly better than any of the models, so they all "
        "miss something: its terms are among the fitted parameters."
    ]


def _conditions(found: TrustAssessment) -> list[str]:
    table = found.condition_contrasts
    if table.empty or found.finding != "dynamics" or table["p_holm"].isna().all():
        return []
    row = table.loc[table["p_holm"].idxmin()]
    if row["p_holm"] > LEVEL:
        return ["No parameter of the count differs clearly between conditions."]
    return [
        f"Between conditions, the clearest difference is that {_PARAMETERS[row['parameter']]} "
        f"{number(row['ratio'])} times as large in “{row['first']}” as in “{row['second']}” (95% "
        f"interval {number(row['low'])} to {number(row['high'])}; corrected "
        f"{p_clause(row['p_holm'])})."
    ]


def rating_verdict(fit: RatingFit) -> str:
    return (
        f"A Beta count of {_COUNTS[fit.count]}, fitted to the ratings, misses them by "
        f"{fixed(fit.rmse, 3)} of the scale (root mean square), and their mean misses them by "
        f"{fixed(fit.constant_rmse, 3)}."
    )


def _ranking(found: TrustAssessment) -> str:
    assert found.preferred
    preferred, table = found.models[found.preferred], found.comparison
    close = table[table["within_margin"] & (table["model"] != yardstick.NAME)]
    leaders = [found.models[name] for name in close["model"]]
    if leaders and all(model.dynamic for model in leaders) and not preferred.dynamic:
        return (
            f"{leaders[0].name} predicts best, but it may be standing in for time, habit or "
            f"personal differences; {preferred.name} is preferred, as the simplest good model "
            "without trust dynamics."
        )
    # A family that has the preferred model as a special case is no rival to it.
    rivals = close[close["family"] != preferred.family].drop_duplicates("family")["model"].tolist()
    if rivals and found.finding == "undecided":
        plainer = "" if preferred.n_params <= close["n_params"].min() else " without trust dynamics"
        return (
            f"The data cannot tell apart {listing([preferred.name, *rivals])}; "
            f"{preferred.name} is preferred, as the simplest{plainer}."
        )
    if preferred.cv_log_loss is None:
        return f"The preferred model is {preferred.name}, by BIC."
    baselines = [
        f"{fixed(found.models[model.name].cv_log_loss, 3)} for {model.name}"
        for model in BASELINES
        if model.name in found.models and model.name != preferred.name
    ]
    return (
        f"The preferred model is {preferred.name}, with a held-out log-loss of "
        f"{fixed(preferred.cv_log_loss, 3)} against {listing(baselines)}."
    )


def _fit(words: str, test: FitTest) -> str:
    name = f"{words} ({test.model})"
    if test.p_value > LEVEL:
        return f"{name} is not rejected by its fit test ({p_clause(test.p_value)})."
    reasons = [f"it misses an effect of {listing(test.misses)}"] if test.misses else []
    # Once fitted parameters are projected out, the signs no longer say which way people depart.
    if test.method == "score":
        if test.mean_z is not None and (test.mean_p or 0) <= LEVEL:
            reasons.append(
                f"people follow {'more' if test.mean_z > 0 else 'less'} than it predicts"
            )
        if test.slope_z is not None and (test.slope_p or 0) <= LEVEL:
            reasons.append(f"its predictions are too {'timid' if test.slope_z > 0 else 'extreme'}")
    why = f": {listing(reasons)}" if reasons else ""
    return f"{name} does not fit ({p_clause(test.p_value)}){why}."
