"""Named values that every server process shares."""

import sqlalchemy as sa
from sqlalchemy.dialects import postgresql, sqlite

from app.storage.tables import settings

DATA_FOLDER = "data_folder"  # for `restore`, and for a command given only --database
RESTORED_AT = "restored_at"


def get(connection: sa.Connection, key: str) -> str | None:
    return connection.scalar(sa.select(settings.c.value).where(settings.c.key == key))


def put(connection: sa.Connection, key: str, value: str) -> None:
    statement = insert_on_conflict(connection, settings).values(key=key, value=value)
    connection.execute(
        statement.on_conflict_do_update(index_elements=["key"], set_={"value": value})
    )


def put_default(connection: sa.Connection, key: str, value: str) -> str:
    """Store `value` unless the key has one, and return whichever it has now."""
    statement = insert_on_conflict(connection, settings).values(key=key, value=value)
    connection.execute(statement.on_conflict_do_nothing())
    return str(get(connection, key))


def delete(connection: sa.Connection, key: str) -> None:
    connection.execute(settings.delete().where(settings.c.key == key))


def insert_on_conflict(connection: sa.Connection, table: sa.Table) -> sqlite.Insert:
    """An INSERT with the ON CONFLICT methods that both databases have."""
    dialect = sqlite if connection.dialect.name == "sqlite" else postgresql
    return dialect.insert(table)
