"""A simulated study, written as the folder that `export` writes."""

from collections.abc import Callable, Mapping
from functools import partial
from itertools import islice
from pathlib import Path

from app.export.person_rows import plan_columns
from app.export.psychds import SIMULATED, DatasetWriter, ExportedVersion, write_dataset
from trustbandit import InputError, __version__
from trustbandit.assignment import Assignment, assign_in_order
from trustbandit.columns import EVENTS, PARTICIPANTS
from trustbandit.engine.export_rows import answer_rows
from trustbandit.engine.run import policy_label
from trustbandit.people import Kind
from trustbandit.simulator.bot import AnswerKey
from trustbandit.simulator.warming import is_worth_compiling
from trustbandit.simulator.whole_studies import RecordedAdvice, can_compile, play_blocks, play_run
from trustbandit.study import BlockPlan, every_block, every_plan

MAX_TRIALS = 20_000_000
_TRIALS_IN_MEMORY = 200_000
_TOTALS = ("n_trials", "points", "quiz_attempts", "failed_checks")

Recorded = Mapping[tuple[int, int], RecordedAdvice]  # by person and block


class Simulation:
    """Everyone passes the quiz. Nothing has a clock time or a response time."""

    def __init__(
        self, version: ExportedVersion, kind: Kind, size: int, workers: int | None
    ) -> None:
        self._version, self._kind, self._size, self._workers = version, kind, size, workers
        self._study, self._key = version.study, AnswerKey(version.study)
        self._trials_each = max(plan.n_trials for plan in every_plan(version.study))
        if size * self._trials_each > MAX_TRIALS:
            raise InputError(
                f"{size:,} people would make more than {MAX_TRIALS:,} trials. Simulate fewer, or "
                "use `trustbandit power`, which keeps only totals."
            )
        policies = {r.versioned_policy for block in every_block(self._study) for r in block.robots}
        self._compiles = can_compile(self._study) and any(
            is_worth_compiling(policy, size * self._trials_each // len(policies))
            for policy in policies
        )

    def write(self, out: Path, progress: Callable[[int, int], None]) -> None:
        everyone = enumerate(assign_in_order(self._study, self._version.seed, self._size), 1)
        with write_dataset(out, [self._version], origin=SIMULATED) as dataset:
            while group := dict(islice(everyone, max(1, _TRIALS_IN_MEMORY // self._trials_each))):
                recorded = self._compiled_advice(
                    {person: each[0] for person, each in group.items()}
                )
                for person, (assignment, assignment_block) in group.items():
                    self._write_person(dataset, person, assignment, assignment_block, recorded)
                    progress(person, self._size)

    def _compiled_advice(self, assigned: Mapping[int, Assignment]) -> Recorded:
        """The policies are most of the work. The rows come from the engine either way."""
        if not self._compiles:
            return {}
        played = play_blocks(
            self._study,
            self._kind,
            self._version.seed,
            assigned,
            informed=True,
            beliefs=True,
            compiled=True,
            workers=self._workers,
        )
        return {
            (person, block.blocks[0].number): RecordedAdvice(block.trials, row)
            for block in played
            for row, person in enumerate(block.persons)
        }

    def _write_person(
        self,
        dataset: DatasetWriter,
        person: int,
        assignment: Assignment,
        assignment_block: int,
        recorded: Recorded,
    ) -> None:
        known = partial(_advice_of, recorded, person)
        run, entries = play_run(
            self._study,
            self._key,
            self._kind,
            self._version.seed,
            person,
            assignment,
            informed=True,
            known_advice=known,
        )
        shared = {
            "participant": f"sim-{person:0{len(str(self._size))}}",
            "status": "completed" if run.step["kind"] == "end" else "timed_out",
            "source": "simulated",
            "study_version": self._version.number,
        }
        for table, row in answer_rows(run.plan, entries, shared):
            if table is not EVENTS:
                dataset.add(table, row)
        about = {
            "person": person,
            "condition": run.plan.condition,
            "assignment_block": assignment_block,
            "returned_late": False,
            "policy_version": policy_label(run.plan),
            "software_version": __version__,
        }
        about |= {name: getattr(run.tally, name) for name in _TOTALS}
        dataset.add(PARTICIPANTS, shared | about | plan_columns(run.plan))


def _advice_of(recorded: Recorded, person: int, block: BlockPlan) -> RecordedAdvice | None:
    return recorded.get((person, block.number))
