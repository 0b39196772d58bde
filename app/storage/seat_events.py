"""What happens at a lab seat, in order, for its robot and its recorders."""

from collections.abc import Sequence
from typing import Any

import sqlalchemy as sa

from app.storage.tables import Row, now, seat_events

WAITING = "waiting"
_AT_ONCE = 200
_event = seat_events.c


def add(connection: sa.Connection, **values: Any) -> None:
    """Hold the seat's lock, so that its events are committed in the order of their ids."""
    connection.execute(seat_events.insert().values(values))


def of_moment(connection: sa.Connection, participant_id: int, moment: str) -> Sequence[Row]:
    query = sa.select(seat_events).filter_by(participant_id=participant_id, moment=moment)
    return connection.execute(query).all()


def after(connection: sa.Connection, seat_id: int, event_id: int) -> Sequence[Row]:
    query = sa.select(seat_events).where(_event.seat_id == seat_id, _event.id > event_id)
    return connection.execute(query.order_by(_event.id).limit(_AT_ONCE)).all()


def latest_id(connection: sa.Connection, seat_id: int) -> int:
    query = sa.select(sa.func.max(_event.id)).filter_by(seat_id=seat_id)
    return connection.scalar(query) or 0


def first_line_due(connection: sa.Connection, seat_id: int) -> int | None:
    query = sa.select(sa.func.min(_event.id)).filter_by(seat_id=seat_id, speech=WAITING)
    return connection.scalar(query.where(_event.due_at > now()))


def settle(connection: sa.Connection, seat_id: int, event_id: int, speech: str) -> bool:
    """Say what became of a line. The first to say so is right."""
    line = seat_events.update().filter_by(id=event_id, seat_id=seat_id, speech=WAITING)
    return connection.execute(line.values(speech=speech)).rowcount == 1


def unspoken_lines(connection: sa.Connection, seat_ids: Sequence[int]) -> dict[int, int]:
    """By participant."""
    query = sa.select(_event.participant_id, sa.func.count()).where(
        _event.seat_id.in_(seat_ids), _event.speech.not_in([WAITING, "spoken"])
    )
    return {row[0]: row[1] for row in connection.execute(query.group_by(_event.participant_id))}


def clear(connection: sa.Connection, seat_id: int) -> None:
    connection.execute(seat_events.delete().filter_by(seat_id=seat_id))
