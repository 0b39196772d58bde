"""Rebuild a person's run from the log, and keep recent ones so that a trial's cost is constant."""

import threading
from collections import OrderedDict

import sqlalchemy as sa

from app.storage import log
from app.storage.people import Person
from app.storage.studies import Version
from trustbandit.assignment import Assignment, cells
from trustbandit.run import Run

CACHED_RUNS = 5000


def start_run(version: Version, person: Person) -> Run:
    assignment = Assignment(person.cell, person.first_robot, cells(version.study)[person.cell])
    return Run(version.study, version.seed, person.person, assignment)


class RunCache:
    """A run is taken out while in use and put back only once its answer is committed."""

    def __init__(self) -> None:
        self._runs: OrderedDict[str, Run] = OrderedDict()
        self._lock = threading.Lock()

    def take(self, connection: sa.Connection, version: Version, person: Person) -> Run:
        """The run at the step that `person` shows, with what other processes took replayed."""
        run = self.drop(person)
        if run is None or run.step["number"] > person.step_number:
            run = start_run(version, person)
        for answer in log.answers_of(connection, person, start=run.step["number"]):
            run.adopt(answer.step)
            run.answer(answer.decision, answer.timing)
        if run.step["number"] != person.step_number:
            raise LookupError(f"The log of {person.pseudonym} has a gap. Run `trustbandit verify`.")
        run.adopt(person.step)
        return run

    def keep(self, person: Person, run: Run) -> None:
        with self._lock:
            self._runs[person.pseudonym] = run
            if len(self._runs) > CACHED_RUNS:
                self._runs.popitem(last=False)

    def drop(self, person: Person) -> Run | None:
        with self._lock:
            return self._runs.pop(person.pseudonym, None)
