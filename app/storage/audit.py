"""The researcher's paper trail: what was done, and where copies of the data went."""

from collections.abc import Sequence
from datetime import datetime

import sqlalchemy as sa

from app.storage.tables import Row, audit, copies, now, participants, studies


def log_action(
    connection: sa.Connection,
    action: str,
    detail: str = "",
    *,
    study_id: int | None = None,
    participant_id: int | None = None,
) -> None:
    """A line tied to a participant is erased with them; others must not name a person."""
    connection.execute(
        audit.insert().values(
            study_id=study_id,
            participant_id=participant_id,
            action=action,
            detail=detail,
            recorded_at=now(),
        )
    )


def note_data_copy(connection: sa.Connection, study_id: int | None, kind: str, place: str) -> None:
    """Remember a copy that has just been written. `place` is a path, or says where it went."""
    connection.execute(
        copies.insert().values(study_id=study_id, kind=kind, place=place, created_at=now())
    )


def data_copies_since(connection: sa.Connection, study_id: int, since: datetime) -> Sequence[Row]:
    covers_study = sa.or_(copies.c.study_id == study_id, copies.c.study_id.is_(None))
    query = sa.select(copies).where(covers_study, copies.c.created_at >= since)
    return connection.execute(query.order_by(copies.c.id)).all()


def every_data_copy(connection: sa.Connection) -> list[tuple[str, str]]:
    """The kind and place of each copy."""
    query = sa.select(copies.c.kind, copies.c.place).order_by(copies.c.id)
    return [(kind, place) for kind, place in connection.execute(query)]


def count_actions(connection: sa.Connection, study_id: int | None) -> int:
    query = sa.select(sa.func.count()).select_from(audit).where(_about(study_id))
    return connection.execute(query).scalar_one()


def actions(
    connection: sa.Connection, study_id: int | None, offset: int, limit: int
) -> Sequence[Row]:
    """The newest first, each with its `study` and `pseudonym`. None asks for the whole log."""
    joined = audit.outerjoin(studies, audit.c.study_id == studies.c.id).outerjoin(
        participants, audit.c.participant_id == participants.c.id
    )
    query = (
        sa.select(audit, studies.c.name.label("study"), participants.c.pseudonym)
        .select_from(joined)
        .where(_about(study_id))
    )
    return connection.execute(query.order_by(audit.c.id.desc()).offset(offset).limit(limit)).all()


def _about(study_id: int | None) -> sa.ColumnElement[bool]:
    return sa.true() if study_id is None else audit.c.study_id == study_id
