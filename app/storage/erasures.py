"""Deleting a person, and clearing what the deletion leaves in the database's files."""

from collections.abc import Collection, Sequence
from typing import Any

import sqlalchemy as sa

from app.storage.credentials import derive, digest
from app.storage.database import Database
from app.storage.keyvalue import insert_on_conflict
from app.storage.people import Person
from app.storage.tables import (
    Row,
    erasures,
    identities,
    now,
    participants,
    seats,
    studies,
    versions,
)


def delete_person(connection: sa.Connection, person: Person, token: str | None = None) -> None:
    """Everything that belongs to the person goes with their row, by cascade."""
    # Without this, the next load of the seat's page would enrol a newcomer unasked.
    their_seat = seats.update().where(seats.c.participant_id == person.id)
    connection.execute(their_seat.values(started=False, sitter_erased=True))
    identity = sa.select(studies.c.secret, identities.c.source, identities.c.external_id).join(
        identities
    )
    known = connection.execute(identity.where(identities.c.participant_id == person.id)).first()
    connection.execute(participants.delete().where(participants.c.id == person.id))
    connection.execute(
        insert_on_conflict(connection, erasures)
        .values(
            digest=digest(person.pseudonym),
            version_id=person.version_id,
            token_digest=digest(token) if token else None,
            identity_digest=_identity_digest(*known) if known else None,
            scrubbed=False,
            erased_at=now(),
        )
        .on_conflict_do_nothing()
    )


def _identity_digest(study_secret: str, source: str, external_id: str) -> str:
    return derive(study_secret, "erased", source, external_id)


def had_id(connection: sa.Connection, study_secret: str, source: str, external_id: str) -> bool:
    wanted = _identity_digest(study_secret, source, external_id)
    query = sa.select(erasures.c.digest).filter_by(identity_digest=wanted)
    return connection.execute(query).first() is not None


def by_token(connection: sa.Connection, token: str) -> Row | None:
    """The latest: a request_id that enrols again after an erasure gets the same token."""
    query = sa.select(erasures).filter_by(token_digest=digest(token))
    return connection.execute(query.order_by(erasures.c.erased_at.desc())).first()


def keep_last_step(connection: sa.Connection, person: Person, step: dict[str, Any]) -> None:
    theirs = erasures.update().filter_by(digest=digest(person.pseudonym))
    connection.execute(theirs.values(last_step=step))


def digests(connection: sa.Connection) -> set[str]:
    return set(connection.scalars(sa.select(erasures.c.digest)))


def count(connection: sa.Connection, study_id: int) -> int:
    query = sa.select(sa.func.count()).select_from(erasures.join(versions))
    return connection.execute(query.where(versions.c.study_id == study_id)).scalar_one()


def among(connection: sa.Connection, erased: Collection[str]) -> list[Row]:
    """The stored people whose pseudonym has one of these digests."""
    everyone = sa.select(participants.c.id, participants.c.pseudonym, participants.c.version_id)
    return [row for row in connection.execute(everyone) if digest(row.pseudonym) in erased]


def apply_again(connection: sa.Connection, erased: Collection[str]) -> int:
    found = among(connection, erased)
    for person in found:
        delete_person(connection, person)
    return len(found)


def history(connection: sa.Connection) -> Sequence[Row]:
    """Every erasure, with its study's `secret` and its version's `number`."""
    query = sa.select(erasures, studies.c.secret, versions.c.number)
    return connection.execute(query.select_from(erasures.join(versions).join(studies))).all()


def adopt(connection: sa.Connection, later: Sequence[Row]) -> None:
    """Take over another copy's `history`, so that nobody in it can take part again."""
    known = sa.select(studies.c.secret, versions.c.number, versions.c.id).join(versions)
    stored = connection.execute(known.order_by(versions.c.number)).all()
    for row in later:
        if ids := [v.id for v in stored if v.secret == row.secret and v.number <= row.number]:
            values = {column.name: getattr(row, column.name) for column in erasures.c}
            connection.execute(erasures.delete().filter_by(digest=row.digest))
            connection.execute(erasures.insert(), values | {"version_id": ids[-1]})


def scrub_again(connection: sa.Connection) -> None:
    """Ask for another scrub, when more of an erased person has been deleted."""
    any_one = sa.select(sa.func.min(erasures.c.digest)).scalar_subquery()
    connection.execute(erasures.update().filter_by(digest=any_one).values(scrubbed=False))


def unscrubbed(connection: sa.Connection) -> list[str]:
    return list(connection.scalars(sa.select(erasures.c.digest).filter_by(scrubbed=False)))


def scrub(database: Database) -> bool:
    """Clear erased data out of the files. False if a long read is in the way: try again later."""
    with database.read() as connection:
        waiting = unscrubbed(connection)
    if not waiting:
        return True
    if not database.compact():
        return False
    with database.write() as connection:
        for one in waiting:
            connection.execute(erasures.update().filter_by(digest=one).values(scrubbed=True))
    return True
