"""The [robot.lab] table: a robot in the room, a spoken voice, or an operator behind the robot."""

from typing import Annotated, Literal

from pydantic import Field, StringConstraints

from trustbandit.study.section import KeyMistake, Label, Section
from trustbandit.study.wording import check_placeholders

MAX_LINE = 500
WIZARD_PLACEHOLDERS = ("robot", "arm")
Line = Annotated[str, StringConstraints(max_length=MAX_LINE, pattern=r"^[^\x00-\x1f]*$")]


class Lab(Section):
    voice: Literal["none", "robot", "browser"] = Field(
        "none", description="Who says its lines aloud: the robot at the seat, or the browser."
    )
    browser_voice: Label | None = Field(
        None, description="Part of the name of a browser's voice. Default: one for the language."
    )
    show: Literal["all", "words", "nothing"] = Field(
        "all",
        description="What the screen shows of it: its figure, words and mark on the advised arm; "
        "no figure; or none of them.",
    )
    wait: bool = Field(True, description="A trial waits until the line has been spoken.")
    patience: float = Field(
        15.0, ge=0.1, le=300, description="Seconds after which a line counts as not spoken."
    )
    wizard: Literal["none", "advice", "words"] = Field(
        "none", description="An operator gives the advice and its words, or only the words."
    )
    wizard_patience: float = Field(
        60.0, ge=0.1, le=600, description="Seconds after which the policy stands in for them."
    )
    phrases: list[Line] = Field(
        [], max_length=20, description="Lines that the operator can choose with one click."
    )

    def check(self) -> None:
        """Once every patch is applied."""
        if self.show == "nothing" and self.voice == "none":
            raise KeyMistake("show", 'would leave no advice at all. Add voice = "robot".')
        if self.phrases and self.wizard == "none":
            raise KeyMistake("phrases", 'are for an operator. Add wizard = "advice" or "words".')
        for phrase in self.phrases:
            check_placeholders("phrases", phrase, WIZARD_PLACEHOLDERS)
