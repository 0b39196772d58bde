"""Trial tables and media, kept once however many versions use them."""

import sqlalchemy as sa

from app.storage.keyvalue import insert_on_conflict
from app.storage.tables import files


def put(connection: sa.Connection, digest: str, content: bytes) -> None:
    statement = insert_on_conflict(connection, files).on_conflict_do_nothing()
    connection.execute(statement, {"digest": digest, "content": content})


def get(connection: sa.Connection, digest: str) -> bytes:
    return connection.execute(sa.select(files.c.content).filter_by(digest=digest)).scalar_one()
