"""The [robot] and [robots.NAME] tables."""

from typing import Annotated, Any, Self

from pydantic import AfterValidator, Field, model_validator

from trustbandit.study.lab import Lab
from trustbandit.study.section import (
    FileName,
    KeyMistake,
    Label,
    Section,
    Wording,
    fold_keys,
    require_distinct,
)
from trustbandit.study.wording import check_placeholders

ROBOT_LOOKS = 6
SPEECH_PLACEHOLDERS = ("robot", "arm", "confidence")

PolicyName = Annotated[str, AfterValidator(lambda name: name.strip().lower())]
Params = Annotated[dict[str, Any], AfterValidator(lambda params: fold_keys(params))]
# One line is said every time. A list is said in turn, and then the robot is silent.
Lines = list[Wording] | Wording | None
Share = Annotated[float, Field(ge=0, le=1)]


class Says(Section):
    greeting: Lines = Field(None, description="Before a block.")
    advice: Lines = Field(None, description="With its advice. `{arm}` is the advised arm.")
    after_error: Lines = Field(None, description="When the person sees that its advice was wrong.")
    after_success: Lines = Field(None, description="When they see that it was right.")
    after_following: Lines = Field(
        None, description="When they take its advice, if neither line above applies."
    )
    after_refusal: Lines = Field(None, description="The same, when they do not.")
    after_miss: Lines = Field(None, description="When they miss the deadline.")

    @model_validator(mode="after")
    def _check(self) -> Self:
        for occasion, lines in self:
            allowed = ["robot"] if occasion in ("greeting", "after_miss") else SPEECH_PLACEHOLDERS
            check_placeholders(occasion, str(lines or ""), allowed)
        return self


class Confidence(Section):
    right: list[Share] = Field(
        [0.6, 0.9],
        min_length=2,
        max_length=2,
        description="Drawn between these when the advice is right.",
    )
    wrong: list[Share] = Field(
        [0.6, 0.9], min_length=2, max_length=2, description="The same, when it is wrong."
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        for key, (least, most) in self:
            if least > most:
                raise KeyMistake(key, "must be [least, most], as in [0.5, 0.8].")
        return self


class Character(Section):
    """What people see and hear of a robot."""

    name: Label | None = Field(
        None, description="Its name. A robot with a name lasts across blocks."
    )
    look: int | None = Field(
        None, ge=0, lt=ROBOT_LOOKS, description="Which of the drawn robots it is."
    )
    picture: FileName | None = Field(None, description="A picture in place of the drawing.")
    says: Says = Field(
        Says(),
        description="Lines by occasion. One line is said every time; a list, in turn and once.",
    )
    confidence: Confidence | None = Field(
        None, description="State a drawn confidence, where no table gives one."
    )
    states_confidence: bool = Field(True, description="`false` keeps its confidence from people.")
    lab: Lab = Field(Lab(), description="A robot in the room, a voice, or a wizard behind it.")


class Robot(Character):
    called: Label = Field(
        "robot", description="What the default wording calls an adviser, such as `forecaster`."
    )
    names: list[Label] = Field(
        ["Pico", "Tavi", "Oru", "Lumo", "Keto", "Sefa"],
        min_length=1,
        max_length=60,
        description="Without `name`: names for the robots of successive blocks, each with its own "
        "look. Their order is counterbalanced against condition.",
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        require_distinct("names", self.names)
        return self


class NamedRobot(Character):
    policy: PolicyName | None = Field(None, description="Its own policy. Default: the block's.")
    params: Params = Field({}, description="The policy's parameters.")
