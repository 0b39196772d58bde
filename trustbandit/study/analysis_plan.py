"""The [exclusions] table: what is decided about the analysis before the data come."""

from pydantic import Field

from trustbandit.study.section import Section


class Exclusions(Section):
    incomplete: bool = Field(False, description="Exclude people who did not complete the study.")
    min_trials: int | None = Field(None, ge=1, description="Exclude people with fewer trials.")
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
