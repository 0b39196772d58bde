"""Open a database: make it, upgrade it, or refuse it untouched."""

import sqlite3
import time
from pathlib import Path

import sqlalchemy as sa
from flask import Flask

from app.storage import audit
from app.storage.database import BUSY_SECONDS, Database, StorageUnavailableError
from app.storage.tables import now
from config import Settings
from trustbandit import InputError

MIGRATIONS = Path(__file__).with_name("migrations")
_MIGRATION_LOCK = 241_003_651


def open_database(settings: Settings, app: Flask | None = None, *, create: bool) -> Database:
    database = Database(settings, app)
    try:
        _prepare(database, create)
    except BaseException:
        database.close()
        raise
    return database


def missing_log_note(path: Path | None) -> str:
    """For the end of a message about a SQLite file that holds less than was expected."""
    if not (path and path.exists()):
        return ""
    return (
        " If this is a copy of a server's file, copy the file whose name ends in -wal with it, "
        "or use `trustbandit backup`."
    )


def revisions() -> list[str]:
    """Oldest first. Read from the file names, so that a normal start does not load Alembic."""
    return sorted(path.name[:4] for path in (MIGRATIONS / "versions").glob("[0-9]*.py"))


def _prepare(database: Database, create: bool) -> None:
    path = database.sqlite_path
    revision = None
    if not path or path.exists():
        with database.snapshot() as connection:
            revision = stored_revision(connection, str(database))
    if revision is None and not create:
        raise InputError(
            f"There is no trustbandit data at {database}. Give the --data folder or the "
            "--database address that `serve` was run with." + missing_log_note(path)
        )
    if path:
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        _use_write_ahead_log(database)
    if revision != revisions()[-1]:
        _migrate(database)


def stored_revision(connection: sa.Connection, name: str) -> str | None:
    """None for an empty database. Raises for one that is not ours, or is too new."""
    tables = sa.inspect(connection).get_table_names()
    if not tables:
        return None
    if not {"alembic_version", "studies", "answers"} <= set(tables):
        raise InputError(f"{name} holds another program's tables. Give trustbandit its own.")
    revision = connection.scalar(sa.text("SELECT version_num FROM alembic_version"))
    if revision not in revisions():
        raise InputError(
            f"{name} was written by a newer version of trustbandit (schema {revision}). "
            "It has not been changed. Upgrade trustbandit to open it."
        )
    return revision


def _use_write_ahead_log(database: Database) -> None:
    # This pragma ignores the busy timeout, so two servers that start at once need a retry.
    deadline = time.monotonic() + BUSY_SECONDS
    while True:
        try:
            with database.read() as connection:
                connection.exec_driver_sql("PRAGMA journal_mode=WAL")
            return
        except StorageUnavailableError as error:
            if "locked" not in str(error) or time.monotonic() > deadline:
                raise
            time.sleep(0.05)


def _migrate(database: Database) -> None:
    from alembic import command
    from alembic.config import Config

    config = Config()
    config.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
    with database.read() as connection:
        if database.sqlite_path:
            # Rebuilding a table drops the old one, which would cascade to its people's answers.
            connection.exec_driver_sql("PRAGMA foreign_keys=OFF")
            connection.exec_driver_sql("BEGIN IMMEDIATE")
        else:
            connection.exec_driver_sql("BEGIN")
            connection.exec_driver_sql("SET LOCAL lock_timeout = 0")
            connection.execute(sa.select(sa.func.pg_advisory_xact_lock(_MIGRATION_LOCK)))
        # Read again under the lock: another server may have got here first.
        revision = stored_revision(connection, str(database))
        backup = None
        if database.sqlite_path and revision not in (None, revisions()[-1]):
            backup = _back_up(database.sqlite_path, str(revision))
        config.attributes["connection"] = connection
        command.upgrade(config, "head")
        if backup:
            audit.note_data_copy(connection, None, "backup", str(backup))
        connection.commit()
    database.close()  # so that no pooled connection is left without foreign keys


def _back_up(path: Path, revision: str) -> Path:
    backup = path.with_name(f"{path.stem}-schema-{revision}-{now():%Y%m%dT%H%M%S-%f}.db")
    source = sqlite3.connect(path)
    try:
        source.execute("VACUUM INTO ?", (str(backup),))
    except sqlite3.Error as error:
        backup.unlink(missing_ok=True)
        raise InputError(
            f"{path} could not be backed up ({error}), so it was not upgraded. Free some space."
        ) from error
    finally:
        source.close()
    return backup
