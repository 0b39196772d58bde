"""Copy everything from one database to another, of the same kind or not."""

import sqlite3
from contextlib import closing

import sqlalchemy as sa

from app.storage.database import Database
from app.storage.tables import metadata, studies

_ROWS_AT_ONCE = 2000


def is_empty(connection: sa.Connection) -> bool:
    return connection.execute(sa.select(studies.c.id).limit(1)).first() is None


def replace_all(source: sa.Connection, target: sa.Connection) -> None:
    """`source` should be a snapshot, and `target` one write: all of it arrives, or none."""
    for table in reversed(metadata.sorted_tables):
        target.execute(table.delete())
    for table in metadata.sorted_tables:
        key = list(table.primary_key)
        page = query = sa.select(table).order_by(*key).limit(_ROWS_AT_ONCE)
        while rows := source.execute(page).mappings().all():
            target.execute(table.insert(), [dict(row) for row in rows])
            page = query.where(sa.tuple_(*key) > sa.tuple_(*(rows[-1][part] for part in key)))
        if target.dialect.name == "postgresql" and "id" in table.c:
            # Rows that bring their own ids do not move the sequence.
            sequence = sa.func.pg_get_serial_sequence(table.name, "id")
            following = sa.func.coalesce(sa.func.max(table.c.id), 0) + 1
            target.execute(
                sa.select(sa.func.setval(sequence, sa.cast(following, sa.BigInteger), False))
            )


def copy_sqlite(connection: sa.Connection, path: str) -> None:
    """One consistent, compact copy that holds up no writer."""
    connection.exec_driver_sql("VACUUM INTO ?", (path,))


def damage_in(connection: sa.Connection) -> list[str]:
    """What SQLite's own checks find. PostgreSQL has no such statement."""
    if connection.dialect.name != "sqlite":
        return []
    found = [
        line for (line,) in connection.exec_driver_sql("PRAGMA integrity_check") if line != "ok"
    ]
    orphans = connection.exec_driver_sql("PRAGMA foreign_key_check")
    return found + [
        f"row {row[1]} of {row[0]} refers to a missing row of {row[2]}" for row in orphans
    ]


def is_in_use(database: Database) -> bool:
    """Whether another process, such as a server, has the database open."""
    if not database.sqlite_path:
        others = (
            "SELECT count(*) FROM pg_stat_activity WHERE datname = current_database() "
            "AND application_name IN ('trustbandit', current_setting('application_name')) "
            "AND pid <> pg_backend_pid()"
        )
        with database.read() as connection:
            return bool(connection.scalar(sa.text(others)))
    database.close()
    with closing(sqlite3.connect(database.sqlite_path, timeout=0.5)) as probe:
        try:
            probe.executescript("PRAGMA locking_mode=EXCLUSIVE; BEGIN EXCLUSIVE; ROLLBACK")
        except sqlite3.OperationalError:
            return True
    return False
