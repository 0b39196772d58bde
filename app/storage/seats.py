"""Lab seats."""

from collections.abc import Iterable

import sqlalchemy as sa

from app.credentials import new_secret
from app.storage.keyvalue import insert_on_conflict
from app.storage.tables import Row, now, seats, sittings

Seat = Row


def create(connection: sa.Connection, study_id: int, names: Iterable[str]) -> None:
    """Add the seats that the study does not have yet."""
    statement = insert_on_conflict(connection, seats).on_conflict_do_nothing()
    for name in names:
        connection.execute(
            statement.values(
                study_id=study_id, name=name, secret=new_secret(), turn=1, started=False
            )
        )


def find(
    connection: sa.Connection, study_id: int, secret: str, *, lock: bool = False
) -> Seat | None:
    query = sa.select(seats).filter_by(study_id=study_id, secret=secret)
    return connection.execute(query.with_for_update(key_share=True) if lock else query).first()


def mark_present(connection: sa.Connection, seat_id: int) -> None:
    connection.execute(seats.update().where(seats.c.id == seat_id).values(seen_at=now()))


def occupy(connection: sa.Connection, seat: Seat, participant_id: int) -> None:
    connection.execute(
        seats.update().where(seats.c.id == seat.id).values(participant_id=participant_id)
    )
    connection.execute(sittings.insert().values(participant_id=participant_id, seat=seat.name))
