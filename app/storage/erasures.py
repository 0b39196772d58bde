"""Deleting a person, and clearing what the deletion leaves in the database's files."""

from collections.abc import Collection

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
    connection.execute(their_seat.values(started=False))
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
    return connection.execute(sa.select(erasures).filter_by(token_digest=digest(token))).first()


def digests(connection: sa.Connection) -> set[str]:
    return set(connection.scalars(sa.select(erasures.c.digest)))


def count(connection: sa.Connection, study_id: int) -> int:
    query = sa.select(sa.func.count()).select_from(erasures.join(versions))
    return connection.execute(query.where(versions.c.study_id == study_id)).scalar_one()


def apply_again(connection: sa.Connection, erased: Collection[str]) -> int:
    """Delete everyone whose pseudonym has one of these digests, and say how many there were."""
    everyone = sa.select(participants.c.id, participants.c.pseudonym, participants.c.version_id)
    found = [row for row in connection.execute(everyone) if digest(row.pseudonym) in erased]
    for person in found:
        delete_person(connection, person)
    return len(found)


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
