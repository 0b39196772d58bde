"""The [recruitment] and [payment] tables."""

import re
from decimal import ROUND_HALF_UP, Decimal
from typing import Annotated, Any, Literal, Self
from urllib.parse import quote

from pydantic import BeforeValidator, Field, StringConstraints, model_validator

from trustbandit.study.section import KeyMistake, Label, Name, Section, require_distinct

ENDINGS = ("completed", "no_consent", "failed_quiz", "withdrew")
PROLIFIC_COMPLETION = "https://app.prolific.com/submissions/complete?cc={code}"

# Per service: the link's parameter for the person, and for the submission that proves it is them.
_LINK_PARAMETERS = {
    "prolific": ("PROLIFIC_PID", "SESSION_ID"),
    "connect": ("participantId", "assignmentId"),
    "sona": ("id", None),
}
_LINK_QUERIES = {
    "prolific": "?PROLIFIC_PID={{%PROLIFIC_PID%}}&STUDY_ID={{%STUDY_ID%}}"
    "&SESSION_ID={{%SESSION_ID%}}",
    "sona": "?id=%SURVEY_CODE%",
}

WebAddress = Annotated[str, StringConstraints(pattern=r"^https?://[^\s\x00]+$", max_length=2000)]


class Ending(Section):
    code: Name | None = Field(None, description="Code to show. Default: a secret one is made.")
    redirect: WebAddress | None = Field(
        None,
        description="Where to send the person; `{code}` and `{id}` (the recruiter's ID) are "
        "filled in. Default for Prolific: its completion address.",
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        for name in re.findall(r"\{([^{}]*)\}", self.redirect or ""):
            if name not in ("code", "id"):
                raise KeyMistake("redirect", f"cannot fill in {{{name}}}. Use {{code}} or {{id}}.")
        return self


class Recruitment(Section):
    via: Literal["open", "single-use", "lab", "prolific", "sona", "connect"] = Field(
        "open",
        description="Who may enrol: anyone with the link, holders of a single-use link, lab "
        "seats only, or people sent by a service. Seats and single-use links work in every study.",
    )
    timeout_minutes: float = Field(
        30.0, gt=0, le=525_600, description="Silence after which a person's place is freed."
    )
    completed: Ending = Field(Ending(), description="The ending for people who finish.")
    no_consent: Ending = Field(Ending(), description="The ending for people who decline.")
    failed_quiz: Ending = Field(Ending(), description="The ending for people who fail the quiz.")
    withdrew: Ending = Field(Ending(), description="The ending for people who withdraw.")

    @property
    def link_parameters(self) -> tuple[str, str | None]:
        return _LINK_PARAMETERS.get(self.via, ("id", None))

    @property
    def link_query(self) -> str:
        """What to append to the study's address in the service's own form."""
        return _LINK_QUERIES.get(self.via, "")

    @property
    def needs_id(self) -> bool:
        return self.via in _LINK_PARAMETERS

    @property
    def needs_invitation(self) -> bool:
        return self.via in ("single-use", "lab")

    def redirect_template(self, ending: str, code: str) -> str | None:
        """The ending's address, with `{id}` still to be filled in."""
        default = PROLIFIC_COMPLETION if self.via == "prolific" else None
        template = getattr(self, ending).redirect or default
        return template and template.replace("{code}", code)

    def redirect_for(self, ending: str, code: str, external_id: str | None) -> str | None:
        template = self.redirect_template(ending, code)
        if template is None or ("{id}" in template and not external_id):
            return None
        return template.replace("{id}", quote(external_id or "", safe=""))

    @model_validator(mode="after")
    def _check(self) -> Self:
        codes = [getattr(self, ending).code for ending in ENDINGS]
        require_distinct("completed.code", filter(None, codes))
        if self.via == "sona" and "{id}" not in (self.completed.redirect or ""):
            raise KeyMistake(
                "completed.redirect",
                "must be SONA's client-side completion address, ending in survey_code={id}; "
                "without it nobody gets credit.",
            )
        return self


def _exact(amount: Any) -> Decimal:
    try:
        if not isinstance(amount, bool):
            return Decimal(str(amount))
    except ArithmeticError:
        pass
    raise ValueError("must be an amount such as 1.50, with no currency sign.")


Money = Annotated[Decimal, BeforeValidator(_exact), Field(ge=0, le=1_000_000)]


class Payment(Section):
    currency: Label = Field("GBP", description="Shown beside amounts.")
    decimals: int = Field(2, ge=0, le=3, description="Decimals of the currency; halves round up.")
    show_up: Money = Field(Decimal(0), description="Fee for everyone who consents.")
    per_point: Money = Field(Decimal(0), description="Bonus for each point, without practice.")
    min_bonus: Money = Field(Decimal(0), description="Floor on the bonus of those who complete.")
    max_bonus: Money | None = Field(None, description="Cap on the bonus.")

    def amounts(self, points: Decimal, completed: bool) -> tuple[Decimal, Decimal]:
        """The fee and the bonus. Someone who stops early keeps the bonus earned so far."""
        bonus = max(points * self.per_point, self.min_bonus if completed else Decimal(0))
        if self.max_bonus is not None:
            bonus = min(bonus, self.max_bonus)
        unit = Decimal(1).scaleb(-self.decimals)
        # copy_abs: negative points times a rate of zero give -0.
        return (
            self.show_up.quantize(unit, ROUND_HALF_UP),
            bonus.copy_abs().quantize(unit, ROUND_HALF_UP),
        )

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.max_bonus is not None and self.max_bonus < self.min_bonus:
            raise KeyMistake("max_bonus", "is below min_bonus. Raise it.")
        for key in ("show_up", "min_bonus", "max_bonus"):
            if (amount := getattr(self, key)) and amount.scaleb(self.decimals) % 1:
                raise KeyMistake(key, f"has more than the currency's {self.decimals} decimals.")
        return self
