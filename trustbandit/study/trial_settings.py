"""The small tables inside [task]."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from trustbandit.study.section import Label, Section

MAX_ARMS = 12
MAX_TRIALS = 10_000
Seconds = Annotated[float, Field(ge=0, le=3600)]
TrialNumber = Annotated[int, Field(ge=1, le=MAX_TRIALS)]


def _not_all_or_none(given: Any) -> Any:
    if given in (0, []) and given is not False:
        raise ValueError('leaves no trial. Use policy = "none" or feedback = "none" instead.')
    if type(given) is int:
        raise ValueError(f"must be a list of trials, as in [{given}], or a chance, as in 0.5.")
    return given


SomeTrials = Annotated[
    list[TrialNumber] | Annotated[float, Field(gt=0, le=1)] | None,
    BeforeValidator(_not_all_or_none),
]


class Drift(Section):
    sd: float = Field(0.05, gt=0, description="Standard deviation of each trial's step.")
    low: float | None = Field(
        None, description="Where the walk turns back. Default: the lowest mean possible."
    )
    high: float | None = Field(None, description="The same, above.")


class Switch(Section):
    trial: TrialNumber = Field(description="The first trial with these means.")
    means: list[float] = Field(max_length=MAX_ARMS, description="In the order of `task.means`.")


class Scale(Section):
    min: int = Field(0, ge=0, le=1_000_000, description="Lowest value.")
    max: int = Field(10, ge=1, le=1_000_000, description="Highest value.")
    step: int = Field(1, ge=1, description="Distance between values.")
    deadline: float | None = Field(None, gt=0, le=3600, description="Seconds to answer in.")
    random_start: bool = Field(False, description="Begin at a drawn value, not with none set.")

    @property
    def values(self) -> range:
        return range(self.min, self.max + 1, self.step)


class Timing(Section):
    pause: list[Seconds] | Seconds = Field(
        0.0,
        description="Seconds of a fixation cross before each trial, or [least, most] to draw from.",
    )
    stimulus: Seconds | None = Field(None, description="Seconds until the stimulus is hidden.")
    advice_delay: Seconds = Field(0.0, description="Seconds until the advice appears.")
    deadline: float | None = Field(
        None, gt=0, le=3600, description="Seconds to choose in. A miss is logged as one."
    )
    choice: Seconds = Field(
        0.0, description="Seconds for which the choice shows before its outcome."
    )
    outcome: Seconds | None = Field(
        None, description="Seconds for which the outcome shows. Default: long enough to read it."
    )
    start_key: Label | None = Field(
        None, description="The block starts at this key, such as a scanner's `5`."
    )


class Columns(Section):
    right: Label | None = Field(
        None, description="The right arm. It pays the top of `range`, unless rewards are given."
    )
    offered: Label | None = Field(None, description="The arms on offer, such as `0|2`.")
    robot: Label | None = Field(None, description="Which of the block's `robots` advises.")
    list: Label | None = Field(
        None, description="The list that a row is in. A block plays one list."
    )
    options: Label | None = Field(
        None,
        description="With `card`, columns `card_0`, `card_1`… give each arm's words or picture.",
    )
    caption: Label | None = Field(
        None, description="Words under the stimulus, and for screen readers."
    )
    advice: Label | None = Field(
        None, description="Words, a picture, a sound or a clip that comes with the advice."
    )
    outcome: Label | None = Field(None, description="The same, with the outcome.")
    pause: Label | None = Field(None, description="Seconds before the trial.")
    check: Label | None = Field(
        None, description="1 marks an attention check, failed by a wrong choice."
    )
