"""A whole study file."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, StringConstraints, ValidationInfo, field_validator, model_validator

from trustbandit.study.questions import Questionnaire, Quiz
from trustbandit.study.recruitment import Payment, Recruitment
from trustbandit.study.section import (
    KeyMistake,
    Label,
    Name,
    Section,
    Words,
    fold_keys,
    require_distinct,
)
from trustbandit.study.task import Task
from trustbandit.study.wording import check_wording, default_wording

ROBOT_LOOKS = 6
MAX_TARGET = 1_000_000


class Condition(Section):
    name: Label = Field(description="The condition's name in the data. People never see it.")
    policy: str = Field(description="The policy that advises.")
    params: dict[str, Any] = Field({}, description="The policy's parameters.")
    weight: int = Field(1, ge=1, le=100, description="Relative share of people (between only).")

    @field_validator("policy")
    @classmethod
    def _fold_policy(cls, policy: str) -> str:
        return policy.strip().lower()

    @field_validator("params")
    @classmethod
    def _fold_params(cls, params: dict[str, Any]) -> dict[str, Any]:
        return fold_keys(params)


class Robot(Section):
    name: Label | None = Field(None, description="The robot's name, in a study of one block.")
    names: list[Label] = Field(
        ["Pico", "Tavi", "Oru", "Lumo", "Keto", "Sefa"],
        min_length=1,
        max_length=ROBOT_LOOKS,
        description="Names for the robots of successive blocks, each with its own look. Their "
        "order is counterbalanced against condition.",
    )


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


class Study(Section):
    name: Name = Field(description="The study's name in its link and its data.")
    description: Words | None = Field(None, description="For the export. People never see it.")
    seed: int | None = Field(
        None, ge=0, lt=2**63, description="Keys every random draw. Default: a secret one is made."
    )
    language: Annotated[str, StringConstraints(pattern=r"^[A-Za-z]{2,3}(-[A-Za-z0-9]{2,8})*$")] = (
        Field("en", description="Language tag of the wording, such as de or zh-Hans.")
    )
    design: Literal["between", "within"] = Field(
        "between",
        description="Each person meets one condition, or all of them in counterbalanced order.",
    )
    target: int | None = Field(
        None, ge=1, le=MAX_TARGET, description="Completed people wanted. Default: no limit."
    )
    task: Task = Field(description="The bandit task.")
    conditions: list[Condition] = Field(min_length=1, max_length=20, description="The conditions.")
    robot: Robot = Field(Robot(), description="The robots' names.")
    quiz: Quiz | None = Field(None, description="A comprehension quiz after the instructions.")
    questionnaires: list[Questionnaire] = Field([], max_length=20, description="Questionnaires.")
    recruitment: Recruitment = Field(Recruitment(), description="How people arrive and leave.")
    payment: Payment | None = Field(None, description="Fee and bonus.")
    exclusions: Exclusions = Field(Exclusions(), description="Who is left out of the analysis.")
    text: dict[str, Words] = Field({}, description="Replacements for the words that people see.")

    @property
    def n_blocks(self) -> int:
        return self.task.blocks or (len(self.conditions) if self.design == "within" else 1)

    @property
    def robot_names(self) -> list[str]:
        """The robots in use: one for each block, as far as the names go."""
        return [self.robot.name] if self.robot.name else self.robot.names[: self.n_blocks]

    @property
    def gives_advice(self) -> bool:
        return any(condition.policy != "none" for condition in self.conditions)

    @property
    def wording(self) -> dict[str, str]:
        return default_wording() | self.text

    def condition(self, name: str) -> Condition:
        return next(condition for condition in self.conditions if condition.name == name)

    @field_validator("text")
    @classmethod
    def _check_text(cls, text: dict[str, str], info: ValidationInfo) -> dict[str, str]:
        text = fold_keys(text)
        if not (info.context or {}).get("stored"):
            check_wording(text)
        return text

    @model_validator(mode="after")
    def _check(self) -> Self:
        require_distinct("conditions", (condition.name for condition in self.conditions))
        require_distinct("questionnaires", (form.name for form in self.questionnaires))
        require_distinct("robot.names", self.robot.names)
        if self.n_blocks > 1 and len(self.robot_names) == 1:
            raise KeyMistake(
                "robot.names",
                "needs two or more names, in place of robot.name: each block has a different "
                "robot, so that trust does not carry over.",
            )
        if self.design == "within":
            if self.n_blocks % len(self.conditions):
                raise KeyMistake(
                    "task.blocks",
                    f"must be a multiple of the {len(self.conditions)} conditions in a "
                    "within-person design. Remove it for one block each.",
                )
            if any(condition.weight != 1 for condition in self.conditions):
                raise KeyMistake(
                    "conditions", "cannot have weights when everyone meets them all. Remove them."
                )
        return self
