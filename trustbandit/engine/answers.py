"""What a participant may send for each kind of step."""

from collections.abc import Mapping
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, ConfigDict, Field, StringConstraints, ValidationError

from trustbandit.errors import InputError
from trustbandit.study.questions import MAX_TEXT_ANSWER

Json = dict[str, Any]

_YEAR_MS = 366 * 24 * 3600 * 1000
_Index = Annotated[int, Field(ge=0, le=1000)]
_Milliseconds = Annotated[float, Field(ge=0, le=_YEAR_MS)]
_Typed = Annotated[str, StringConstraints(max_length=MAX_TEXT_ANSWER, pattern=r"^[^\x00]*$")]


class Body(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False)


class _Timed(Body):
    rt_ms: _Milliseconds | None = None
    focus_losses: Annotated[int, Field(ge=0, le=1_000_000)] | None = None
    unfocused_ms: _Milliseconds | None = None
    reloaded: bool | None = None


class _Quiz(_Timed):
    answers: list[_Index]


class _Elicit(_Timed):
    arms: list[_Index] = Field(min_length=1)


class _Pick(_Timed):
    arm: _Index


class _Trial(_Timed):
    followed: bool | None = None
    arm: _Index | None = None


class _Rating(_Timed):
    rating: float = Field(ge=0, le=100)


class _Questionnaire(_Timed):
    answers: dict[_Typed, int | _Typed | None]


_BODIES: dict[str, type[_Timed]] = {
    "quiz": _Quiz,
    "elicit": _Elicit,
    "pick": _Pick,
    "trial": _Trial,
    "rating": _Rating,
    "questionnaire": _Questionnaire,
}
_B = TypeVar("_B", bound=Body)


def parse_body(model: type[_B], body: Any) -> _B:
    try:
        return model.model_validate(body)
    except ValidationError as error:
        first = error.errors()[0]
        field = ".".join(map(str, first["loc"]))[:80] or "The body"
        raise InputError(f"{field}: {first['msg']}.") from None


def parse_answer(step: Json, body: Any) -> tuple[Json, Json]:
    """The decision, in one form however it was sent, and its timing. Raises InputError."""
    decision = parse_body(_BODIES.get(step["kind"], _Timed), body).model_dump(exclude_none=True)
    timing = {key: decision.pop(key) for key in _Timed.model_fields if key in decision}
    match step["kind"]:
        case "quiz":
            _check_quiz(step["questions"], decision["answers"])
        case "elicit":
            decision["arms"] = sorted({_arm(step, arm) for arm in decision["arms"]})
        case "pick":
            _arm(step, decision["arm"])
        case "trial":
            decision = _trial_decision(step, decision.get("followed"), decision.get("arm"))
        case "questionnaire":
            decision["answers"] = _item_answers(step["items"], decision["answers"])
    return decision, timing


def _arm(step: Json, arm: int | None) -> int:
    if arm is None or arm >= step["n_arms"]:
        raise InputError(f"arm: give a number from 0 to {step['n_arms'] - 1}.")
    return arm


def _trial_decision(step: Json, followed: bool | None, arm: int | None) -> Json:
    advised = step["recommended"]
    if advised is None:
        if followed:
            raise InputError("followed: this trial has no advice. Send an arm.")
        return {"arm": _arm(step, arm)}
    if step["response"] == "explicit":
        if followed is None:
            raise InputError("followed: say true, or false with an arm.")
        if followed and arm not in (None, advised):
            raise InputError("arm: following means the advised arm. Leave the arm out.")
        return {"followed": followed, "arm": advised if followed else _arm(step, arm)}
    if followed is not None:
        raise InputError(f"followed: a {step['response']} trial takes only an arm.")
    if step["response"] == "own-first" and arm not in (advised, step["own_pick"]):
        raise InputError("arm: keep the own pick, or switch to the advised arm.")
    return {"arm": _arm(step, arm)}


def _check_quiz(questions: list[Json], answers: list[int]) -> None:
    if len(answers) != len(questions) or any(
        answer >= len(question["options"])
        for answer, question in zip(answers, questions, strict=True)
    ):
        raise InputError(
            f"answers: give an option, from 0, for each of {len(questions)} questions."
        )


def _item_answers(items: list[Json], given: Mapping[str, int | str | None]) -> Json:
    if unknown := given.keys() - {item["name"] for item in items}:
        raise InputError(f"answers: there is no item {min(unknown)[:80]!r}.")
    answers: Json = {}
    for item in items:
        name, value = item["name"], given.get(item["name"])
        if value is None or (isinstance(value, str) and not value.strip()):
            if item["required"]:
                raise InputError(f"answers.{name}: this item must be answered.")
            value = None
        elif item["type"] == "text":
            if not isinstance(value, str):
                raise InputError(f"answers.{name}: give text.")
        elif not isinstance(value, int) or not item["min"] <= value <= item["max"]:
            raise InputError(f"answers.{name}: give a number from {item['min']} to {item['max']}.")
        answers[name] = value
    return answers
