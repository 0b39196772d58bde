"""Rebuild a person's run from the log, and keep recent ones so that a trial's cost is constant."""

import threading
from collections import OrderedDict
from dataclasses import dataclass
from datetime import datetime

import sqlalchemy as sa

from app.storage import log
from app.storage.credentials import digest
from app.storage.people import Person
from app.storage.studies import Version
from app.storage.tables import now
from trustbandit.assignment import Assignment, cells, policy_label
from trustbandit.engine import Run

CACHED_RUNS = 2000


@dataclass
class CachedRun:
    """A run as this process last stored or read it. Storing the next answer checks that."""

    participant_id: int
    version: Version
    run: Run
    expires_at: datetime
    policy_version: str

    @classmethod
    def of(cls, person: Person, version: Version, run: Run) -> "CachedRun":
        met, label = person.policy_version, policy_label(version.study, run.assignment)
        met = met if met.endswith(label) else f"{met} then {label}"
        return cls(person.id, version, run, person.expires_at, met)


def start_run(version: Version, person: Person) -> Run:
    assignment = Assignment(person.cell, person.first_robot, cells(version.study)[person.cell])
    return Run(version.study, version.seed, person.person, assignment)


def catch_up(
    connection: sa.Connection, version: Version, person: Person, known: CachedRun | None
) -> CachedRun:
    """The run at the step that `person` shows, with what other processes took replayed."""
    if known and known.run.step["number"] <= person.step_number:
        run = known.run
    else:
        run = start_run(version, person)
    for answer in log.answers_of(connection, person, start=run.step["number"]):
        run.adopt(answer.step)
        run.answer(answer.decision, answer.timing)
    if run.step["number"] != person.step_number:
        raise LookupError(f"The log of {person.pseudonym} has a gap. Run `trustbandit verify`.")
    run.adopt(person.step)
    return CachedRun.of(person, version, run)


class RunCache:
    """A run is taken out while in use, and never put back ahead of what is committed."""

    def __init__(self) -> None:
        self._by_token: OrderedDict[str, CachedRun] = OrderedDict()
        self._lock = threading.Lock()

    def take(self, token: str) -> CachedRun | None:
        with self._lock:
            return self._by_token.pop(digest(token), None)

    def keep(self, token: str, cached: CachedRun) -> None:
        with self._lock:
            self._by_token[digest(token)] = cached
            # A run on twelve arms takes megabytes, so those of people who timed out go too.
            oldest = next(iter(self._by_token.values()))
            if len(self._by_token) > CACHED_RUNS or oldest.expires_at < now():
                self._by_token.popitem(last=False)

    def drop(self, person: Person) -> None:
        with self._lock:
            for key, cached in list(self._by_token.items()):
                if cached.participant_id == person.id:
                    del self._by_token[key]
