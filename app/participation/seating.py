"""A lab seat's page asking whether it may start."""

from contextlib import suppress
from datetime import timedelta

from app.participation.backend import Backend
from app.participation.enrolment import Identifier, find_study
from app.participation.refusal import Refusal
from app.storage import seats
from app.storage.database import StorageUnavailableError
from app.storage.tables import now
from trustbandit.engine import Json
from trustbandit.engine.answers import Body

_NOTE_PRESENCE_EVERY = timedelta(seconds=3)


class SeatCall(Body):
    seat: Identifier


def call_seat(backend: Backend, name: str, request: SeatCall) -> Json:
    with backend.database.read() as connection:
        seat = seats.find(connection, find_study(connection, name).id, request.seat)
    if seat is None:
        raise Refusal("not_invited", "This link is not one of the study's seats.")
    if seat.seen_at is None or now() - seat.seen_at > _NOTE_PRESENCE_EVERY:
        with suppress(StorageUnavailableError), backend.database.write() as connection:
            seats.mark_present(connection, seat.id)
    return {
        "name": seat.name,
        "started": seat.started,
        "occupied": seat.participant_id is not None,
        "turn": seat.turn,
    }
