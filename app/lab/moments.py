"""A participant's page says that a moment has come, and learns whether the robot has spoken."""

from datetime import datetime, timedelta
from typing import Annotated, Literal

import sqlalchemy as sa
from pydantic import Field

from app.lab import wizard
from app.lab.events import Events, Moment
from app.lab.stream import is_connected, tell_researcher
from app.lab.waiting import Waiting
from app.participation.backend import Backend
from app.storage import log, seat_events, seats
from app.storage.people import Person
from app.storage.seat_events import WAITING
from app.storage.seats import Seat
from app.storage.studies import Version
from app.storage.tables import now
from trustbandit.engine import Json
from trustbandit.engine.answers import Body


class Notice(Body):
    step: Annotated[int, Field(ge=1, le=2_000_000_000)]
    moment: Moment | Literal["thinking"]
    ago_ms: Annotated[float, Field(ge=0, le=86_400_000)] = 0
    wait: bool = False


def take_notice(
    backend: Backend, waiting: Waiting, person: Person, version: Version, notice: Notice
) -> Json:
    """The reply says whether to go on, and nothing else. Repeating a notice adds no event."""
    at = now() - timedelta(milliseconds=notice.ago_ms)
    with backend.database.read() as connection:
        seat = seats.of_participant(connection, person.id)
    if notice.moment == "thinking":
        is_over = wizard.wait_for_input(backend, waiting, person, version, notice.step)
        return {"state": "ready" if is_over else WAITING}
    if seat is None:
        return {"state": "absent"}
    if not notice.wait:
        with backend.database.write() as connection:
            if locked := seats.of_participant(connection, person.id, lock=True):
                _publish(connection, locked, person, version, notice.step, notice.moment, at)
        waiting.wake(f"seat {seat.id}")
    moment = f"{notice.step} {notice.moment}"

    def look() -> str | None:
        return _speech(backend, seat, person, moment)

    return {"state": (waiting.until(f"seat {seat.id}", look) if notice.wait else look()) or WAITING}


def _publish(
    connection: sa.Connection,
    seat: Seat,
    person: Person,
    version: Version,
    number: int,
    moment: Moment,
    at: datetime,
) -> None:
    answers = {
        answer.number: answer
        for answer in log.answers_of(connection, person, max(1, number - 1), number + 1)
    }
    if moment == "shown" and (before := answers.get(number - 1)):
        # A page that was reloaded as it answered has not told of that choice.
        _publish(connection, seat, person, version, before.number, "choice", before.recorded_at)
    plan, key = version.plan(person), f"{number} {moment}"
    if answer := answers.get(number):
        events = Events(plan, answer.step, answer.decision, answer.result).at(moment)
    elif number == person.step_number:
        events = Events(plan, person.step, {}, {}).at(moment)
        key += " withdrew" * (person.ending == "withdrew")  # it takes over the step's number
    else:
        return
    if seat_events.of_moment(connection, person.id, key):
        return
    due_at = now()
    for event in events:
        speech = None
        if event["type"] == "words":
            due_at += timedelta(seconds=event["patience"])
            # A robot does not call while it is in the middle of a long line.
            is_busy = seat.robot_seen_at and seat_events.first_line_due(connection, seat.id)
            speech = WAITING if is_connected(seat) or is_busy else "absent"
        seat_events.add(
            connection,
            seat_id=seat.id,
            participant_id=person.id,
            moment=key,
            body=event | {"participant": person.pseudonym},
            happened_at=at,
            speech=speech,
            due_at=due_at,
        )
        if speech == "absent":
            tell_researcher(connection, seat, speech)


def _speech(backend: Backend, seat: Seat, person: Person, moment: str) -> str | None:
    """What became of the moment's lines; None while one is still being spoken."""
    with backend.database.read() as connection:
        events = seat_events.of_moment(connection, person.id, moment)
    open_lines = [event for event in events if event.speech == WAITING]
    if not open_lines:
        lost = (event.speech for event in events if event.speech not in (None, "spoken"))
        return next(lost, "spoken" if any(event.speech for event in events) else "absent")
    if any(line.due_at > now() for line in open_lines):
        return None
    with backend.database.write() as connection:
        for line in open_lines:
            if seat_events.settle(connection, seat.id, line.id, "timed_out"):
                # No further trial waits for it until it calls again.
                seats.note_robot(connection, seat.id, None)
                tell_researcher(connection, seat, "timed_out")
    return _speech(backend, seat, person, moment)
