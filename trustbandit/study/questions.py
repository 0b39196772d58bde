"""The [quiz] and [[questionnaires]] tables."""

from itertools import combinations
from typing import Any, Literal, Self

from pydantic import Field, model_validator

from trustbandit.errors import suggest
from trustbandit.study.section import (
    KeyMistake,
    Label,
    Name,
    Section,
    Words,
    require_distinct,
    require_option,
)
from trustbandit.study.trial_settings import TrialNumber

MAX_TEXT_ANSWER = 5000
OPTED_OUT = "opt-out"
_SCALED = ("likert", "slider", "number")
_BELONGS_TO = {
    "points": ("likert",),
    "start": ("likert",),
    "step": ("likert", "slider", "number"),
    "unit": _SCALED,
    "labels": ("likert", "slider"),
    "min": ("slider", "number"),
    "max": ("slider", "number"),
    "options": ("choice", "ticks"),
    "opt_out": (*_SCALED, "choice", "ticks"),
    "subscale": _SCALED,
    "reverse": _SCALED,
    "expect": (*_SCALED, "choice"),
}


class Asked(Section):
    """Something that only some people may be asked."""

    conditions: list[Label] = Field([], description="Ask only in these conditions or levels.")
    needs: Literal["nothing", "robot", "shortlist"] = Field(
        "nothing", description="Ask only people who have this. Words with `{robot}` need a robot."
    )


class QuizQuestion(Asked):
    text: Words = Field(description="The question.")
    options: list[Words] = Field(min_length=2, max_length=12, description="Answers to pick from.")
    answer: Words = Field(description="The right option, word for word.")

    @model_validator(mode="after")
    def _check(self) -> Self:
        require_distinct("options", self.options)
        require_option("answer", self.answer, self.options)
        return self


class Quiz(Section):
    attempts: int = Field(2, ge=1, le=20, description="Tries before the run ends as failed_quiz.")
    questions: list[QuizQuestion] = Field(
        [], max_length=30, description="The questions; all must be right to pass."
    )


class Item(Asked):
    name: Name = Field(description="The item's name in the data.")
    type: Literal["likert", "slider", "number", "choice", "ticks", "text"] = Field(
        description="Kind of answer. `ticks` takes several options."
    )
    text: Words | None = Field(
        None, description="The question or statement. A semantic differential has only `labels`."
    )
    required: bool = Field(True, description="Whether it must be answered.")
    points: int = Field(7, ge=2, le=21, description="Likert: number of points.")
    start: int = Field(1, ge=-1000, le=1000, description="Likert: value of the first point.")
    step: int | float = Field(
        1, gt=0, description="Likert, slider or number: distance between values."
    )
    unit: Label | None = Field(None, description="Shown after the value, such as `%`.")
    labels: list[Words] | None = Field(
        None, description="Likert or slider: words for the two ends, or for every Likert point."
    )
    min: int = Field(0, ge=-1_000_000, description="Slider or number: lowest value.")
    max: int = Field(100, le=1_000_000, description="Slider or number: highest value.")
    options: list[Words] | None = Field(
        None, min_length=2, max_length=250, description="Choice or ticks: answers to pick from."
    )
    opt_out: Words | None = Field(
        None, description="Words for an answer apart from the scale. It is scored as missing."
    )
    subscale: list[Label] | Label | None = Field(
        None, description="The subscale that it is scored in, or a list of them."
    )
    reverse: bool = Field(False, description="Score it in reverse.")
    expect: int | None = Field(
        None,
        description="Makes the item an attention check, left out of scores: the value that "
        "passes. Options count from 1.",
    )

    @property
    def bounds(self) -> tuple[int, int]:
        """Lowest and highest value. Options count from 1."""
        if self.type in ("slider", "number"):
            return self.min, self.max
        if self.options:
            return 1, len(self.options)
        return self.start, self.start + int(self.step) * (self.points - 1)

    @property
    def subscales(self) -> list[str]:
        return [self.subscale] if isinstance(self.subscale, str) else self.subscale or []

    @model_validator(mode="after")
    def _check(self) -> Self:
        for key, types in _BELONGS_TO.items():
            if self.type not in types and getattr(self, key) != Item.model_fields[key].default:
                raise KeyMistake(key, f"is for {' or '.join(types)} items. Remove it.")
        if not self.text and not (self.type == "likert" and len(self.labels or ()) == 2):
            raise KeyMistake("text", "is missing. Add it: the question or statement.")
        if self.type in _BELONGS_TO["options"] and not self.options:
            raise KeyMistake("options", 'is missing. List them, as in options = ["Yes", "No"].')
        require_distinct("options", self.options or [])
        if self.min >= self.max:
            raise KeyMistake("max", "must be above min.")
        low, high = self.bounds
        if self.type != "number" and (self.step % 1 or (high - low) % self.step):
            raise KeyMistake(
                "step", "must be a whole number that leads from the lowest value to the highest."
            )
        allowed_labels = {2, self.points} if self.type == "likert" else {2}
        if self.labels is not None and len(self.labels) not in allowed_labels:
            raise KeyMistake("labels", "must name the two ends, or every point of a Likert item.")
        if self.expect is not None and not is_on_scale(self.expect, low, high, self.step):
            raise KeyMistake("expect", f"must be a value that can be given, {low} to {high}.")
        return self


def is_on_scale(value: float, low: float, high: float, step: float) -> bool:
    steps = (value - low) / step if low <= value <= high else 0.5
    return abs(steps - round(steps)) < 1e-6


class Questionnaire(Asked):
    name: Name = Field(description="The questionnaire's name in the data.")
    title: Words | None = Field(None, description="Its heading.")
    intro: Words | None = Field(None, description="Markdown shown above the items.")
    when: Literal["before", "before-block", "in-block", "after-block", "after"] = Field(
        "after",
        description="Before the instructions; before, in or after each block; or after the last.",
    )
    blocks: list[Label] = Field([], description="Ask only with the blocks of these names.")
    after_trials: list[TrialNumber] = Field([], description="In a block: ask after these trials.")
    wait_hours: float | None = Field(
        None, gt=0, le=8760, description="It opens only this long after the step before."
    )
    layout: Literal["list", "matrix"] = Field(
        "list", description="A matrix has a row for each Likert item."
    )
    shuffle: bool = Field(False, description="Draw the order of the items for each person.")
    each: dict[str, Any] = Field(
        {},
        exclude=True,
        description='Settings for all of its items, as in `{ type = "likert", points = 5 }`.',
    )
    score: Literal["mean", "sum", "weighted"] = Field(
        "mean",
        description="How a subscale is scored. `weighted` adds a choice between each pair of its "
        "items, and weighs an item by how often it is chosen.",
    )
    pair_question: Words = Field(
        "Which mattered more?", description="The question of those choices."
    )
    combine: dict[Label, list[Label]] = Field(
        {}, description='Means of subscales, as in `{ moral = ["ethical", "sincere"] }`.'
    )
    items: list[Item] = Field(
        [], max_length=100, description="Its items, in order. Without any, it is a page of text."
    )

    @property
    def pairs(self) -> dict[str, tuple[Item, Item]]:
        """For a weighted score: the two items of each choice, by that choice's name in the data."""
        scored = [item for item in self.items if item.subscale and self.score == "weighted"]
        return {f"{a.name}-or-{b.name}": (a, b) for a, b in combinations(scored, 2)}

    @property
    def asked_items(self) -> list[Item]:
        """The items, and then the choices between pairs."""
        choices = (
            Item.model_construct(
                name=name,
                type="choice",
                text=self.pair_question,
                options=[str(each.text) for each in pair],
            )
            for name, pair in self.pairs.items()
        )
        return [*self.items, *choices]

    @model_validator(mode="before")
    @classmethod
    def _share_settings(cls, given: Any) -> Any:
        """An item of another type than `each` names takes nothing from it."""
        if not isinstance(given, dict):
            return given
        each, items = given.get("each"), given.get("items")
        if not (isinstance(each, dict) and isinstance(items, list)):
            return given
        kind = each.get("type")
        return given | {
            "each": {},
            "items": [
                each | item
                if isinstance(item, dict) and (not kind or item.get("type", kind) == kind)
                else item
                for item in items
            ],
        }

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not (self.items or self.intro):
            raise KeyMistake("items", "is missing. Add them, or an intro for a page of text.")
        if len(self.pairs) > 45 or any(
            not item.text for pair in self.pairs.values() for item in pair
        ):
            raise KeyMistake("score", "can weigh at most 10 items, each with a text.")
        require_distinct("items", (item.name for item in self.asked_items))
        if (self.when == "in-block") != bool(self.after_trials):
            raise KeyMistake(
                "after_trials", 'and when = "in-block" go together. Give both, or neither.'
            )
        if self.blocks and self.when in ("before", "after"):
            raise KeyMistake("blocks", 'needs when = "before-block", "in-block" or "after-block".')
        subscales = [name for item in self.items for name in item.subscales]
        for name, parts in self.combine.items():
            if name in subscales or not parts:
                raise KeyMistake(
                    "combine", f"needs a new name for '{name}', and a list of subscales."
                )
            if unknown := [part for part in parts if part not in subscales]:
                raise KeyMistake(
                    "combine", f"has no subscale '{unknown[0]}'. {suggest(unknown[0], subscales)}"
                )
        return self
