"""Participants: their rows, their places, and the keys and IDs that lead to them."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Any

import sqlalchemy as sa

from app.storage.credentials import digest
from app.storage.keyvalue import insert_on_conflict
from app.storage.tables import Row, identities, now, participants, tokens, versions
from trustbandit.assignment import Assignment, Places

Person = Row

_BY_TOKEN = sa.select(participants).join(tokens).where(tokens.c.digest == sa.bindparam("digest"))


def status_of(person: Person, at: datetime | None = None) -> str:
    """Timing out is derived from the clock, so no background job has to run for it."""
    return person.ending or ("timed_out" if person.expires_at < (at or now()) else "active")


def holds_place() -> sa.ColumnElement[bool]:
    playing = sa.and_(participants.c.ending.is_(None), participants.c.expires_at >= now())
    return sa.and_(
        sa.or_(participants.c.ending == "completed", playing),
        participants.c.excluded_reason.is_(None),
    )


def by_token(connection: sa.Connection, token: str) -> Person | None:
    return connection.execute(_BY_TOKEN, {"digest": digest(token)}).first()


def by_id(connection: sa.Connection, participant_id: int, *, lock: bool = False) -> Person | None:
    query = sa.select(participants).where(participants.c.id == participant_id)
    return connection.execute(query.with_for_update(key_share=True) if lock else query).first()


def by_pseudonym(connection: sa.Connection, pseudonym: str) -> Person | None:
    if not pseudonym.isprintable():
        return None
    query = sa.select(participants).where(participants.c.pseudonym == pseudonym)
    return connection.execute(query).first()


def of_study(connection: sa.Connection, study_id: int) -> Iterator[Person]:
    """Everyone in order of enrolment, a page in memory at a time."""
    query = sa.select(participants).filter_by(study_id=study_id).order_by(participants.c.person)
    after = 0
    while page := connection.execute(query.where(participants.c.person > after).limit(500)).all():
        yield from page
        after = page[-1].person


def add(connection: sa.Connection, **values: Any) -> Person:
    inserted = connection.execute(participants.insert(), values).inserted_primary_key
    assert inserted
    person = by_id(connection, inserted[0])
    assert person
    return person


def update(connection: sa.Connection, participant_id: int, **values: Any) -> None:
    connection.execute(participants.update().where(participants.c.id == participant_id), values)


def add_token(connection: sa.Connection, participant_id: int, token: str) -> None:
    statement = insert_on_conflict(connection, tokens).on_conflict_do_nothing()
    connection.execute(statement, {"digest": digest(token), "participant_id": participant_id})


def _in_pool(study_id: int, source: str) -> sa.ColumnElement[bool]:
    # People, bots and test runs each have their own places.
    return sa.and_(participants.c.study_id == study_id, participants.c.source == source)


def places_held(
    connection: sa.Connection, study_id: int, source: str, *, completed: bool = False
) -> int:
    query = sa.select(sa.func.count()).where(_in_pool(study_id, source), holds_place())
    if completed:
        query = query.where(participants.c.ending == "completed")
    return connection.execute(query).scalar_one()


def places_by_cell(
    connection: sa.Connection, study_id: int, source: str, allocation: str
) -> Places:
    """The places held, over the versions that have these cells."""
    place = (participants.c.cell, participants.c.first_robot, participants.c.first_list)
    query = (
        sa.select(*place, sa.func.count())
        .join(versions)
        .where(_in_pool(study_id, source), versions.c.allocation == allocation, holds_place())
        .group_by(*place)
    )
    held = Places()
    for cell, robot, first_list, count in connection.execute(query):
        held.add(Assignment(cell, robot, first_list), count)
    return held


def last_assigned(connection: sa.Connection, study_id: int, source: str) -> Row | None:
    query = (
        sa.select(
            participants.c.assignment_round, participants.c.assignment_block, versions.c.allocation
        )
        .join(versions)
        .where(_in_pool(study_id, source))
        .order_by(participants.c.person.desc())
    )
    return connection.execute(query.limit(1)).first()


def find_identity(
    connection: sa.Connection, study_id: int, source: str, external_id: str
) -> Row | None:
    query = sa.select(identities).filter_by(
        study_id=study_id, source=source, external_id=external_id
    )
    return connection.execute(query).first()


def add_identity(
    connection: sa.Connection,
    person: Person,
    external_id: str,
    submission_digest: str | None,
    service_study: str | None = None,
) -> None:
    connection.execute(
        identities.insert().values(
            participant_id=person.id,
            study_id=person.study_id,
            source=person.source,
            external_id=external_id,
            submission_digest=submission_digest,
            service_study=service_study,
        )
    )


def external_id_of(connection: sa.Connection, participant_id: int) -> str | None:
    query = sa.select(identities.c.external_id).filter_by(participant_id=participant_id)
    return connection.scalar(query)


def external_ids(connection: sa.Connection, study_id: int) -> Sequence[Row]:
    """Rows of (pseudonym, external_id, source), in order of enrolment."""
    query = (
        sa.select(participants.c.pseudonym, identities.c.external_id, participants.c.source)
        .join(identities)
        .where(participants.c.study_id == study_id)
    )
    return connection.execute(query.order_by(participants.c.person)).all()


def known_as(connection: sa.Connection, name: str) -> Sequence[Person]:
    """Everyone, in any study, with this pseudonym or recruiter's ID."""
    if not name.isprintable():
        return []
    either = sa.or_(participants.c.pseudonym == name.upper(), identities.c.external_id == name)
    return connection.execute(sa.select(participants).outerjoin(identities).where(either)).all()
