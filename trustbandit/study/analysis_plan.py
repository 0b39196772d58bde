"""The [analysis] and [exclusions] tables: what is decided before the data come."""

from typing import Annotated, Literal, Self

from pydantic import Field, StringConstraints, model_validator

from trustbandit.study.section import KeyMistake, Label, Section, require_distinct

# Long enough for a questionnaire's name and a subscale's.
Reference = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=200)]


class Analysis(Section):
    outcome: Reference | None = Field(
        None,
        description="The primary outcome: `follow_rate`, `follow_in_set`, `over_reliance`, "
        "`under_reliance`, `regret_per_trial`, `reward_per_trial`, `accuracy`, `rating`, "
        "`asked_rate`, `stake`, `certainty`, or a questionnaire's scale or item. Default: one that "
        "suits the design.",
    )
    first: Label | int | None = Field(
        None,
        description="The primary contrast is `first` minus `second`: two conditions, levels of a "
        "factor, blocks, named robots or values in a column of the trial table.",
    )
    second: Label | int | None = Field(None, description="The other side of that contrast.")
    by: Label | None = Field(
        None,
        description="Only if those names are ambiguous: `condition`, `block`, `robot`, or the name "
        "of the factor or column.",
    )
    blocks: list[Label] = Field(
        [], max_length=60, description="Measure the outcome only in these blocks. Default: in all."
    )
    where: dict[str, Label | int] = Field(
        {}, description='Measure it only on these trials, as in `{ phase = "test" }`.'
    )
    covariates: list[Reference] = Field(
        [],
        max_length=10,
        description="Adjust for these: a questionnaire's scale or item, an earlier block (the same "
        "outcome in it), `device`, `input`, or a recruiter's column such as `prolific_age`.",
    )
    smallest_effect: float | None = Field(
        None,
        gt=0,
        description="The smallest difference that would matter, in the outcome's units (0.05 is 5 "
        "percentage points). It adds a test of equivalence.",
    )
    preregistered: Annotated[str, StringConstraints(pattern=r"^[0-9a-f]{16}$")] | None = Field(
        None, description="The design's checksum. `trustbandit preregister` writes it."
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.first is None) != (self.second is None):
            missing = "first" if self.first is None else "second"
            raise KeyMistake(missing, "is missing. A contrast needs both first and second.")
        if self.first is not None and str(self.first).casefold() == str(self.second).casefold():
            raise KeyMistake("second", "is the same as first. Name two things to compare.")
        require_distinct("blocks", self.blocks)
        require_distinct("covariates", self.covariates)
        return self


class Exclusions(Section):
    incomplete: bool = Field(False, description="Exclude people who did not complete the study.")
    min_trials: int | None = Field(None, ge=1, description="Exclude people with fewer trials.")
    max_missed_share: float | None = Field(
        None, ge=0, lt=1, description="Exclude people who missed the deadline on a larger share."
    )
    min_median_rt_ms: float | None = Field(
        None, gt=0, description="Exclude people whose median response time is lower."
    )
    max_same_arm_share: float | None = Field(
        None, gt=0, lt=1, description="Exclude people who pulled one arm on a larger share."
    )
    max_unfocused_seconds: float | None = Field(
        None, ge=0, description="Exclude people who left the page for longer during trials."
    )
    max_failed_checks: int | None = Field(
        None, ge=0, description="Exclude people who failed more attention checks."
    )
    max_quiz_attempts: int | None = Field(
        None, ge=1, description="Exclude people who needed more attempts at the quiz."
    )
    devices: list[Literal["phone", "tablet", "computer"]] = Field(
        [], description="Exclude people on any of these: `phone`, `tablet`, `computer`."
    )
    inputs: list[Literal["mouse", "touch", "keyboard", "mixed"]] = Field(
        [], description="Exclude people who answered by: `mouse`, `touch`, `keyboard`, `mixed`."
    )
    automation: bool = Field(
        False, description="Exclude people with `automation_flag`. It is a sign, and no proof."
    )
    webdriver: bool = Field(
        False, description="Exclude people whose browser said that a program was working it."
    )
    max_scripted_events: int | None = Field(
        None, ge=0, description="Exclude people with more clicks and key presses made by a script."
    )
    max_pastes: int | None = Field(None, ge=0, description="Exclude people who pasted more often.")
    max_untyped_answers: int | None = Field(
        None, ge=0, description="Exclude people with more texts that were neither typed nor pasted."
    )
    max_pointer_jump_share: float | None = Field(
        None,
        ge=0,
        lt=1,
        description="Exclude people with a larger share of mouse clicks that no movement led to.",
    )
