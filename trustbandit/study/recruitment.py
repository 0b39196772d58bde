"""The [recruitment] table."""

import re
from typing import Annotated, Literal, Self
from urllib.parse import quote

from pydantic import Field, StringConstraints, model_validator

from trustbandit.study.section import KeyMistake, Name, Section, require_distinct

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
    return_hours: float = Field(
        48.0, gt=0, le=8760, description="Time to come back in, once a later part has opened."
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
