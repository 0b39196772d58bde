"""The [quiz] and [[questionnaires]] tables."""

from typing import Literal, Self

from pydantic import Field, model_validator

from trustbandit.study.section import (
    KeyMistake,
    Label,
    Name,
    Section,
    Words,
    require_distinct,
    require_option,
)

MAX_TEXT_ANSWER = 5000


class QuizQuestion(Section):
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
        min_length=1, max_length=30, description="The questions; all must be right to pass."
    )


class Item(Section):
    name: Name = Field(description="The item's name in the data.")
    type: Literal["likert", "slider", "choice", "text"] = Field(description="Kind of answer.")
    text: Words = Field(description="The question or statement.")
    required: bool = Field(True, description="Whether it must be answered.")
    points: int = Field(7, ge=2, le=11, description="Likert: number of points.")
    labels: list[Words] | None = Field(
        None, description="Likert or slider: words for the two ends, or for every Likert point."
    )
    min: int = Field(0, ge=-1_000_000, description="Slider: lowest value.")
    max: int = Field(100, le=1_000_000, description="Slider: highest value.")
    options: list[Words] | None = Field(
        None, min_length=2, max_length=250, description="Choice: answers to pick from."
    )
    subscale: Label | None = Field(
        None, description="Likert or slider: the subscale that it is scored in."
    )
    reverse: bool = Field(False, description="Likert or slider: score it in reverse.")
    expect: int | None = Field(
        None,
        description="Makes the item an attention check, left out of scores: the value that "
        "passes. Likert points and options count from 1.",
    )

    @property
    def bounds(self) -> tuple[int, int]:
        """Lowest and highest value of a Likert, slider or choice item."""
        if self.type == "slider":
            return self.min, self.max
        return 1, len(self.options) if self.options else self.points

    @model_validator(mode="after")
    def _check(self) -> Self:
        scaled = ("likert", "slider")
        belongs_to = {
            "points": ("likert",),
            "labels": scaled,
            "min": ("slider",),
            "max": ("slider",),
            "options": ("choice",),
            "subscale": scaled,
            "reverse": scaled,
            "expect": (*scaled, "choice"),
        }
        for key, types in belongs_to.items():
            if self.type not in types and getattr(self, key) != Item.model_fields[key].default:
                raise KeyMistake(key, f"is for {' or '.join(types)} items. Remove it.")
        if self.type == "choice" and not self.options:
            raise KeyMistake("options", 'is missing. List them, as in options = ["Yes", "No"].')
        require_distinct("options", self.options or [])
        if self.min >= self.max:
            raise KeyMistake("max", "must be above min.")
        allowed_labels = {2, self.points} if self.type == "likert" else {2}
        if self.labels is not None and len(self.labels) not in allowed_labels:
            raise KeyMistake("labels", "must name the two ends, or every point of a Likert item.")
        low, high = self.bounds
        if self.expect is not None and not low <= self.expect <= high:
            raise KeyMistake("expect", f"must be a value that can be given, {low} to {high}.")
        return self


class Questionnaire(Section):
    name: Name = Field(description="The questionnaire's name in the data.")
    title: Words | None = Field(None, description="Its heading.")
    intro: Words | None = Field(None, description="Markdown shown above the items.")
    when: Literal["before", "after-block", "after"] = Field(
        "after", description="Before the instructions, after each block, or after the last."
    )
    items: list[Item] = Field(min_length=1, max_length=100, description="Its items, in order.")

    @model_validator(mode="after")
    def _check(self) -> Self:
        require_distinct("items", (item.name for item in self.items))
        return self
