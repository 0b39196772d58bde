"""What a wizard has given, until the person's page takes it into their log."""

from datetime import datetime
from typing import Any

import sqlalchemy as sa

from app.storage import keyvalue
from app.storage.keyvalue import insert_on_conflict
from app.storage.tables import now, wizard_inputs


def put(connection: sa.Connection, participant_id: int, step: int, given: dict[str, Any]) -> bool:
    """False if the step has its input already: another wizard's, or none because time ran out."""
    row = {"participant_id": participant_id, "step": step, "given": given}
    statement = insert_on_conflict(connection, wizard_inputs).values(row).on_conflict_do_nothing()
    return connection.execute(statement.returning(wizard_inputs.c.step)).first() is not None


def get(connection: sa.Connection, participant_id: int, step: int) -> dict[str, Any] | None:
    query = sa.select(wizard_inputs.c.given).filter_by(participant_id=participant_id, step=step)
    return connection.scalar(query)


def count_unanswered(connection: sa.Connection, participant_id: int) -> int:
    query = sa.select(wizard_inputs.c.given).filter_by(participant_id=participant_id)
    return sum(not given for given in connection.scalars(query))


def mark_present(connection: sa.Connection, study_id: int) -> None:
    keyvalue.put(connection, f"wizard_seen_{study_id}", now().isoformat())


def seen_at(connection: sa.Connection, study_id: int) -> datetime | None:
    stored = keyvalue.get(connection, f"wizard_seen_{study_id}")
    return datetime.fromisoformat(stored) if stored else None
