"""The order of a study's steps, and what each answer does."""

from collections.abc import Iterator
from dataclasses import dataclass

from trustbandit.assignment import Assignment
from trustbandit.engine import pages
from trustbandit.engine.answers import Json
from trustbandit.engine.block import Play
from trustbandit.study import Study

FAST_MS = 200


@dataclass(frozen=True)
class Entry:
    """A line of the log: what was shown, what was answered, and what came of it."""

    step: Json
    decision: Json
    timing: Json
    result: Json  # what the person is told
    facts: Json  # what the researcher is told


@dataclass
class Tally:
    """Running totals, without practice. They can always be rebuilt from the log."""

    n_trials: int = 0
    points: float = 0.0
    n_fast: int = 0
    n_switches: int = 0
    unfocused_ms: float = 0.0
    quiz_attempts: int = 0
    failed_checks: int = 0


class Run:
    """A pure function of the study, the seed, the person and the answers so far."""

    def __init__(self, study: Study, seed: int, person: int, assignment: Assignment) -> None:
        self.study, self._seed, self._person, self.assignment = study, seed, person, assignment
        self.tally = Tally()
        self._play: Play
        self._passed_quiz = False
        self._own_pick: int | None = None
        self._previous_arm: int | None = None
        self._practice_points = 0.0
        self._trials_done = 0
        self._script = self._steps()
        self.step = self._next_step(1)

    def answer(self, decision: Json, timing: Json) -> Entry:
        """Take a parsed answer to the current step, and move on to the next."""
        step = self.step
        result: Json = {}
        facts: Json = {}
        match step["kind"]:
            case "quiz":
                result = self._mark_quiz(decision["answers"])
            case "elicit":
                self._play.trust_set = decision["arms"]
            case "pick":
                self._own_pick = decision["arm"]
            case "trial":
                result, facts = self._play_trial(decision)
            case "rating":
                facts = {"condition": self._play.condition.name}
            case "questionnaire":
                self._count_failed_checks(decision["answers"])
        if step["kind"] in ("pick", "trial") and not step["practice"]:
            self.tally.unfocused_ms += timing.get("unfocused_ms", 0.0)
            # Under own-first the pick is the decision; the page paces the step after it.
            if step.get("own_pick") is None:
                self.tally.n_fast += timing.get("rt_ms", FAST_MS) < FAST_MS
        self.step = self._next_step(step["number"] + 1)
        return Entry(step, decision, timing, result, facts)

    def adopt(self, shown: Json) -> None:
        """Go by the step that was really shown, should an upgrade have changed the advice."""
        self.step = shown

    def _next_step(self, number: int) -> Json:
        step = next(self._script)
        all_trials = self.study.task.practice + self.study.n_blocks * self.study.task.trials
        progress = 1.0 if step["kind"] == "end" else 0.02 + 0.93 * self._trials_done / all_trials
        return {"number": number, "progress": round(progress, 4), **step}

    def _steps(self) -> Iterator[Json]:
        study = self.study
        yield from self._questionnaires("before")
        instructions = pages.instructions_html(study)
        yield {"kind": "instructions", "html": instructions}
        while study.quiz and not self._passed_quiz:
            if self.tally.quiz_attempts == study.quiz.attempts:
                yield {"kind": "end", "ending": "failed_quiz"}
                return
            yield {
                "kind": "quiz",
                "questions": [{"text": q.text, "options": q.options} for q in study.quiz.questions],
                "attempt": self.tally.quiz_attempts + 1,
                "attempts": study.quiz.attempts,
                "html": instructions,
            }
        if study.task.practice:
            yield from self._block(0)
        for block in range(1, study.n_blocks + 1):
            yield from self._block(block)
            yield from self._questionnaires("after-block", block)
        yield from self._questionnaires("after")
        yield {"kind": "debrief", "html": pages.page_html(study, "debrief_md")}
        yield {"kind": "end", "ending": "completed"}

    def _questionnaires(self, when: str, block: int | None = None) -> Iterator[Json]:
        for form in self.study.questionnaires:
            if form.when == when:
                yield {"kind": "questionnaire", "block": block, **pages.questionnaire_fields(form)}

    def _block(self, number: int) -> Iterator[Json]:
        task = self.study.task
        play = self._play = Play(self.study, self._seed, self._person, self.assignment, number)
        fields = play.fields()
        self._previous_arm = None
        yield {"kind": "block", **fields}
        if task.elicit and number:
            yield {"kind": "elicit", **fields}
        for trial in range(1, play.trials + 1):
            shown = fields | {
                "trial": trial,
                "response": task.response,
                "score": self.tally.points if number else self._practice_points,
                "history": play.history(),
            }
            self._own_pick = None
            if task.response == "own-first" and play.robot:
                yield {"kind": "pick", **shown}
            advice = {"recommended": play.policy.recommend(), "own_pick": self._own_pick}
            yield {"kind": "trial", **shown, **advice}
            if number and play.robot and task.rating_every and trial % task.rating_every == 0:
                yield {"kind": "rating", **fields, "trial": trial}

    def _play_trial(self, decision: Json) -> tuple[Json, Json]:
        facts, shown = self._play.pull(self.step, decision)
        chosen, reward, tally = facts["chosen"], facts["reward"], self.tally
        score = round(self.step["score"] + reward, self.study.task.reward_decimals) + 0.0
        self._trials_done += 1
        if self.step["practice"]:
            self._practice_points = score
        else:
            tally.points = score
            tally.n_trials += 1
            tally.n_switches += self._previous_arm not in (None, chosen)
        self._previous_arm = chosen
        return {"chosen": chosen, "reward": reward, "score": score, "shown": shown}, facts

    def _mark_quiz(self, answers: list[int]) -> Json:
        assert self.study.quiz
        n_wrong = sum(
            question.options[answer] != question.answer
            for question, answer in zip(self.study.quiz.questions, answers, strict=True)
        )
        self.tally.quiz_attempts += 1
        self._passed_quiz = n_wrong == 0
        return {"passed": self._passed_quiz, "n_wrong": n_wrong}

    def _count_failed_checks(self, answers: Json) -> None:
        form = next(form for form in self.study.questionnaires if form.name == self.step["name"])
        self.tally.failed_checks += sum(
            item.expect is not None and answers[item.name] != item.expect for item in form.items
        )
