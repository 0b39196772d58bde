"""Kinds of simulated people: what moves their trust, and what they pick alone."""

from collections.abc import Mapping
from typing import Any, Literal, get_args

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from trustbandit.errors import InputError, suggest

TrustRule = Literal["set", "outcome", "advice-only", "constant"]
OwnPolicy = Literal["set", "all", "fixed", "greedy", "softmax"]
OWN_POLICIES: tuple[str, ...] = get_args(OwnPolicy)


class Kind(BaseModel):
    """The defaults are the paper's implementer. Make one with `make_kind`."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    trust: TrustRule = Field(
        "set",
        description="What decides following: advice inside the trust `set`, the seen `outcome` "
        "of advice, each piece on its merits (`advice-only`), or a `constant` rate.",
    )
    alpha0: float = Field(1.0, ge=1e-3, le=1e6, description="α at the start of a block.")
    beta0: float = Field(1.0, ge=1e-3, le=1e6, description="β at the start of a block.")
    w_f: float = Field(1.0, ge=0, le=1e6, description="Weight of a failure; a success weighs 1.")
    forgetting: float = Field(
        0.0, ge=0, le=1, description="Share of both counts that is lost on each trial."
    )
    outcome_weight: float = Field(
        0.0,
        ge=0,
        le=1,
        description="`set`: share of each trial's count that goes by the advice's seen outcome.",
    )
    lapse: float = Field(
        0.0, ge=0, le=1, description="Share of trials on which a fair coin decides following."
    )
    tiring: float = Field(
        0.0,
        ge=0,
        le=1,
        description="Share of their attention that each trial uses up for good, so that they "
        "lapse more as the study goes on.",
    )
    leaving: float = Field(0.0, ge=0, le=1, description="Chance of leaving before any one trial.")
    fed_up: float = Field(
        0.0, ge=0, le=1, description="A further chance of leaving, after advice that they refused."
    )
    rate: float = Field(0.7, ge=0, le=1, description="`constant`: the chance of following.")
    intercept: float = Field(
        -0.5, ge=-50, le=50, description="`advice-only`: log odds of following, before the terms."
    )
    in_set: float = Field(
        2.0, ge=-50, le=50, description="`advice-only`: log odds added for advice in the set."
    )
    advantage: float = Field(
        3.0,
        ge=-50,
        le=50,
        description="`advice-only`: slope on the advised arm's seen mean minus the best other's.",
    )
    spread: float = Field(
        0.0,
        ge=0,
        le=5,
        description="Standard deviation between people of ln α₀, ln β₀, ln w_f and the log odds "
        "of `rate` or `intercept`.",
    )
    misled: bool = Field(False, description="The trust set lacks the best arm.")
    set_size: int = Field(2, ge=1, description="Arms in the trust set where none are listed.")
    own: OwnPolicy = Field(
        "set",
        description="The own pick: uniform on the trust `set` or on `all` arms, one `fixed` arm "
        "of the set, the best posterior mean (`greedy`), or a `softmax` learner.",
    )
    learning_rate: float = Field(
        0.3, gt=0, le=1, description="`softmax`: step of an arm's value toward a seen reward."
    )
    sharpness: float = Field(5.0, ge=0, le=1000, description="`softmax`: inverse temperature.")
    set_bonus: float | None = Field(
        None,
        ge=0,
        le=1000,
        description="Value that a learner adds to trusted arms. Default: they never leave a set "
        "that is sure to hold the best arm, favour an unsure one as far as its odds warrant, and "
        "favour no arm of a set that they guessed.",
    )


PRESETS: dict[str, Kind] = {
    "paper": Kind(),
    "greedy": Kind(own="greedy"),
    "learner": Kind(own="softmax"),
    "outcome": Kind(trust="outcome"),
    "forgetful": Kind(forgetting=0.15),
    "lapsing": Kind(lapse=0.2),
    "varied": Kind(spread=1.0),
    "mixed": Kind(outcome_weight=0.5),
    "tiring": Kind(tiring=0.005),
    "leaving": Kind(leaving=0.001, fed_up=0.005),
    "misled": Kind(misled=True),
    "no-trust": Kind(trust="advice-only"),
    "constant": Kind(trust="constant"),
}


def make_kind(preset: str = "paper", **changes: Any) -> Kind:
    """A preset, with any of its traits changed. Numbers may be given as text."""
    name = preset.strip().lower()
    if name not in PRESETS:
        raise InputError(f"There is no kind of person '{preset:.60}'. {suggest(name, PRESETS)}")
    return changed(PRESETS[name], changes)


def changed(kind: Kind, changes: Mapping[str, Any]) -> Kind:
    try:
        return Kind.model_validate({**kind.model_dump(), **changes}) if changes else kind
    except ValidationError as error:
        raise InputError(" ".join(map(_explain, error.errors()))) from None


def _explain(mistake: Any) -> str:
    name = str(mistake["loc"][0])
    if name not in Kind.model_fields:
        return f"Simulated people have no trait '{name}'. {suggest(name, Kind.model_fields)}"
    return f"Trait '{name}' {mistake['msg'].removeprefix('Input ')}, not {mistake['input']!r:.60}."
