"""The batches of payments that have been listed."""

from collections.abc import Sequence
from typing import Any

import sqlalchemy as sa

from app.storage.tables import Row, batches, identities, now, participants, payments, sittings

_PAYEES = (
    sa.select(
        participants.c.id,
        participants.c.pseudonym,
        participants.c.version_id,
        participants.c.points,
        participants.c.ending,
        participants.c.expires_at,
        identities.c.external_id,
        sittings.c.seat,
    )
    .select_from(participants.outerjoin(identities).outerjoin(sittings))
    .order_by(participants.c.person)
)


def payees(connection: sa.Connection, study_id: int) -> Sequence[Row]:
    """Real people only: bots and test runs are never paid."""
    real = _PAYEES.where(participants.c.study_id == study_id, participants.c.source == "human")
    return connection.execute(real).all()


def listed(connection: sa.Connection, study_id: int) -> Sequence[Row]:
    query = sa.select(payments).join(batches).where(batches.c.study_id == study_id)
    return connection.execute(query.order_by(payments.c.participant_id)).all()


def batches_of(connection: sa.Connection, study_id: int) -> Sequence[Row]:
    query = sa.select(batches).filter_by(study_id=study_id)
    return connection.execute(query.order_by(batches.c.number)).all()


def add_batch(connection: sa.Connection, study_id: int, amounts: list[dict[str, Any]]) -> int:
    number = len(batches_of(connection, study_id)) + 1
    batch = batches.insert().values(study_id=study_id, number=number, created_at=now())
    inserted = connection.execute(batch).inserted_primary_key
    assert inserted
    connection.execute(payments.insert(), [row | {"batch_id": inserted[0]} for row in amounts])
    return number
