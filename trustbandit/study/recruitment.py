"""The [recruitment] table."""

import re
from typing import Annotated, Literal, Self
from urllib.parse import quote

from pydantic import Field, StringConstraints, model_validator

from trustbandit.study.section import KeyMistake, Label, Name, Section, Words, require_distinct

ENDINGS = ("completed", "no_consent", "failed_quiz", "withdrew")
PROLIFIC_COMPLETION = "https://app.prolific.com/submissions/complete?cc={code}"

# Per service: the link's parameter for the person, and for the submission that proves it is them.
_LINK_PARAMETERS = {
    "prolific": ("PROLIFIC_PID", "SESSION_ID"),
    "connect": ("participantId", "assignmentId"),
    "sona": ("id", None),
}
SERVICES = tuple(_LINK_PARAMETERS)
_LINK_QUERIES = {
    "prolific": "?PROLIFIC_PID={{%PROLIFIC_PID%}}&STUDY_ID={{%STUDY_ID%}}"
    "&SESSION_ID={{%SESSION_ID%}}",
    "sona": "?id=%SURVEY_CODE%",
}
_IS_PRIVATE = re.compile(r"https://|http://(127\.0\.0\.1|localhost)[:/]")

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


class ProlificDraft(Section):
    title: Label | None = Field(None, description="The title on Prolific. Default: `text.title`.")
    description: Words | None = Field(None, description="What people read before they accept.")
    minutes: int | None = Field(None, ge=1, le=1440, description="How long it is likely to take.")
    devices: list[Literal["desktop", "tablet", "mobile"]] = Field(
        [], description="The devices allowed. Default: all."
    )
    filter_set: Name | None = Field(None, description="The ID of saved prescreening filters.")
    project: Name | None = Field(None, description="A project's ID. Default: the account's first.")
    approve: Literal["manual", "automatic"] = Field(
        "manual", description="Whether the `completed` code waits for review, or pays at once."
    )
    signed_links: bool = Field(False, description="Let in only people whose link Prolific signed.")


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
    server_credit: bool = Field(
        False, description="SONA: the server asks for credit, so that no browser sees the address."
    )
    prolific: ProlificDraft = Field(ProlificDraft(), description="The draft made on Prolific.")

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
    def link_fields(self) -> dict[str, str]:
        """The link's other query parameters, by the field of an enrolment that takes each."""
        fields = {"study_id": "STUDY_ID"} if self.via == "prolific" else {}
        return fields | ({"link_pass": "pass"} if self.needs_signature else {})

    @property
    def needs_signature(self) -> bool:
        return self.via == "prolific" and self.prolific.signed_links

    @property
    def needs_invitation(self) -> bool:
        return self.via in ("single-use", "lab")

    def redirect_template(self, ending: str, code: str) -> str | None:
        """The ending's address, with `{id}` still to be filled in."""
        if self.server_credit and ending == "completed":
            return None
        default = PROLIFIC_COMPLETION if self.via == "prolific" else None
        template = getattr(self, ending).redirect or default
        return template and template.replace("{code}", code)

    def part_redirect(self, code: str) -> str | None:
        return PROLIFIC_COMPLETION.replace("{code}", code) if self.via == "prolific" else None

    def redirect_for(self, ending: str, code: str, external_id: str | None) -> str | None:
        template = self.redirect_template(ending, code)
        if template is None or ("{id}" in template and not external_id):
            return None
        return template.replace("{id}", quote(external_id or "", safe=""))

    @model_validator(mode="after")
    def _check(self) -> Self:
        codes = [getattr(self, ending).code for ending in ENDINGS]
        require_distinct("completed.code", filter(None, codes))
        if self.server_credit and self.via != "sona":
            raise KeyMistake("server_credit", 'is for SONA only. Set via = "sona", or remove it.')
        if self.server_credit and not _IS_PRIVATE.match(self.completed.redirect or "https://"):
            raise KeyMistake("completed.redirect", "holds a token, so it must begin with https://.")
        if self.via == "sona" and "{id}" not in (self.completed.redirect or ""):
            raise KeyMistake(
                "completed.redirect",
                "must be SONA's client-side completion address, ending in survey_code={id}; "
                "without it nobody gets credit.",
            )
        return self
