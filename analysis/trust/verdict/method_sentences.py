"""How the assessment was made, in sentences for a paper's methods."""

from ...text.phrases import counted, listing
from ..data.advised_trials import Choices
from ..findings import ModelFit, TrustAssessment
from ..fitting.fit import N_STARTS
from ..fitting.prediction import N_FOLDS
from .dynamics import LEVEL

_OUTCOMES = {
    "followed": "whether each piece of advice was followed (χ)",
    "switched": "whether people switched to the advice, on trials where it differed from their "
    "own pick",
    "agreed": "whether the pulled arm agreed with the advice",
    "mixed": "following where that was recorded, and agreement elsewhere",
}


def _is_refined(fit: ModelFit) -> bool:
    spreads = (one for name, one in fit.estimates.items() if name.endswith("_sd"))
    return any(not spread.approximate for spread in spreads)


def methods_of(found: TrustAssessment, choices: Choices) -> tuple[str, ...]:
    assert found.outcome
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
    if choices.robots_last:
        sentences.append("Trust in a robot was carried from one block to the next.")
    if choices.cue_names:
        sentences.append(
            "Every model but the constant ones and the counts without free parameters had terms "
            f"in the log-odds of following for {listing(choices.cue_names)}, with numbers in "
            "standard deviations."
        )
    if choices.own:
        sentences.append(
            "Agreement has probability t + (1 − t)·P(own pick = advice), with a softmax model of "
            "the own pick fitted jointly, on trials without advice too."
        )
        if choices.own.opposing:
            sentences.append(
                "Agreement fell below what own picks would give, so every model lets people avoid "
                "the advised arm on a fitted share of the trials on which they do not follow."
            )
    if choices.sets.unrecorded:
        sentences.append("Unrecorded trust sets were summed over, under a fitted prior.")
    if found.n_people > 1:
        sentences.append(
            "Models were ranked by one-step-ahead log-loss in "
            f"{min(N_FOLDS, found.n_people)}-fold cross-validation by person."
        )
    sentences.append(
        "Of the models with trust dynamics if those are shown, and else of those without, we "
        f"prefer the simplest within a margin of the best ({found.margin})."
    )
    if found.increments:
        sentences.append(
            "Trust dynamics are claimed only where a person's own Beta count raises following "
            f"(one-sided p < {LEVEL}) beside a "
            "baseline with the advice's merits, personal weights, their recent choices, a curve "
            "over time and the count that everyone's average luck would have given them, and a "
            "model with that count predicts held-out people better than every model without."
        )
    if len(found.condition_contrasts):
        sentences.append(
            f"The parameters of {found.condition_contrasts['model'][0]} were compared between "
            "conditions in one joint fit, by Wald tests of their log ratios with Holm's correction."
        )
    if found.fit_tests:
        sentences.append(
            "Fit was tested by martingale score tests of the mean and slope, which stay valid "
            "under adaptive advice, adjusted for any fitted parameters."
        )
    sentences += [
        f"The test of {test.model} was referred to {test.replicates} sets of choices redrawn from "
        "the fitted model on the histories that people had, each refitted."
        for test in found.fit_tests
        if test.replicates
    ]
    if found.ratings:
        sentences.append("Ratings were fitted by an interval-censored Beta likelihood.")
    return tuple(sentences)
