"""Single-use and preview links."""

import sqlalchemy as sa

from app.storage.credentials import digest, new_secret
from app.storage.tables import Row, invitations, now


def create(
    connection: sa.Connection,
    study_id: int,
    count: int = 1,
    *,
    preview: bool = False,
    preview_condition: str | None = None,
) -> list[str]:
    """New links' secrets. Only their hashes are kept, so they can be shown only now."""
    made = [new_secret() for _ in range(count)]
    shared = {
        "study_id": study_id,
        "preview": preview,
        "preview_condition": preview_condition,
        "used": False,
        "created_at": now(),
    }
    connection.execute(invitations.insert(), [shared | {"digest": digest(one)} for one in made])
    return made


def find(connection: sa.Connection, study_id: int, secret: str) -> Row | None:
    query = sa.select(invitations).filter_by(study_id=study_id, digest=digest(secret))
    return connection.execute(query).first()


def use(connection: sa.Connection, invitation_id: int, participant_id: int) -> None:
    which = invitations.update().where(invitations.c.id == invitation_id)
    connection.execute(which.values(used=True, participant_id=participant_id))


def count_single_use(connection: sa.Connection, study_id: int, *, used: bool) -> int:
    query = sa.select(sa.func.count()).select_from(invitations)
    which = query.filter_by(study_id=study_id, preview=False, used=used)
    return connection.execute(which).scalar_one()


def cancel_unused(connection: sa.Connection, study_id: int) -> int:
    unused = invitations.delete().filter_by(study_id=study_id, preview=False, used=False)
    return connection.execute(unused).rowcount
