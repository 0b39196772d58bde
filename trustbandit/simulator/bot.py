"""One simulated person's answer to each step. They know only what a participant is shown."""

import random
import re
from collections.abc import Sequence
from typing import Any

from trustbandit import InputError, Study
from trustbandit.engine import Json
from trustbandit.engine.steps import ItemView, QuestionnaireStep, Result, ScaleView, TrialStep
from trustbandit.people import Kind, SimulatedPerson
from trustbandit.study import every_plan
from trustbandit.study.questions import QuizQuestion
from trustbandit.study.wording import PLACEHOLDER


class AnswerKey:
    """What an attentive person knows: the quiz's answers and the attention checks'."""

    def __init__(self, study: Study) -> None:
        plans, self._name = list(every_plan(study)), study.name
        self._questions = [q for plan in plans if plan.quiz for q in plan.quiz.questions]
        forms = [f for plan in plans for part in (plan, *plan.blocks) for f in part.questionnaires]  # type: ignore[attr-defined]
        self._expected = {
            (form.name, item.name): item.expect for form in forms for item in form.asked_items
        }

    def quiz_answer(self, shown: Json) -> int:
        for question in self._questions:
            if _is_shown_as(question, shown):
                return question.options.index(question.answer)
        raise self.other_study()

    def expected(self, form: str, item: str) -> int | None:
        if (form, item) not in self._expected:
            raise self.other_study()
        return self._expected[form, item]

    def other_study(self) -> InputError:
        return InputError(
            f"The server runs another version of '{self._name}'. Give the file that it serves."
        )


def _is_shown_as(question: QuizQuestion, shown: Json) -> bool:
    written = "\0".join([question.text, *question.options])
    pattern = "[^\0]*".join(map(re.escape, PLACEHOLDER.split(written)[::2]))
    return bool(re.fullmatch(pattern, "\0".join([shown["text"], *shown["options"]])))


class Bot:
    def __init__(self, key: AnswerKey, looks: Json, kind: Kind, seed: int, number: int) -> None:
        """`looks` is the `study` that the page is sent."""
        self._key, self._looks, self._seed, self._number = key, looks, seed, number
        self._person = SimulatedPerson(kind, seed, number, len(looks["arms"]), looks["range"])
        self._stake = 1

    def become(self, kind: Kind) -> None:
        """From the next block on."""
        self._person.kind = kind

    def leaves(self, step: Any) -> bool:
        """Whether they go instead of answering."""
        return step["kind"] in ("pick", "offer", "trial") and self._person.leaves(step["trial"])

    def answer(self, step: Any, best: Sequence[int] = ()) -> Json:
        """No timing is sent: a bot has no response time worth analysing.

        At a block's start, they may be told its `best` arms, as the paper's person knows one.
        """
        person = self._person
        match step["kind"]:
            case "pick" | "offer" | "trial":
                return self._play(step)
            case "quiz":
                return {"answers": [self._key.quiz_answer(each) for each in step["questions"]]}
            case "block":
                looks = self._looks | step.get("view", {})
                person.start_block(
                    step["block"],
                    step["shortlist"],
                    step["n_arms"],
                    looks["range"],
                    best,
                    step.get("shortlist_accuracy"),
                )
            case "elicit":
                return {"arms": person.trust_set}
            case "rating":
                person.turn_to(step["robot"]["name"], "again" in step["robot"])
                return {"rating": round(100 * person.rating(step["trial"]))}
            case "questionnaire":
                return {"answers": self._noise(step)}
        return {}

    def see(self, step: Any, result: Result) -> None:
        if "chosen" not in result or result["chosen"] is None:
            return
        paid = {other["arm"]: other["reward"] for other in result["shown"]}
        if result["reward"] is not None:
            paid = {result["chosen"]: result["reward"], **paid}
        shown = {arm: points / self._stake for arm, points in paid.items() if self._stake}
        advice = result.get("advice", step).get("recommended")
        refused = step.get("recommended") not in (None, result["chosen"])
        self._person.see(advice, shown, result.get("success"), refused)

    def _play(self, step: TrialStep) -> Json:
        person, trial, advice = self._person, step["trial"], step.get("recommended")
        if step["robot"]:
            person.turn_to(step["robot"]["name"], "again" in step["robot"])
        answer: Json
        if "may_ask" in step:
            trusts = []
            for robot in step["may_ask"]:
                person.turn_to(robot["name"], "again" in robot)
                trusts.append(person.trust)
            if person.asks(trial, max(trusts)):
                return {"ask": trusts.index(max(trusts))}
        if "bet" in step:
            answer = {"followed": person.follows(trial, None)}
        else:
            follows = advice is not None and person.follows(trial, advice)
            answer = {"arm": advice if follows else person.own_pick(trial, step.get("offered"))}
            if advice is not None and step["response"] == "explicit":
                answer["followed"] = follows
        for name, scale in (("stake", step.get("stake")), ("certainty", step.get("certainty"))):
            if scale:
                answer[name] = _on_scale(scale, abs(2 * person.rating(trial) - 1))
        self._stake = answer.get("stake", 1)
        return answer

    def _noise(self, step: QuestionnaireStep) -> Json:
        """Uniform noise that passes the attention checks. It says nothing about trust."""
        place = f" {step['trial']}" if "trial" in step else ""
        generator = random.Random(
            f"{self._seed} {self._number} {step['block']} {step['name']}{place}"
        )
        answers: Json = {}
        for item in step["items"]:
            expected = self._key.expected(step["name"], item["name"])
            answers[item["name"]] = _random_value(item, generator) if expected is None else expected
        return answers


def _on_scale(scale: ScaleView, share: float) -> int:
    return scale["min"] + scale["step"] * round(
        share * (scale["max"] - scale["min"]) / scale["step"]
    )


def _random_value(item: ItemView, generator: random.Random) -> Any:
    if item["type"] == "text":
        return "Simulated answer."
    step = item.get("step", 1)
    value = item["min"] + step * generator.randint(0, int((item["max"] - item["min"]) / step))
    return [value] if item["type"] == "ticks" else round(value, 6)
