"""A seat's stream of events, as its robot or a recorder reads it."""

import hmac
import logging
import re
from datetime import timedelta
from typing import Annotated, Literal

import sqlalchemy as sa
from pydantic import Field

from app.lab.waiting import HOLD_SECONDS, Waiting
from app.participation.backend import Backend
from app.participation.refusal import Refusal
from app.storage import audit, seat_events, seats
from app.storage.credentials import derive
from app.storage.seat_events import WAITING
from app.storage.seats import Seat
from app.storage.tables import Row, now
from trustbandit.engine import Json
from trustbandit.engine.answers import Body

_ABSENT_AFTER = timedelta(seconds=15)
_NOTE_PRESENCE_EVERY = timedelta(seconds=3)
_WHY_UNSPOKEN = {
    "absent": "no robot is connected",
    "timed_out": "the robot did not answer in time",
    "failed": "the robot reported a failure",
}
_EventId = Annotated[int, Field(ge=0, lt=2**31)]


class Listening(Body):
    after: _EventId | None = None
    speaks: bool = False
    wait: Annotated[float, Field(ge=0, le=HOLD_SECONDS)] = HOLD_SECONDS


class Report(Body):
    event: _EventId
    speech: Literal["spoken", "failed"] = "spoken"


def robot_key(study_secret: str, seat: Seat) -> str:
    """The seat's own link, which its participant can read, does not lead to this."""
    return f"{seat.id}-{derive(study_secret, 'robot', seat.secret)[:32]}"


def seat_for(backend: Backend, key: str) -> Seat:
    if found := re.fullmatch(r"([0-9]{1,9})-[0-9a-f]{32}", key):
        with backend.database.read() as connection:
            seat = seats.with_study_secret(connection, int(found[1]))
        if seat and hmac.compare_digest(key, robot_key(seat.study_secret, seat)):
            return seat
    raise Refusal("bad_token", "This is no seat's robot link. Copy it again from the Lab room.")


def is_connected(seat: Seat) -> bool:
    return seat.robot_seen_at is not None and now() - seat.robot_seen_at < _ABSENT_AFTER


def listen(backend: Backend, waiting: Waiting, seat: Seat, asked: Listening) -> Json:
    last_seen = seat.robot_seen_at
    if asked.speaks and (last_seen is None or now() - last_seen > _NOTE_PRESENCE_EVERY):
        with backend.database.write() as connection:
            seats.note_robot(connection, seat.id, now())
    after, seconds = asked.after, asked.wait
    with backend.database.read() as connection:
        latest = seat_events.latest_id(connection, seat.id)
        if after is None:
            # A robot that has just been restarted can still say the line that is awaited.
            due = asked.speaks and seat_events.first_line_due(connection, seat.id)
            after, seconds = due - 1 if due else latest, 0
        elif after > latest:  # the events have been erased, or a backup has been restored
            after = latest

    def look() -> list[Row]:
        with backend.database.read() as connection:
            return list(seat_events.after(connection, seat.id, after))

    rows = waiting.until(f"seat {seat.id}", look, seconds)
    at = now()
    # A line that has been given up must not be spoken into a later trial.
    due_now = (row for row in rows if not row.speech or (row.speech == WAITING and row.due_at > at))
    return {
        "seat": seat.name,
        "after": rows[-1].id if rows else after,
        "events": [
            row.body | {"id": row.id, "age": round((at - row.happened_at).total_seconds(), 4)}
            for row in due_now
        ],
    }


def take_report(backend: Backend, waiting: Waiting, seat: Seat, report: Report) -> Json:
    with backend.database.write() as connection:
        seats.note_robot(connection, seat.id, now())
        in_time = seat_events.settle(connection, seat.id, report.event, report.speech)
        if in_time and report.speech == "failed":
            tell_researcher(connection, seat, "failed")
    waiting.wake(f"seat {seat.id}")
    return {"in_time": in_time}


def tell_researcher(connection: sa.Connection, seat: Seat, speech: str) -> None:
    """Once for each person. The Lab room counts the rest."""
    if seat_events.unspoken_lines(connection, [seat.id]).get(seat.participant_id) == 1:
        detail = f"{seat.name}: {_WHY_UNSPOKEN[speech]}"
        logging.getLogger(__name__).warning("A line was not spoken. %s.", detail)
        audit.log_action(connection, "a line was not spoken", detail, study_id=seat.study_id)
