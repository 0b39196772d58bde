"""A simulated study, written as the folder that `export` writes."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice
from math import isnan
from pathlib import Path

from app.export.psychds import SIMULATED, DatasetWriter, Design, write_dataset
from app.export.rows import Row, item_rows
from trustbandit import InputError, __version__
from trustbandit.assignment import (
    Assignment,
    advice_first,
    assign_in_order,
    condition_label,
    policy_label,
    robot_of,
)
from trustbandit.columns import PARTICIPANTS, PRACTICE, QUESTIONNAIRES, RATINGS, TRIALS
from trustbandit.engine.pages import questionnaire_fields
from trustbandit.people import Kind
from trustbandit.simulator import Trials, simulate_trials
from trustbandit.simulator.bot import random_answers

MAX_TRIALS = 20_000_000
_TRIALS_IN_MEMORY = 200_000
_CHOICES = ("recommended", "chosen", "own_pick", "followed", "success")


@dataclass(frozen=True)
class _Enrolled:
    person: int
    assignment: Assignment
    assignment_block: int


class Simulation:
    """Everyone passes the quiz and completes. Nothing has a clock time or a response time."""

    def __init__(self, design: Design, kind: Kind, size: int, workers: int | None) -> None:
        self._design, self._kind, self._size, self._workers = design, kind, size, workers
        self._study = study = design.study
        self._blocks = range(0 if study.task.practice else 1, study.n_blocks + 1)
        self._trials_each = study.task.practice + study.n_blocks * study.task.trials
        if size * self._trials_each > MAX_TRIALS:
            raise InputError(
                f"{size:,} people would make more than {MAX_TRIALS:,} trials. Simulate fewer, or "
                "use `trustbandit power`, which keeps only totals."
            )

    def write(self, out: Path, progress: Callable[[int, int], None]) -> None:
        order = assign_in_order(self._study, self._design.seed, self._size)
        everyone = (_Enrolled(person, *assigned) for person, assigned in enumerate(order, 1))
        with write_dataset(out, [self._design], origin=SIMULATED) as dataset:
            while group := list(islice(everyone, max(1, _TRIALS_IN_MEMORY // self._trials_each))):
                played = self._play(group)
                for enrolled in group:
                    self._write_person(dataset, enrolled, played)
                    progress(enrolled.person, self._size)

    def _play(self, group: list[_Enrolled]) -> dict[tuple[int, int], tuple[Trials, int]]:
        """By (person, block): the arrays that hold them, and their row in those."""
        cohorts = defaultdict(list)
        for enrolled in group:
            for block in self._blocks:
                name = enrolled.assignment.conditions[max(block, 1) - 1]
                cohorts[block, name].append(enrolled.person)
        played: dict[tuple[int, int], tuple[Trials, int]] = {}
        for (block, name), persons in cohorts.items():
            condition = self._study.condition(name)
            if not block and not self._study.gives_advice:
                continue  # practice without advice is not simulated
            trials = simulate_trials(
                self._study.task,
                condition.policy,
                condition.params,
                self._kind,
                self._design.seed,
                persons,
                block,
                informed=True,
                beliefs=True,
                draws=True,
                workers=self._workers,
            )
            played |= {(person, block): (trials, row) for row, person in enumerate(persons)}
        return played

    def _write_person(
        self,
        dataset: DatasetWriter,
        enrolled: _Enrolled,
        played: dict[tuple[int, int], tuple[Trials, int]],
    ) -> None:
        study, person, assignment = self._study, enrolled.person, enrolled.assignment
        shared = {
            "participant": f"sim-{person:0{len(str(self._size))}}",
            "status": "completed",
            "source": "simulated",
            "study_version": self._design.number,
        }
        points = 0.0
        for block in self._blocks:
            if (person, block) not in played:
                continue
            fixed = shared | self._block_columns(enrolled, block)
            for row in _trial_rows(*played[person, block], fixed):
                dataset.add(TRIALS if block else PRACTICE, row)
                points += row["reward"] if block else 0
                if row["rating"] is not None:
                    dataset.add(RATINGS, row)
        for row in self._questionnaire_rows(person):
            dataset.add(QUESTIONNAIRES, shared | row)
        about = {
            "person": person,
            "condition": condition_label(study, assignment),
            "assignment_block": enrolled.assignment_block,
            "returned_late": False,
            "n_trials": study.n_blocks * study.task.trials,
            "points": round(points, study.task.reward_decimals),
            "quiz_attempts": 1 if study.quiz else 0,
            "failed_checks": 0,
            "policy_version": policy_label(study, assignment),
            "software_version": __version__,
        }
        dataset.add(PARTICIPANTS, shared | about)

    def _block_columns(self, enrolled: _Enrolled, block: int) -> Row:
        study, assignment = self._study, enrolled.assignment
        condition = study.condition(assignment.conditions[max(block, 1) - 1])
        policy, robot = "practice", study.wording["practice_robot"]
        if block:
            policy, robot = condition.policy, study.robot_names[robot_of(study, assignment, block)]
        columns: Row = {
            "condition": condition.name,
            "policy": policy,
            "block": block,
            "response": study.task.response,
        }
        if policy != "none":
            first = advice_first(study, self._design.seed, enrolled.person)
            columns |= {"robot": robot, "advice_first": first}
        return columns

    def _questionnaire_rows(self, person: int) -> Iterator[Row]:
        for form in self._study.questionnaires:
            blocks = range(1, self._study.n_blocks + 1) if form.when == "after-block" else [None]
            for block in blocks:
                answers = random_answers(form, self._design.seed, person, block)
                yield from item_rows(questionnaire_fields(form) | {"block": block}, answers)


def _trial_rows(trials: Trials, person: int, fixed: Row) -> Iterator[Row]:
    assert trials.draws is not None
    trust_set = "|".join(map(str, trials.trust_set[person].nonzero()[0])) or None
    fixed = fixed | {"trust_set": trust_set, "mean": trials.means[person].tolist()}
    choices = zip(*(getattr(trials, name)[person].tolist() for name in _CHOICES), strict=True)
    amounts = (
        trials.reward[person].tolist(),
        trials.rating[person].tolist(),
        trials.draws[person].tolist(),
    )
    for trial, (made, reward, rating, draws) in enumerate(zip(choices, *amounts, strict=True), 1):
        row = {
            name: None if value < 0 else value for name, value in zip(_CHOICES, made, strict=True)
        }
        yield {
            **fixed,
            **row,
            **trials.beliefs(person, trial),
            "trial": trial,
            "agreed": None if row["recommended"] is None else row["chosen"] == row["recommended"],
            "reward": reward,
            "rating": None if isnan(rating) else round(100 * rating) / 100,  # the slider's steps
            "draw": draws,
        }
