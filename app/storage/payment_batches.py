"""The batches of payments that have been listed."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

import sqlalchemy as sa

from app.storage.tables import Row, batches, identities, participants, payments, sittings, studies

_PAYEES = (
    sa.select(
        participants.c.id,
        participants.c.pseudonym,
        participants.c.version_id,
        participants.c.person,
        participants.c.cell,
        participants.c.first_robot,
        participants.c.first_list,
        participants.c.points,
        participants.c.ending,
        participants.c.expires_at,
        participants.c.consented_at,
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


def add_batch(
    connection: sa.Connection, study_id: int, amounts: list[dict[str, Any]], at: datetime
) -> int:
    number = len(batches_of(connection, study_id)) + 1
    batch = batches.insert().values(study_id=study_id, number=number, created_at=at)
    inserted = connection.execute(batch).inserted_primary_key
    assert inserted
    if amounts:
        connection.execute(payments.insert(), [row | {"batch_id": inserted[0]} for row in amounts])
    return number


def history(connection: sa.Connection) -> list[tuple[Row, Sequence[Row]]]:
    """Every batch with its payments, in terms that another copy of the database knows too."""
    paid = sa.select(payments, participants.c.pseudonym).join(participants)
    every = sa.select(batches, studies.c.secret).join(studies).order_by(batches.c.id)
    return [
        (batch, connection.execute(paid.where(payments.c.batch_id == batch.id)).all())
        for batch in connection.execute(every).all()
    ]


def adopt(connection: sa.Connection, later: list[tuple[Row, Sequence[Row]]]) -> None:
    """Add the batches of a `history` that were made after this copy of the database."""
    study_ids = {row.secret: row.id for row in connection.execute(sa.select(studies))}
    everyone = connection.execute(sa.select(participants.c.pseudonym, participants.c.id))
    ids = {row.pseudonym: row.id for row in everyone}
    for batch, paid in later:
        study_id = study_ids.get(batch.secret)
        if study_id and batch.number > len(batches_of(connection, study_id)):
            amounts = [
                {name: getattr(row, name) for name in payments.c.keys()}  # noqa: SIM118
                | {"participant_id": ids[row.pseudonym]}
                for row in paid
                if row.pseudonym in ids
            ]
            add_batch(connection, study_id, amounts, batch.created_at)
