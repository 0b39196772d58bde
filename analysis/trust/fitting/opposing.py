"""Whether people go against the advice on purpose, where only agreement is recorded."""

from dataclasses import replace

from ..data.advised_trials import Choices
from ..models.logistic import COUNT_TERMS, GAP, HABIT, IN_SET, INTERCEPT, Logistic
from .fit import fit_model

_CLEAR = 2.7  # nats: a one-sided likelihood-ratio test at 1%


def allow_for_opposing(choices: Choices) -> Choices:
    """With a parameter for opposing in every model, if the choices call for one.

    Agreement cannot otherwise fall below what own picks give by chance. Where nobody opposes,
    the parameter would only blur the others.
    """
    if not choices.own:
        return choices
    terms = (INTERCEPT, IN_SET, GAP, *HABIT, *COUNT_TERMS.values())
    usable = tuple(t for t in terms if not (t.needs == "set" and choices.sets.unrecorded))
    model = Logistic("flexible", "", personal=(), shared=usable)
    opposing = replace(choices, own=choices.own.with_opposing())
    without = fit_model(model, choices, starts=1)
    gain = fit_model(model, opposing, without).derivatives.value - without.derivatives.value
    return opposing if gain > _CLEAR else choices
