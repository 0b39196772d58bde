"""The order of a plan's steps, and what each answer does."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import count
from typing import Any

from trustbandit.assignment import Assignment, advice_first, plan_of
from trustbandit.columns import TrialRecord
from trustbandit.draws import stream_key
from trustbandit.engine.bandit import Bandit
from trustbandit.engine.block import BlockInPlay
from trustbandit.engine.pages import Pages
from trustbandit.engine.robot import KnownAdvice, Occasions, policy_version
from trustbandit.engine.scoreboard import Scoreboard
from trustbandit.engine.signs import SENT_SIGNS, Signs
from trustbandit.engine.steps import BlockStep, Decision, Json, Result, Step, TrialStep
from trustbandit.engine.views import Views
from trustbandit.study import Study
from trustbandit.study.payment import Score
from trustbandit.study.plan import BlockPlan, Plan
from trustbandit.study.questions import Questionnaire

FAST_MS = 200


@dataclass(frozen=True)
class Entry:
    """A line of the log: what was shown, what was answered, and what came of it."""

    step: Step
    decision: Decision
    timing: Json
    result: Result  # what the person is told
    facts: TrialRecord  # what the researcher is told


@dataclass
class Tally(Signs):
    """Running totals, without practice. They can always be rebuilt from the log."""

    n_trials: int = 0
    points: float = 0.0
    n_fast: int = 0
    n_switches: int = 0
    unfocused_ms: float = 0.0
    quiz_attempts: int = 0
    failed_checks: int = 0


def policy_label(plan: Plan) -> str:
    """The `policy_version` of the participants table."""
    by_block = (
        [f"{robot.policy}@{policy_version(robot)}" for robot in block.robots] or ["none@1"]
        for block in plan.real_blocks
    )
    return "|".join(dict.fromkeys(label for labels in by_block for label in labels))


class Run:
    """A pure function of the study, the seed, the person and the answers so far."""

    def __init__(
        self,
        study: Study,
        seed: int,
        person: int,
        assignment: Assignment,
        known_advice: KnownAdvice | None = None,
    ) -> None:
        self.study, self._seed, self._person, self._known_advice = study, seed, person, known_advice
        self.plan = plan = plan_of(study, seed, person, assignment)
        self.tally = Tally(points=plan.score.start)
        self.block: BlockInPlay
        self._pages, self._views = (
            Pages(study, plan),
            Views(study, plan, advice_first(seed, person)),
        )
        self._scoreboard = Scoreboard(plan.score, plan.decimals)
        self._occasions: Occasions = Counter()
        self._form: Questionnaire
        self._parts, self._forms_shown = count(1), count(100)
        self._passed_quiz = False
        self._previous_arm: int | None = None
        self._trials_done = 0
        self._script = self._steps()
        self.step = self._next_step(1)

    def answer(self, decision: Decision, timing: Json) -> Entry:
        """Take a parsed answer to the current step, and move on to the next."""
        step = self.step
        result: Result = {}
        facts: TrialRecord = {}
        if self.plan.format == 1:  # the consent of such a version does not mention them
            timing = {key: value for key, value in timing.items() if key not in SENT_SIGNS}
        self.tally.count(timing)
        if step["kind"] == "trial" or step["kind"] == "pick" or step["kind"] == "offer":
            result, facts = self._play(step, decision, timing)
        elif step["kind"] == "thinking":
            self.block.wizard.given = decision.get("wizard", {})
            self.tally.unfocused_ms += 0 if step["practice"] else timing.get("unfocused_ms", 0.0)
        elif step["kind"] == "quiz":
            result = self._mark_quiz(decision["answers"])
        elif step["kind"] == "elicit":
            self.block.trust_set = decision["arms"]
        elif step["kind"] == "rating":
            facts = {"condition": self.block.plan.condition}
        elif step["kind"] == "questionnaire":
            checks = (item for item in self._form.items if item.expect is not None)
            self.tally.failed_checks += sum(
                decision["answers"][item.name] != item.expect for item in checks
            )
        self.step = self._next_step(step["number"] + 1)
        return Entry(step, decision, timing, result, facts)

    def adopt(self, shown: Any) -> None:
        """Go by the step that was really shown, should a plug-in's advice have changed."""
        self.step = shown

    def _next_step(self, number: int) -> Step:
        step = next(self._script)
        progress = (
            1.0 if step["kind"] == "end" else 0.02 + 0.93 * self._trials_done / self.plan.n_trials
        )
        step["number"], step["progress"] = number, round(progress, 4)
        return step

    def _steps(self) -> Iterator[Step]:
        plan = self.plan
        yield from self._questionnaires(plan.questionnaires, "before")
        yield from self._wait(plan.blocks[0].wait_hours)
        instructions = self._pages.instructions()
        yield {"kind": "instructions", "html": instructions}
        while plan.quiz and not self._passed_quiz:
            if self.tally.quiz_attempts == plan.quiz.attempts:
                yield {"kind": "end", "ending": "failed_quiz"}
                return
            yield {
                "kind": "quiz",
                "questions": self._pages.quiz_questions(),
                "attempt": self.tally.quiz_attempts + 1,
                "attempts": plan.quiz.attempts,
                "html": instructions,
            }
        for block in plan.blocks:
            if block is not plan.blocks[0]:
                yield from self._wait(block.wait_hours)
            yield from self._questionnaires(block.questionnaires, "before-block", block)
            yield from self._block_steps(block)
            yield from self._questionnaires(block.questionnaires, "after-block", block)
        yield from self._questionnaires(plan.questionnaires, "after")
        yield {"kind": "debrief", "html": self._pages.html(plan.words, ["debrief_md"])}
        yield {"kind": "end", "ending": "completed"}

    def _wait(self, hours: float | None) -> Iterator[Step]:
        if hours:
            yield {"kind": "wait", "part": next(self._parts), "hours": hours}

    def _questionnaires(
        self,
        forms: Iterable[Questionnaire],
        when: str,
        block: BlockPlan | None = None,
        trial: int = 0,
    ) -> Iterator[Step]:
        for form in forms:
            if form.when == when and (not trial or trial in form.after_trials):
                yield from self._wait(form.wait_hours)
                self._form, key = form, stream_key(self._seed, self._person, 0)
                step = self._pages.questionnaire(form, block, key, next(self._forms_shown))
                if block and (trial or block.trials_before):
                    step["trial"] = block.trials_before + (
                        trial or block.task.trials * (when == "after-block")
                    )
                yield step

    def _block_steps(self, plan: BlockPlan) -> Iterator[Step]:
        bandit = Bandit(plan.task, self._seed, self._person, plan.stream, plan.rows)
        scoreboard = Scoreboard(Score(), self.plan.decimals) if plan.practice else self._scoreboard
        block = self.block = BlockInPlay(
            plan, bandit, self._views, scoreboard, self._occasions, self._known_advice
        )
        self._previous_arm = None
        yield self._opening(block)
        if plan.task.elicit:
            yield {"kind": "elicit", **block.fields}
        for trial in range(plan.task.trials + 1):
            if trial:
                yield from block.trial_steps(trial)
            if plan.task.rates_after(trial) and not plan.practice:
                for robot in block.robots:
                    yield {"kind": "rating", **block.fields, "robot": robot.view, "trial": trial}
            if trial and plan.questionnaires:
                yield from self._questionnaires(plan.questionnaires, "in-block", plan, trial)

    def _opening(self, block: BlockInPlay) -> BlockStep:
        step: BlockStep = {"kind": "block", **block.fields}
        views = [robot.view.copy() for robot in block.robots]
        for robot, view in zip(block.robots, views, strict=True):
            if greeting := robot.line("greeting", {}):
                view["greeting"] = greeting
        step["robot"] = views[0] if views else None
        if len(views) > 1:
            step["robots"] = views
        if html := self._pages.before_block(block.plan, self._scoreboard.total):
            step["html"] = html
        if media := self._views.media(block.plan):
            step["media"] = media
        if block.task.timing.start_key:
            step["start_key"] = block.task.timing.start_key
        return step

    def _play(
        self, step: TrialStep, decision: Decision, timing: Json
    ) -> tuple[Result, TrialRecord]:
        result, record = self.block.answer(step, decision)
        self._trials_done += record is not None
        if step["practice"]:
            return result, record or {}
        tally = self.tally
        tally.unfocused_ms += timing.get("unfocused_ms", 0.0)
        # Under own-first the pick is the decision; the page paces the step after it.
        if step.get("own_pick") is None and "ask" not in decision:
            tally.n_fast += timing.get("rt_ms", FAST_MS) < FAST_MS
        if record is None:
            return result, {}
        tally.points = self._scoreboard.total
        tally.n_trials += 1
        tally.failed_checks += self.block.failed_check(record["chosen"])
        if record["chosen"] is not None:
            tally.n_switches += self._previous_arm not in (None, record["chosen"])
            self._previous_arm = record["chosen"]
        return result, record

    def _mark_quiz(self, answers: list[int]) -> Result:
        assert self.plan.quiz
        n_wrong = sum(
            question.options[answer] != question.answer
            for question, answer in zip(self.plan.quiz.questions, answers, strict=True)
        )
        self.tally.quiz_attempts += 1
        self._passed_quiz = n_wrong == 0
        return {"passed": self._passed_quiz, "n_wrong": n_wrong}
