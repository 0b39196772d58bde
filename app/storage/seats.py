"""Lab seats."""

import secrets
from collections.abc import Iterable, Sequence
from datetime import datetime

import sqlalchemy as sa

from app.storage import seat_events
from app.storage.keyvalue import insert_on_conflict
from app.storage.roster import standing
from app.storage.tables import Row, now, participants, seats, sittings, studies

Seat = Row

_KEY_LETTERS = "abcdefghjkmnpqrstuvwxyz23456789"


def _new_key() -> str:
    """79 random bits that can be typed from paper, since a lab's computers have no camera."""
    return "-".join("".join(secrets.choice(_KEY_LETTERS) for _ in range(4)) for _ in range(4))


def create(connection: sa.Connection, study_id: int, names: Iterable[str]) -> None:
    """Add the seats that the study does not have yet."""
    statement = insert_on_conflict(connection, seats).on_conflict_do_nothing()
    for name in names:
        connection.execute(
            statement.values(study_id=study_id, name=name, secret=_new_key(), turn=1, started=False)
        )


def find(
    connection: sa.Connection, study_id: int, secret: str, *, lock: bool = False
) -> Seat | None:
    query = sa.select(seats).filter_by(study_id=study_id, secret=secret)
    return connection.execute(query.with_for_update(key_share=True) if lock else query).first()


def of_participant(connection: sa.Connection, who: int, *, lock: bool = False) -> Seat | None:
    query = sa.select(seats).filter_by(participant_id=who)
    return connection.execute(query.with_for_update(key_share=True) if lock else query).first()


def with_study_secret(connection: sa.Connection, seat_id: int) -> Seat | None:
    query = sa.select(seats, studies.c.secret.label("study_secret")).join(studies)
    return connection.execute(query.where(seats.c.id == seat_id)).first()


def note_robot(connection: sa.Connection, seat_id: int, seen_at: datetime | None) -> None:
    connection.execute(seats.update().where(seats.c.id == seat_id).values(robot_seen_at=seen_at))


def mark_present(connection: sa.Connection, seat_id: int) -> None:
    connection.execute(seats.update().where(seats.c.id == seat_id).values(seen_at=now()))


def occupy(connection: sa.Connection, seat: Seat, participant_id: int) -> None:
    connection.execute(
        seats.update().where(seats.c.id == seat.id).values(participant_id=participant_id)
    )
    seat_events.clear(connection, seat.id)
    connection.execute(sittings.insert().values(participant_id=participant_id, seat=seat.name))


def of_study(connection: sa.Connection, study_id: int) -> Sequence[Row]:
    """Seats in the order they were added, each with what is known of whoever sits there."""
    sitter = participants.c["pseudonym", "version_id", "step", "ending"]
    query = (
        sa.select(seats, *sitter, standing().label("standing"))
        .select_from(seats.outerjoin(participants))
        .where(seats.c.study_id == study_id)
    )
    return connection.execute(query.order_by(seats.c.id)).all()


def people_in_mid_run(connection: sa.Connection, study_id: int, most: int) -> Sequence[Row]:
    """Those who came last, without bots, each with the name of any `seat`."""
    person = participants.c
    query = (
        sa.select(participants, seats.c.name.label("seat"))
        .select_from(participants.outerjoin(seats))
        .where(person.study_id == study_id, person.source != "simulated")
        .where(person.ending.is_(None), person.expires_at > now())
    )
    return connection.execute(query.order_by(person.id.desc()).limit(most)).all()[::-1]


def start(connection: sa.Connection, seat_ids: Sequence[int]) -> None:
    chosen = seats.update().where(seats.c.id.in_(seat_ids)).filter_by(sitter_erased=False)
    connection.execute(chosen.values(started=True))


def reset(connection: sa.Connection, seat_ids: Sequence[int]) -> None:
    fresh = {
        "turn": seats.c.turn + 1,
        "participant_id": None,
        "started": False,
        "sitter_erased": False,
    }
    connection.execute(seats.update().where(seats.c.id.in_(seat_ids)).values(fresh))


def remove(connection: sa.Connection, seat_ids: Sequence[int]) -> None:
    connection.execute(seats.delete().where(seats.c.id.in_(seat_ids)))
