"""The log of answers and events. Rows are appended, never rewritten."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Any

import sqlalchemy as sa
from pydantic_core import from_json

from app.storage.people import Person
from app.storage.tables import Row, answers, events, participants
from trustbandit.engine import Entry

MAX_RELOADS_PER_STEP = 20

_ADVANCE = participants.update().where(
    participants.c.id == sa.bindparam("who"),
    participants.c.step_number == sa.bindparam("answered"),
    participants.c.expires_at == sa.bindparam("expiry"),
    participants.c.ending.is_(None),
)
_APPEND = answers.insert()
_PAGE = 1000
_SPAN = (
    sa.select(answers)
    .where(
        answers.c.participant_id == sa.bindparam("who"),
        answers.c.number.between(sa.bindparam("first"), sa.bindparam("last")),
    )
    .order_by(answers.c.number)
)
_SPAN_AS_TEXT = _SPAN.with_only_columns(
    *(
        sa.cast(answers.c[name], sa.Text)
        for name in ("step", "decision", "timing", "result", "facts")
    ),
    answers.c.recorded_at,
)


def append(
    connection: sa.Connection, who: int, expiry: datetime, entry: Entry, after: dict[str, Any]
) -> bool:
    """Store an answer, and set the person's row to `after`.

    False, with nothing stored, unless they are still at the entry's step with this expiry.
    """
    number = entry.step["number"]
    where = {"who": who, "answered": number, "expiry": expiry}
    if connection.execute(_ADVANCE, where | after).rowcount != 1:
        return False
    key = {"participant_id": who, "number": number, "recorded_at": after["last_seen_at"]}
    connection.execute(_APPEND, key | vars(entry))
    return True


def answers_of(
    connection: sa.Connection, person: Person, start: int = 1, stop: int | None = None
) -> Iterator[Row]:
    """Answers from number `start` to just before `stop`, or before the step `person` shows."""
    stop = min(stop or person.step_number, person.step_number)
    return _paged(connection, _SPAN, person, start, stop)


class LoggedAnswer:
    """For the export, which reads millions: a faster parser, and the larger parts only if used."""

    __slots__ = ("_result", "_step", "decision", "facts", "recorded_at", "timing")

    def __init__(self, row: Row) -> None:
        self._step, decision, timing, self._result, facts, self.recorded_at = row
        self.decision, self.timing, self.facts = from_json(f"[{decision},{timing},{facts}]")

    @property
    def step(self) -> Any:
        return from_json(self._step)

    @property
    def result(self) -> Any:
        return from_json(self._result)


def logged_answers(connection: sa.Connection, person: Person) -> Iterator[LoggedAnswer]:
    return map(LoggedAnswer, _paged(connection, _SPAN_AS_TEXT, person, 1, person.step_number))


def _paged(
    connection: sa.Connection, query: sa.Executable, person: Person, start: int, stop: int
) -> Iterator[Row]:
    for first in range(start, stop, _PAGE):
        span = {"who": person.id, "first": first, "last": min(first + _PAGE, stop) - 1}
        yield from connection.execute(query, span).all()


def count_answers(connection: sa.Connection, person: Person) -> int:
    query = sa.select(sa.func.count()).where(answers.c.participant_id == person.id)
    return connection.execute(query).scalar_one()


def add_event(connection: sa.Connection, person: Person, event: str, at: datetime) -> None:
    connection.execute(
        events.insert().values(
            participant_id=person.id,
            step=person.step_number,
            event=event,
            gap_seconds=round((at - person.last_seen_at).total_seconds(), 3),
            recorded_at=at,
        )
    )


def add_reload(connection: sa.Connection, person: Person, at: datetime) -> None:
    logged = sa.select(sa.func.count()).where(
        events.c.participant_id == person.id, events.c.step == person.step_number
    )
    if connection.execute(logged).scalar_one() < MAX_RELOADS_PER_STEP:
        add_event(connection, person, "resumed", at)


def events_of(connection: sa.Connection, participant_id: int) -> Sequence[Row]:
    query = sa.select(events).where(events.c.participant_id == participant_id)
    return connection.execute(query.order_by(events.c.id)).all()
