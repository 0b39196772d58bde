"""Does trust change with experience? What a count adds to a baseline that has everything else.

The baseline holds the count that each person would have had with everyone's average luck. That
takes up whatever goes with time, in any shape, so only their own luck can speak for trust.
"""

from dataclasses import replace

import numpy as np
from scipy.special import stdtrit

from ..data.advised_trials import Choices
from ..data.preparation import Prepared
from ..findings import Estimate, Finding, Increment
from ..fitting.estimates import estimates_of, t_95
from ..fitting.fit import fit_model
from ..models.beta_count import BY_RELATIVE_OUTCOME, CountModels, counts_to_test
from ..models.logistic import COUNT_TERMS, USUAL_COUNT_TERMS
from .comparison import (
    NEGLIGIBLE,
    ScoredFit,
    ScoredModels,
    best_of,
    clearly_beats,
    paired_gain,
    simplest,
)

# An effect is slight below this gain in nats per trial,
WORTH_KNOWING = 0.005
# and below this weight on the count, which for the paper's people is 1.
SMALL_WEIGHT = 0.5
ENOUGH_PEOPLE = 10
# One-sided, for a count's weight: there are two counts, and the baseline is only approximate.
LEVEL = 0.005
_STANDARDS = 5  # about how many independent ones are tried for the relative count
_LEAST_LUCK = 0.02  # as a share of the count's variance


def measure_increments(
    scored: ScoredModels, baseline: ScoredFit, choices: Choices
) -> tuple[Increment, ...]:
    """`scored` has the baseline with and without each count."""
    counts = counts_to_test(choices.recorded)
    found = [_increment(forms, scored, baseline, choices) for forms in counts]
    if len(found) < 2 or not any(increment.supported for increment in found):
        return tuple(found)
    # Advice in the set tends to pay, so the count that passed may be standing in for the other.
    weaker, stronger = np.argsort([increment.lead for increment in found])
    if (
        found[weaker].supported
        and found[stronger].separable
        and (found[stronger].weight.low or 0) > 0
    ):
        model, term = counts[stronger].extended, COUNT_TERMS[counts[weaker].count]
        both = replace(model, shared=(*model.shared, term))
        weight = estimates_of(fit_model(both, choices, scored[model.name].fit))[term.name]
        stands = _raises_following(weight, counts[weaker], choices)
        found[weaker] = replace(found[weaker], supported=stands)
        found[stronger] = replace(
            found[stronger], supported=found[stronger].supported or not stands
        )
    return tuple(found)


def _increment(
    forms: CountModels, scored: ScoredModels, baseline: ScoredFit, choices: Choices
) -> Increment:
    """A count must raise following beside the baseline, and its best model must predict better
    than all those without trust."""
    added = scored[forms.extended.name]
    static = [model for model in scored.values() if not model.summary.dynamic]
    best, rival = best_of([added, *scored.among(forms.models)]), best_of(static)
    weight = added.summary.estimates[COUNT_TERMS[forms.count].name]
    separable = _luck(forms, added.fit.fitted_to) > _LEAST_LUCK
    lead, lead_se = paired_gain(best.predicted, rival.predicted, choices)
    supported = separable and lead > NEGLIGIBLE and _raises_following(weight, forms, choices)
    return Increment(
        forms.driver,
        added.summary.name,
        baseline.summary.name,
        *paired_gain(added.predicted, baseline.predicted, choices),
        weight,
        supported,
        rival.summary.name,
        lead,
        lead_se,
        separable,
    )


def _raises_following(weight: Estimate, forms: CountModels, choices: Choices) -> bool:
    if weight.low is None or weight.high is None or weight.at_bound:
        return False
    se = max(weight.high - weight.value, weight.value - weight.low) / t_95(choices.n_people)
    level = LEVEL / _STANDARDS if forms is BY_RELATIVE_OUTCOME else LEVEL
    return bool(weight.value > se * stdtrit(choices.n_people - 1, 1 - level))


def _luck(forms: CountModels, choices: Choices) -> float:
    """The share of the count's variance that does not go with time."""
    own, usual = (
        terms[forms.count].values(choices.history)[..., choices.scored]
        for terms in (COUNT_TERMS, USUAL_COUNT_TERMS)
    )
    return float(np.var(own - usual) / max(np.var(own), 1e-9))


def decide(
    increments: tuple[Increment, ...], scored: ScoredModels, data: Prepared
) -> tuple[Finding, ScoredFit]:
    """The finding and the preferred model, which has dynamics exactly when they were found."""
    choices = data.choices
    static = [model for model in scored.values() if not model.summary.dynamic]
    dynamic = [model for model in scored.values() if model.summary.dynamic]
    if passed := [increment for increment in increments if increment.supported]:
        unshown = {scored[one.model].summary.family for one in increments if not one.supported}
        shown = [model for model in dynamic if model.summary.family not in unshown]
        large = any(one.lead >= WORTH_KNOWING or one.weight.value >= SMALL_WEIGHT for one in passed)
        if large or clearly_beats(best_of(shown), best_of(static), choices):
            return "dynamics", simplest(shown, choices)
        return "undecided", simplest(static, choices)
    ruled_out = (
        bool(increments)
        and all(map(_is_ruled_out, increments))
        and choices.n_people >= ENOUGH_PEOPLE
        and np.ptp(choices.outcome[choices.scored]) > 0
        and ("outcome" in choices.recorded or (data.rewards_hidden and not choices.sets.unrecorded))
        and best_of(static).loss <= best_of(dynamic).loss + NEGLIGIBLE
    )
    return "no-dynamics" if ruled_out else "undecided", simplest(static, choices)


def _is_ruled_out(increment: Increment) -> bool:
    high = increment.weight.high
    small = high is not None and high < SMALL_WEIGHT
    return increment.separable and small and increment.gain + 2 * increment.se < WORTH_KNOWING
