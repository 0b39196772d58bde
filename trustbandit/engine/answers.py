"""What a participant may send for each kind of step."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any, Literal, TypeVar, cast

from pydantic import BaseModel, ConfigDict, Field, StringConstraints, ValidationError

from trustbandit.engine.steps import Decision, ItemView, Json, Step, TrialStep
from trustbandit.errors import InputError
from trustbandit.study.questions import MAX_TEXT_ANSWER, OPTED_OUT, is_on_scale

_YEAR_MS = 366 * 24 * 3600 * 1000
_Index = Annotated[int, Field(ge=0, le=1000)]
_Milliseconds = Annotated[float, Field(ge=0, le=_YEAR_MS)]
_Sign = Literal["webdriver", "scripted", "pastes", "untyped", "jumps", "pointer_clicks"]
_Speech = Literal["spoken", "unfinished", "absent", "timed_out", "failed"]
_Typed = Annotated[str, StringConstraints(max_length=MAX_TEXT_ANSWER, pattern=r"^[^\x00]*$")]


class Body(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False)


class _Timed(Body):
    rt_ms: _Milliseconds | None = None
    scale_rt_ms: _Milliseconds | None = None
    focus_losses: Annotated[int, Field(ge=0, le=1_000_000)] | None = None
    unfocused_ms: _Milliseconds | None = None
    reloaded: bool | None = None
    device: Literal["phone", "tablet", "computer"] | None = None
    input: Literal["mouse", "touch", "keyboard"] | None = None
    signs: dict[_Sign, Annotated[int, Field(ge=0, le=1000)]] | None = None
    speech: _Speech | None = None
    speech_ms: _Milliseconds | None = None
    speech_after: _Speech | None = None  # of the trial before


class _Quiz(_Timed):
    answers: list[_Index]


class _Elicit(_Timed):
    arms: list[_Index] = Field(min_length=1)


class _Trial(_Timed):
    followed: bool | None = None
    arm: _Index | None = None
    ask: _Index | None = None
    stake: int | None = None
    certainty: int | None = None
    missed: bool | None = None


class _Rating(_Timed):
    rating: float = Field(ge=0, le=100)


class _Questionnaire(_Timed):
    answers: dict[
        _Typed, int | float | _Typed | Annotated[list[_Index], Field(max_length=250)] | None
    ]


_BODIES: dict[str, type[_Timed]] = {
    "quiz": _Quiz,
    "elicit": _Elicit,
    "pick": _Trial,
    "offer": _Trial,
    "trial": _Trial,
    "rating": _Rating,
    "questionnaire": _Questionnaire,
}
_TIMING = tuple(_Timed.model_fields)
_B = TypeVar("_B", bound=Body)


def parse_body(model: type[_B], body: Any) -> _B:
    try:
        return model.model_validate(body)
    except ValidationError as error:
        first = error.errors()[0]
        field = ".".join(map(str, first["loc"]))[:80] or "The body"
        raise InputError(f"{field}: {first['msg']}.") from None


def parse_answer(step: Step, body: Any) -> tuple[Decision, Json]:
    """The decision, in one form however it was sent, and its timing. Raises InputError."""
    given = parse_body(_BODIES.get(step["kind"], _Timed), body).model_dump(exclude_none=True)
    timing = {key: given.pop(key) for key in _TIMING if key in given}
    decision = cast(Decision, given)
    if step["kind"] == "trial" or step["kind"] == "pick" or step["kind"] == "offer":
        decision = _trial_decision(step, decision)
    elif step["kind"] == "quiz":
        _check_quiz(step["questions"], decision["answers"])
    elif step["kind"] == "elicit":
        decision["arms"] = sorted({_arm(range(step["n_arms"]), arm) for arm in decision["arms"]})
    elif step["kind"] == "questionnaire":
        decision["answers"] = _item_answers(step["items"], decision["answers"])
    return decision, timing


def sent_part(decision: Json) -> Json:
    """A stored decision, without what the server put into it."""
    return {key: value for key, value in decision.items() if key != "wizard"}


def _arm(offered: Sequence[int], arm: int | None) -> int:
    if arm is not None and arm in offered:
        return arm
    if isinstance(offered, range):
        raise InputError(f"arm: give a number from 0 to {len(offered) - 1}.")
    raise InputError(f"arm: give one that is on offer: {', '.join(map(str, offered))}.")


def _trial_decision(step: TrialStep, given: Decision) -> Decision:
    scales = {"stake": step.get("stake"), "certainty": step.get("certainty")}
    if given.get("missed"):
        if not (
            step.get("timing", {}).get("deadline")
            or any(s and s["deadline"] for s in scales.values())
        ):
            raise InputError("missed: this step has no deadline.")
        return {"missed": True}
    if "ask" in given:
        if given["ask"] >= len(step.get("may_ask", ())) or given.keys() & {
            "arm",
            "followed",
            *scales,
        }:
            raise InputError("ask: send it alone, at an offer, with a place in `may_ask`.")
        return {"ask": given["ask"]}
    decision = _choice(step, given.get("followed"), given.get("arm"))
    for name, scale in scales.items():
        value = cast(int | None, given.get(name))
        if scale is None and value is not None:
            raise InputError(f"{name}: this step does not ask for it.")
        if scale:
            if value is None or not is_on_scale(value, scale["min"], scale["max"], scale["step"]):
                raise InputError(
                    f"{name}: give {scale['min']} to {scale['max']}, in steps of {scale['step']}."
                )
            decision[name] = value  # type: ignore[literal-required]
    return decision


def _choice(step: TrialStep, followed: bool | None, arm: int | None) -> Decision:
    advised, own_pick = step.get("recommended"), step.get("own_pick")
    offered = step.get("offered") or range(step["n_arms"])
    if "bet" in step:
        if followed is None or arm is not None:
            raise InputError("followed: a bet takes true or false, and no arm.")
        return {"followed": followed}
    if advised is None:
        if followed or (followed is not None and step["kind"] == "pick"):
            raise InputError("followed: this trial has no advice. Send an arm.")
    elif step["response"] == "explicit":
        if followed is None:
            raise InputError("followed: say true, or false with an arm.")
        if followed and arm not in (None, advised):
            raise InputError("arm: following means the advised arm. Leave the arm out.")
        return {"followed": followed, "arm": advised if followed else _arm(offered, arm)}
    elif followed is not None:
        raise InputError(f"followed: a {step['response']} trial takes only an arm.")
    if own_pick is not None and arm not in (advised, own_pick):
        raise InputError("arm: keep the own pick, or switch to the advised arm.")
    return {"arm": _arm(offered, arm)}


def _check_quiz(questions: list[Json], answers: list[int]) -> None:
    if len(answers) != len(questions) or any(
        answer >= len(question["options"])
        for answer, question in zip(answers, questions, strict=True)
    ):
        raise InputError(
            f"answers: give an option, from 0, for each of {len(questions)} questions."
        )


def _item_answers(items: list[ItemView], given: Mapping[str, Any]) -> Json:
    if unknown := given.keys() - {item["name"] for item in items}:
        raise InputError(f"answers: there is no item {min(unknown)[:80]!r}.")
    return {item["name"]: _item_answer(item, given.get(item["name"])) for item in items}


def _item_answer(item: ItemView, value: Any) -> Any:
    place, low, high = f"answers.{item['name']}", item["min"], item["max"]
    if value in (None, []) or (isinstance(value, str) and not value.strip()):
        if item["required"]:
            raise InputError(f"{place}: this item must be answered.")
        return None
    if item["type"] == "text":
        if not isinstance(value, str):
            raise InputError(f"{place}: give text.")
    elif value == OPTED_OUT and "opt_out" in item:
        return value
    elif item["type"] == "ticks":
        if not isinstance(value, list) or not all(low <= each <= high for each in value):
            raise InputError(f"{place}: give a list of options, from {low} to {high}.")
        return sorted(set(value))
    else:
        kinds, step = (int, float) if item["type"] == "number" else int, item.get("step", 1)
        if not isinstance(value, kinds) or not is_on_scale(value, low, high, step):
            raise InputError(
                f"{place}: give a number from {low} to "
                f"{high}{f', in steps of {step:g}' * (step != 1)}."
            )
    return value
