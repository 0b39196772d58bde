"""Keep SQLite's main file up to date, for people who copy it without its -wal file."""

import sqlite3
import threading
import time
from contextlib import closing, suppress

import sqlalchemy as sa

PAUSE_SECONDS = 0.5


class Checkpoints:
    """Moves commits from the log into the file, in the background, and holds up no writer."""

    def __init__(self, engine: sa.Engine) -> None:
        self._engine = engine
        self.running = threading.Lock()
        self._scheduling = threading.Lock()
        self._is_on = False
        self._timer: threading.Timer | None = None
        self._next_allowed = 0.0

    def start(self) -> None:
        """For servers. A command's last connection does the same as it closes."""
        self._is_on = self._engine.dialect.name == "sqlite"
        self.request()

    def request(self) -> None:
        with self._scheduling:
            if self._is_on and self._timer is None:
                self._timer = threading.Timer(self._next_allowed - time.monotonic(), self._run)
                self._timer.daemon = True
                self._timer.start()

    def stop(self) -> None:
        with self.running, self._scheduling:
            self._is_on = False
            if self._timer:
                self._timer.cancel()

    def _run(self) -> None:
        with self.running:
            with self._scheduling:
                self._timer, self._next_allowed = None, time.monotonic() + PAUSE_SECONDS
            # A failure loses nothing, since the log keeps it all; the next write tries again.
            with suppress(sqlite3.Error, sa.exc.SQLAlchemyError):
                if self._is_on and not self._move_log():
                    self.request()

    def _move_log(self) -> bool:
        """False if a long read still needs the file as it is."""
        with closing(self._engine.raw_connection()) as connection:
            cursor = connection.cursor()
            cursor.execute("PRAGMA wal_checkpoint(PASSIVE)")
            ((busy, logged, moved),) = cursor.fetchall()
        return not busy and logged == moved
