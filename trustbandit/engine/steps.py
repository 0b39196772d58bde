"""What the page is sent, and what it sends back. docs/api.md describes them.

These are plain dicts, stored as they are. A field of a setting that is off is left out, so a
step of an earlier format is a step of this one.
"""

from typing import Any, Literal, NotRequired, TypedDict

from trustbandit.study.frozen import MediaKind

Json = dict[str, Any]


class Shown(TypedDict, total=False):
    """Words, or a media file by its digest."""

    text: str
    media: str
    kind: MediaKind
    caption: str


class RobotView(TypedDict):
    name: str
    look: int
    picture: NotRequired[str]
    again: NotRequired[bool]
    greeting: NotRequired[str]
    lab: NotRequired[Json]  # its voice and what is shown of it; never whether a wizard plays it


class ScaleView(TypedDict):
    min: int
    max: int
    step: int
    deadline: float | None
    start: int | None


class Numbered(TypedDict, total=False):
    number: int
    progress: float


class ReadingStep(Numbered):
    kind: Literal["instructions", "debrief"]
    html: str


class QuizStep(Numbered):
    kind: Literal["quiz"]
    questions: list[Json]
    attempt: int
    attempts: int
    html: str


class ItemView(TypedDict):
    name: str
    type: str
    text: str | None
    required: bool
    labels: list[str] | None
    options: list[str] | None
    min: int
    max: int
    step: NotRequired[float]
    unit: NotRequired[str]
    opt_out: NotRequired[str]


class QuestionnaireStep(Numbered):
    kind: Literal["questionnaire"]
    name: str
    block: int | None
    title: str | None
    html: str
    items: list[ItemView]
    trial: NotRequired[int]
    layout: NotRequired[str]


class WaitStep(Numbered):
    kind: Literal["wait"]
    part: int  # the one that has just ended
    hours: float


class EndStep(Numbered):
    kind: Literal["end"]
    ending: str


class BlockFields(Numbered):
    block: int
    blocks: int
    practice: bool
    trials: int
    n_arms: int
    robot: RobotView | None
    shortlist: list[int] | None
    advice_first: bool | None
    shortlist_accuracy: NotRequired[float]
    view: NotRequired[Json]  # where this block differs from the person's `study`


class BlockStep(BlockFields):
    kind: Literal["block", "elicit"]
    html: NotRequired[str]
    robots: NotRequired[list[RobotView]]
    media: NotRequired[list[str]]
    start_key: NotRequired[str]


class RatingStep(BlockFields):
    kind: Literal["rating"]
    trial: int


class Advice(TypedDict, total=False):
    recommended: int | None
    say: str
    confidence: float
    advice_shown: Shown


class TrialStep(BlockFields, Advice):
    """A `pick`, an `offer` of advice and `thinking` may come before the `trial` that shows it."""

    kind: Literal["pick", "offer", "thinking", "trial"]
    trial: int
    response: str
    score: float | None
    history: list[Json | None] | None
    own_pick: NotRequired[int | None]
    continues: NotRequired[bool]  # an earlier step of this trial has been shown
    offered: NotRequired[list[int]]
    stimulus: NotRequired[Shown]
    options: NotRequired[list[Shown]]
    timing: NotRequired[dict[str, float]]
    stake: NotRequired[ScaleView]
    certainty: NotRequired[ScaleView]
    bet: NotRequired[bool]
    may_ask: NotRequired[list[RobotView]]
    price: NotRequired[float]


Step = (
    ReadingStep
    | QuizStep
    | QuestionnaireStep
    | WaitStep
    | EndStep
    | BlockStep
    | RatingStep
    | TrialStep
)


class WizardInput(TypedDict, total=False):
    """Empty if the policy stood in."""

    arm: int
    say: str


class Decision(TypedDict, total=False):
    """An answer, in one form however it was sent."""

    answers: Any
    arms: list[int]
    arm: int
    followed: bool
    ask: int
    stake: int
    certainty: int
    missed: bool
    rating: float
    wizard: WizardInput  # put in by the server


class Result(TypedDict, total=False):
    """What the person is told of their answer."""

    passed: bool
    n_wrong: int
    chosen: int | None
    reward: float | None
    score: float | None
    shown: list[Json]
    missed: bool
    right: int
    success: bool
    advice: Advice  # where it was not shown before the choice
    said: str
    outcome: Shown
