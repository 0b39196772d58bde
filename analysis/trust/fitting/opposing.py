"""Whether people go against the advice on purpose, where only agreement is recorded."""

from dataclasses import replace

from ..data.advised_trials import Choices
from ..models.logistic import COUNT_TERMS, GAP, HABIT, IN_SET, INTERCEPT, Logistic
from .fit import fit_model
from .prediction import predict

_CLEAR = 2.7  # nats: a one-sided likelihood-ratio test at 1%
_SOME_TRIALS = 0.05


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
    allowed = fit_model(model, opposing, without, starts=1)
    # With two arms the own picks are so loosely fixed that either fit may have stopped short.
    again = fit_model(model, choices, allowed)
    gain = allowed.derivatives.value - max(without.derivatives.value, again.derivatives.value)
    if gain <= _CLEAR:
        return choices
    if choices.own.well_determined:
        return opposing
    # Loose own picks can also soak up noise, so some agreement must be below an even chance.
    predicted = predict(allowed.likelihood, allowed.population, opposing)[1][choices.scored]
    return opposing if (predicted < 0.5).mean() > _SOME_TRIALS else choices
