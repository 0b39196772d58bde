"""Rebuild a person's run from the log, and keep recent ones so that a trial's cost is constant."""

import threading
from collections import OrderedDict
from dataclasses import dataclass
from datetime import datetime, timedelta

import sqlalchemy as sa

from app.storage import log
from app.storage.credentials import digest
from app.storage.people import Person
from app.storage.studies import Version, assignment_of
from app.storage.tables import now
from trustbandit.engine import Run, Step
from trustbandit.engine.run import policy_label

CACHED_RUNS = 2000


@dataclass
class CachedRun:
    """A run as this process last stored or read it. Storing the next answer checks that."""

    participant_id: int
    version: Version
    run: Run
    expires_at: datetime
    policy_version: str
    last_seen_at: datetime
    source: str

    @classmethod
    def of(cls, person: Person, version: Version, run: Run) -> "CachedRun":
        met, label = person.policy_version, policy_label(run.plan)
        met = met if met.endswith(label) else f"{met} then {label}"
        return cls(
            person.id, version, run, person.expires_at, met, person.last_seen_at, person.source
        )


def start_run(version: Version, person: Person) -> Run:
    return Run(version.study, version.seed, person.person, assignment_of(person))


def expiry(version: Version, step: Step, at: datetime) -> datetime:
    """When someone who reaches this step `at` loses their place by silence."""
    recruitment = version.study.recruitment
    if step["kind"] == "wait":
        return at + timedelta(hours=step["hours"] + recruitment.return_hours)
    return at + timedelta(minutes=recruitment.timeout_minutes)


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
