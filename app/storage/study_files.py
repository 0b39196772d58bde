"""Trial tables and media, kept once however many versions use them."""

import sqlalchemy as sa

from app.storage.keyvalue import insert_on_conflict
from app.storage.tables import files

_PIECE = "piece:"


def put(connection: sa.Connection, digest: str, content: bytes) -> None:
    statement = insert_on_conflict(connection, files).on_conflict_do_nothing()
    connection.execute(statement, {"digest": digest, "content": content})


def get(connection: sa.Connection, digest: str) -> bytes:
    return connection.execute(sa.select(files.c.content).filter_by(digest=digest)).scalar_one()


def put_piece(connection: sa.Connection, digest: str, content: bytes) -> str:
    """Keep a piece of an upload until a study is saved. Returns its key."""
    put(connection, _PIECE + digest, content)
    return digest


def get_piece(connection: sa.Connection, key: str) -> bytes | None:
    return connection.scalar(sa.select(files.c.content).filter_by(digest=_PIECE + key))


def clear_pieces(connection: sa.Connection) -> None:
    connection.execute(files.delete().where(files.c.digest.startswith(_PIECE)))
