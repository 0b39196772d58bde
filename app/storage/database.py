"""Connections and transactions, the same on SQLite and PostgreSQL."""

import json
import os
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from datetime import datetime
from pathlib import Path
from typing import Any, TypeVar

import sqlalchemy as sa
from flask import Flask
from flask_sqlalchemy import SQLAlchemy
from pydantic_core import to_json

from app.storage import keyvalue
from app.storage.checkpoints import Checkpoints
from app.storage.group_commit import GroupCommit
from app.storage.tables import metadata
from config import SQLITE_FILE, Settings
from trustbandit import InputError

BUSY_SECONDS = 10
POOL_SIZE = 8

# `local` is true for one transaction, and false for a whole connection.
_POSTGRESQL_SETTINGS = (
    f"SELECT set_config('lock_timeout', '{BUSY_SECONDS}s', {{local}}), "
    "CASE WHEN current_setting('synchronous_commit') = 'off' "
    "THEN set_config('synchronous_commit', 'on', {local}) END"
)

_T = TypeVar("_T")


class StorageUnavailableError(InputError):
    """The database could not be reached or written. Nothing was confirmed; a retry is safe."""

    @property
    def damaged(self) -> bool:
        """Whether SQLite found its file corrupt, which no retry will mend."""
        name = getattr(getattr(self.__cause__, "orig", None), "sqlite_errorname", "")
        return name.startswith(("SQLITE_CORRUPT", "SQLITE_NOTADB"))


class Database:
    def __init__(self, settings: Settings, app: Flask | None = None) -> None:
        self.url = _database_url(settings)
        self.sqlite_path = None
        if self.url.get_backend_name() == "sqlite":
            self.sqlite_path = Path(str(self.url.database))
        self.engine = _make_engine(self.url, app or Flask(__name__))
        # SQLite makes a blocked writer sleep and poll; a lock hands over at once.
        self._writer = threading.Lock() if self.sqlite_path else nullcontext()
        self._last_probe = float("-inf")
        self._group = GroupCommit(self.write, StorageUnavailableError)
        self.checkpoints = Checkpoints(self.engine)

    def __str__(self) -> str:
        return str(self.sqlite_path or self.url.set(query={}).render_as_string(hide_password=True))

    @contextmanager
    def read(self) -> Iterator[sa.Connection]:
        """Each statement sees what has been committed before it."""
        try:
            with self.engine.connect() as connection:
                yield connection
        except (sa.exc.IntegrityError, sa.exc.ProgrammingError, sa.exc.DataError):
            raise
        except (sa.exc.DBAPIError, sa.exc.TimeoutError) as error:
            self._last_probe = float("-inf")
            cause = str(getattr(error, "orig", error)).strip().splitlines()[0]
            raise StorageUnavailableError(
                f"The database at {self} cannot be used: {cause}. Check its address, that it "
                "is running, and that its disk has room."
            ) from error

    @contextmanager
    def write(self) -> Iterator[sa.Connection]:
        """A transaction that is on disk when the block ends. Do not nest them."""
        with self._writer, self._transaction("BEGIN IMMEDIATE", "BEGIN") as connection:
            yield connection
        self.checkpoints.request()

    def write_shared(self, work: Callable[[sa.Connection], _T]) -> _T:
        """Commit a small write, perhaps with others. `work` must change only the database."""
        if self.sqlite_path:
            return self._group.run(work)
        # PostgreSQL takes writers side by side, and shares its flushes by itself.
        with self.write() as connection:
            return work(connection)

    @contextmanager
    def snapshot(self) -> Iterator[sa.Connection]:
        """Reads that all see one moment, and hold up no writer."""
        with self._transaction("BEGIN", "BEGIN ISOLATION LEVEL REPEATABLE READ") as connection:
            yield connection

    @contextmanager
    def _transaction(self, on_sqlite: str, on_postgresql: str) -> Iterator[sa.Connection]:
        # The drivers run in autocommit, so no transaction starts but these. Closing the
        # connection rolls back one that was not committed.
        with self.read() as connection:
            begin = on_sqlite if self.sqlite_path else on_postgresql
            if connection.info.get("pooled"):
                begin += f"; {_POSTGRESQL_SETTINGS.format(local='true')}"
            connection.exec_driver_sql(begin)
            yield connection
            connection.commit()

    def check_health(self) -> None:
        """Raise unless the database takes a write larger than any trial's."""
        if time.monotonic() - self._last_probe < 1:
            with self.read() as connection:
                keyvalue.get(connection, "probe")
            return
        with self.write() as connection:
            keyvalue.put(connection, "probe", os.urandom(32_768).hex())
        self._last_probe = time.monotonic()

    def compact(self) -> bool:
        """Rewrite SQLite's file without deleted data. False if a reader kept the log in use.

        secure_delete zeroes deleted rows, but not the copies left when pages were rearranged.
        PostgreSQL's files are its administrator's: a plain VACUUM only frees the space.
        """
        with self.checkpoints.running, self._writer, self.read() as connection:
            connection.exec_driver_sql("VACUUM")
            if not self.sqlite_path:
                return True
            # Waiting for a reader would hold up every writer too.
            connection.exec_driver_sql("PRAGMA busy_timeout=250")
            try:
                return not connection.exec_driver_sql("PRAGMA wal_checkpoint(TRUNCATE)").scalar()
            finally:
                connection.exec_driver_sql(f"PRAGMA busy_timeout={BUSY_SECONDS * 1000}")

    def clock(self) -> datetime | None:
        """The time on the database's own machine. SQLite has none."""
        if self.sqlite_path:
            return None
        with self.read() as connection:
            return connection.scalar(sa.select(sa.func.clock_timestamp()))

    def close(self) -> None:
        self.checkpoints.stop()
        self.engine.dispose()


def _database_url(settings: Settings) -> sa.URL:
    if not settings.database:
        return sa.URL.create("sqlite", database=str(settings.data / SQLITE_FILE))
    try:
        url = sa.make_url(settings.database)
    except (sa.exc.ArgumentError, ValueError):
        url = sa.URL.create("unknown")
    if url.get_backend_name() in ("postgresql", "postgres"):
        return url.set(drivername="postgresql+psycopg")
    if url.get_backend_name() == "sqlite" and url.database not in (None, "", ":memory:"):
        return sa.URL.create("sqlite", database=str(Path(str(url.database)).resolve()))
    raise InputError(
        "The database address must look like postgresql://user:password@host/name or "
        "sqlite:///path/to/file.db."
    )


def _make_engine(url: sa.URL, app: Flask) -> sa.Engine:
    on_sqlite = url.get_backend_name() == "sqlite"
    driver_options = (
        {"isolation_level": None, "timeout": BUSY_SECONDS, "check_same_thread": False}
        if on_sqlite
        else _postgresql_options(url)
    )
    app.config["SQLALCHEMY_DATABASE_URI"] = url
    app.config["SQLALCHEMY_ENGINE_OPTIONS"] = {
        "connect_args": driver_options,
        "pool_size": POOL_SIZE,
        "pool_timeout": BUSY_SECONDS,
        "hide_parameters": True,  # answers and IDs stay out of error logs
        "json_serializer": _json_text,
    }
    extension = SQLAlchemy(app, metadata=metadata)
    with app.app_context():
        engine = extension.engine
    sa.event.listen(engine, "connect", _prepare_sqlite if on_sqlite else _prepare_postgresql)
    return engine


def _postgresql_options(url: sa.URL) -> dict[str, Any]:
    defaults = {
        "application_name": "trustbandit",
        "connect_timeout": 3,
        "tcp_user_timeout": BUSY_SECONDS * 1000,
    }
    unsaid = {name: value for name, value in defaults.items() if name not in url.query}
    return unsaid | {"autocommit": True, "client_encoding": "utf8"}


def _json_text(value: Any) -> str:
    text = to_json(value, ensure_ascii=True, inf_nan_mode="constants").decode()
    if "NaN" in text or "Infinity" in text:
        json.dumps(value, allow_nan=False)  # raises, unless those are words that someone typed
    return text


def _prepare_sqlite(connection: Any, _record: Any) -> None:
    # fullfsync: on macOS a plain fsync stops at the drive's cache.
    for pragma in ("synchronous=FULL", "fullfsync=ON", "foreign_keys=ON", "secure_delete=ON"):
        connection.execute(f"PRAGMA {pragma}")


def _prepare_postgresql(connection: Any, record: Any) -> None:
    # A pooler such as PgBouncer makes up the process number that it greets with. Behind one, each
    # transaction may get another connection, so nothing may be left on one for later.
    (process,) = connection.execute("SELECT pg_backend_pid()").fetchone()
    record.info["pooled"] = process != connection.info.backend_pid
    if record.info["pooled"]:
        connection.prepare_threshold = None
    else:
        connection.execute(_POSTGRESQL_SETTINGS.format(local="false"))
