"""The assessment in plain sentences."""

from ...text.phrases import counted, fixed, listing, p_clause
from ..findings import Finding, FitTest, Increment, ModelFit, RatingFit, TrustAssessment
from ..fitting.fit import N_STARTS
from ..fitting.prediction import N_FOLDS
from .comparison import BASELINES, NEGLIGIBLE
from .fit_tests import LEVEL

# No dynamics is claimed only where a gain of this many nats per trial can be ruled out.
WORTH_KNOWING = 0.005
_ENOUGH_PEOPLE = 10
_COUNTS = {"set": "advice in and out of the trust set", "outcome": "the advice's seen outcomes"}
_OUTCOMES = {
    "followed": "whether each piece of advice was followed (χ)",
    "switched": "whether people switched to the advice, on trials where it differed from their "
    "own pick",
    "agreed": "whether the pulled arm agreed with the advice",
    "mixed": "following where that was recorded, and agreement elsewhere",
}
_NO_VARIATION = (
    "Every choice was the same, so the data cannot tell the models apart, or whether trust "
    "changes with experience."
)


def finding_of(found: TrustAssessment) -> Finding:
    if not found.choices_vary:
        return "undecided"
    if leads := [increment.lead for increment in found.increments if increment.supported]:
        slight = max(leads) < WORTH_KNOWING and not found.models[found.preferred or ""].dynamic
        return "undecided" if slight else "dynamics"
    ruled_out = [one.gain + 2 * one.se < WORTH_KNOWING for one in found.increments]
    if not ruled_out or not all(ruled_out) or found.n_people < _ENOUGH_PEOPLE:
        return "undecided"
    losses = {
        dynamic: min(
            fit.cv_log_loss or 0 for fit in found.models.values() if fit.dynamic == dynamic
        )
        for dynamic in (True, False)
    }
    return "no-dynamics" if losses[False] <= losses[True] + NEGLIGIBLE else "undecided"


def verdict_of(found: TrustAssessment) -> tuple[str, ...]:
    tests = {test.model: test for test in found.fit_tests if test.trials == "all"}
    sentences = [_dynamics(found), _ranking(found)] if found.choices_vary else [_NO_VARIATION]
    if "beta-set" in tests:
        sentences.append(_fit("The paper's Beta-count model (beta-set)", tests["beta-set"]))
    elif "beta-outcome" in tests:
        name = "The Beta count of outcomes with no free parameter (beta-outcome)"
        sentences.append(_fit(name, tests["beta-outcome"]))
    if found.count_model in tests and found.count_model not in ("beta-set", "beta-outcome"):
        name = f"The best Beta count with free parameters ({found.count_model})"
        sentences.append(_fit(name, tests[found.count_model]))
        if found.finding != "dynamics" and tests[found.count_model].p_value > LEVEL:
            sentences[-1] += " That is no sign of trust: with a strong prior, a count hardly moves."
    elif found.count_model == "beta-outcome" and {"beta-set", "beta-outcome"} <= tests.keys():
        sentences.append(_fit("The same count of outcomes (beta-outcome)", tests["beta-outcome"]))
    fixed_tests = [tests[name] for name in ("beta-set", "beta-outcome") if name in tests][:1]
    if any(test.method != "score" and test.p_value <= LEVEL for test in fixed_tests):
        sentences.append(
            "Own picks or trust sets were not recorded and had to be modelled too, so the misfit "
            "may lie there rather than in the count."
        )
    return tuple(sentences)


def _dynamics(found: TrustAssessment) -> str:
    if found.n_people < 2:
        return "With one person, the data cannot tell whether trust changes with experience."
    if not found.increments:
        return (
            "The data cannot tell whether trust changes with experience: they record neither the "
            "advised arm nor whether the advice succeeded."
        )
    best = max(found.increments, key=lambda increment: (increment.supported, increment.lead))
    if found.finding == "dynamics":
        return f"Trust changes with experience: {_adds(best, found)}."
    if found.finding == "no-dynamics":
        return f"There is no evidence of trust dynamics: {_adds(best, found)}."
    if best.supported:
        return (
            "There is only a slight sign that trust changes with experience: "
            f"{_adds(best, found)}, but a model without trust is preferred."
        )
    return f"The data cannot tell whether trust changes with experience: {_adds(best, found)}."


def _adds(increment: Increment, found: TrustAssessment) -> str:
    count = f"a Beta count of {_COUNTS[increment.count]}"
    merits = ["the advice's merits"] * ("advice-only" in found.models)
    rest = listing(["habit", "personal differences", *merits])
    # The weaker of the two comparisons that a claim needs.
    gain, se = min((increment.gain, increment.se), (increment.lead, increment.lead_se))
    size = f"{fixed(gain, 4)} nats per trial, SE {fixed(se, 4)}"
    if increment.supported:
        return f"{count} predicts held-out people beyond what {rest} can (a gain of {size})"
    if increment.gain > NEGLIGIBLE and (increment.weight.high or 0) < 0:
        return f"{count} goes with less following, not more, once {rest} are allowed for"
    return f"{count} adds nothing reliable to {rest} (a gain of {size})"


def rating_verdict(fit: RatingFit) -> str:
    return (
        f"A Beta count of {_COUNTS[fit.count]}, fitted to the ratings, misses them by "
        f"{fixed(fit.rmse, 3)} of the scale (root mean square), and their mean misses them by "
        f"{fixed(fit.constant_rmse, 3)}."
    )


def _ranking(found: TrustAssessment) -> str:
    assert found.preferred
    close = found.comparison[found.comparison["within_margin"]]
    preferred = found.models[found.preferred]
    # A family that has the preferred model as a special case is no rival to it.
    rivals = close[close["family"] != preferred.family].drop_duplicates("family")["model"].tolist()
    if rivals and (found.finding != "no-dynamics" or preferred.family != "constant"):
        fewest = preferred.n_params == close["n_params"].min()
        plainer = "" if fewest else " without trust dynamics"
        return (
            f"The data cannot tell apart {listing([preferred.name, *rivals])}; "
            f"{preferred.name} is preferred, as the simplest{plainer}."
        )
    if preferred.dynamic and found.increments and found.finding != "dynamics":
        return (
            f"{preferred.name} predicts best among the models compared, but it may be standing "
            "in for habit, drift or personal differences."
        )
    if preferred.cv_log_loss is None:
        return f"The preferred model is {preferred.name}, by BIC."
    baselines = [
        f"{fixed(found.models[name].cv_log_loss, 3)} for {name}"
        for name in BASELINES
        if name in found.models and name != preferred.name
    ]
    return (
        f"The preferred model is {preferred.name}, with a held-out log-loss of "
        f"{fixed(preferred.cv_log_loss, 3)} against {listing(baselines)}."
    )


def _fit(name: str, test: FitTest) -> str:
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


def _is_refined(fit: ModelFit) -> bool:
    spreads = (one for name, one in fit.estimates.items() if name.endswith("_sd"))
    return any(not spread.approximate for spread in spreads)


def methods_of(found: TrustAssessment) -> tuple[str, ...]:
    assert found.outcome
    params = {name for fit in found.models.values() for name in fit.estimates}
    sentences = [
        f"We modelled {_OUTCOMES[found.outcome]}, scoring {counted(len(found.models), 'model')} "
        f"on the same {counted(found.n_trials, 'trial')}.",
        f"Parameters were fitted by maximum likelihood from {N_STARTS} starts, with 95% sandwich "
        "intervals that take people as the unit; in pooled models each person's parameters are "
        "normally distributed around the population's (variational approximation).",
    ]
    if refined := [name for name, fit in found.models.items() if _is_refined(fit)]:
        sentences.append(
            f"The estimates of {listing(refined)} were then refined on the marginal likelihood, "
            "by adaptive Gauss–Hermite quadrature, with intervals from the people's scores."
        )
    if "own_repeat" in params:
        sentences.append(
            "Agreement has probability t + (1 − t)·P(own pick = advice), with a softmax model of "
            "the own pick fitted jointly, on trials without advice too."
        )
    if "set_size" in params:
        sentences.append("Unrecorded trust sets were summed over, under a fitted prior.")
    if found.n_people > 1:
        sentences.append(
            "Models were ranked by one-step-ahead log-loss in "
            f"{min(N_FOLDS, found.n_people)}-fold cross-validation by person."
        )
    sentences.append(
        f"We prefer the simplest model within a margin of the best ({found.margin}), and a "
        "model without trust dynamics unless they are shown."
    )
    if found.increments:
        sentences.append(
            "Trust dynamics are claimed only where a Beta count improves on advice-only, extended "
            "with personal weights, recent rewards, the previous choice and a drift over trials, "
            "and a model with that count beats every model without dynamics by the same margin."
        )
    if found.fit_tests:
        sentences.append(
            "Fit was tested by martingale score tests of the mean and slope, which stay valid "
            "under adaptive advice, adjusted for any fitted parameters."
        )
    sentences += [
        f"The test of {test.model} was referred to {test.replicates} studies rerun with the same "
        "policies on the fitted people, each refitted."
        for test in found.fit_tests
        if test.replicates
    ]
    if found.ratings:
        sentences.append("Ratings were fitted by an interval-censored Beta likelihood.")
    return tuple(sentences)
