"""The events of a moment in a run. They come from the log: a page says only when it is."""

import re
from collections.abc import Iterator
from typing import Any, Literal

from trustbandit.engine import Json
from trustbandit.study.plan import BlockPlan, Plan
from trustbandit.study.wording import fill

Moment = Literal["shown", "advice", "choice", "outcome"]
_TRIAL_STEPS = ("pick", "offer", "trial")


class Events:
    """Of one step, with its `decision` and `result` if it has been answered."""

    def __init__(self, plan: Plan, step: Json, decision: Json, result: Json) -> None:
        self._step, self._decision, self._result = step, decision, result
        self._block = _block_of(plan, step)
        self._robot = step.get("robot")

    def at(self, moment: Moment) -> list[Json]:
        step, block = self._step, self._block
        place = {
            "step": step["number"],
            "block": step.get("block"),
            "trial": step.get("trial"),
            "condition": block and block.condition,
            "robot": self._robot and self._robot["name"],
            "in_room": _is_in_room(self._robot),
        }
        makers = {
            "shown": self._shown,
            "advice": self._advice,
            "choice": self._choice,
            "outcome": self._outcome,
        }
        return [place | event for event in makers[moment]()]

    def _shown(self) -> Iterator[Json]:
        step = self._step
        yield {"type": "screen", "screen": step["kind"]}
        if step["kind"] == "block":
            for robot in step.get("robots") or filter(None, [self._robot]):
                usual = self._say(
                    "robot_again" if "again" in robot else "robot_hello", robot=robot["name"]
                )
                yield from _words(robot, "greeting", robot.get("greeting", usual))

    def _advice(self) -> Iterator[Json]:
        late = self._result.get("advice")
        advice = late or self._step
        if (arm := advice.get("recommended")) is None:
            return
        usual = "robot_after" if late and "bet" not in self._step else "robot_advice"
        text = advice.get("say") or self._say(usual, arm=self._name(arm))
        confidence = advice.get("confidence")
        if confidence is not None and not re.search(r"\d\s?%", text):
            text += " " + self._say("robot_confidence", percent=f"{100 * confidence:.0f}")
        yield {"type": "advice", **self._arm(arm), "confidence": confidence, "text": text}
        yield from _words(self._robot, "advice", text)

    def _choice(self) -> Iterator[Json]:
        decision = self._decision
        if self._step["kind"] in _TRIAL_STEPS and decision:
            yield {
                "type": "choice",
                **self._arm(decision.get("arm")),
                "final": "chosen" in self._result,
                "followed": decision.get("followed"),
                "asked": "ask" in decision,
                "missed": "missed" in decision,
            }

    def _outcome(self) -> Iterator[Json]:
        """As the person saw it, so that a robot cannot give away a hidden reward."""
        result = self._result
        if "chosen" in result:
            seen = {name: result[name] for name in ("reward", "score")}
            yield {"type": "outcome", **self._arm(result["chosen"]), **seen}
            yield from _words(self._robot, "reaction", result.get("said"))

    def _arm(self, arm: int | None) -> Json:
        return {"arm": arm, "arm_name": None if arm is None else self._name(arm)}

    def _name(self, arm: int) -> str:
        assert self._block
        return arm_names(self._block, self._step)[arm]

    def _say(self, key: str, **values: str) -> str:
        assert self._block
        return fill(self._block.words[key], values)


def arm_names(block: BlockPlan, step: Json) -> list[str]:
    """A trial can give the arms words of its own."""
    own = dict(enumerate(option.get("text") for option in step.get("options", ())))
    return [own.get(arm) or name for arm, name in enumerate(block.task.arm_names)]


def _block_of(plan: Plan, step: Json) -> BlockPlan | None:
    # Every practice block has the number 0, and so is told apart by its robot and its length.
    numbered = [block for block in plan.blocks if block.number == step.get("block")]
    robot = (step.get("robot") or {}).get("name")
    return max(
        numbered,
        key=lambda block: (
            block.task.trials == step.get("trials"),
            block.task.n_arms == step.get("n_arms"),
            any(each.name == robot for each in block.robots),
        ),
        default=None,
    )


def _is_in_room(robot: Any) -> bool:
    return bool(robot and robot.get("lab", {}).get("voice") == "robot")


def _words(robot: Any, occasion: str, text: str | None) -> Iterator[Json]:
    if text and _is_in_room(robot):
        yield {
            "type": "words",
            "robot": robot["name"],
            "in_room": True,
            "occasion": occasion,
            "text": text,
            "patience": robot["lab"]["patience"],
        }
