"""Finish erasures in the background when they cannot be finished at once."""

import logging
import threading
import time

from app.storage import erasures
from app.storage.database import Database, StorageUnavailableError

# Rewriting the file holds up writers, so a stream of withdrawals may not keep it busy.
PAUSE_SECONDS = 10.0


class Scrubber:
    def __init__(self, database: Database) -> None:
        self._database = database
        self._lock = threading.Lock()
        self._timer: threading.Timer | None = None
        self._next_allowed = float("-inf")

    def request(self) -> None:
        """Scrub now if the pause since the last time is over, or else when it is."""
        with self._lock:
            if time.monotonic() >= self._next_allowed and self._scrub():
                return
            if self._timer is None:
                self._timer = threading.Timer(self._next_allowed - time.monotonic(), self._retry)
                self._timer.daemon = True
                self._timer.start()

    def resume(self) -> None:
        """Finish what a stopped server left."""
        with self._database.read() as connection:
            unfinished = erasures.unscrubbed(connection)
        if unfinished:
            self.request()

    def stop(self) -> None:
        with self._lock:
            if self._timer:
                self._timer.cancel()

    def _retry(self) -> None:
        with self._lock:
            self._timer = None
        self.request()

    def _scrub(self) -> bool:
        started = time.monotonic()
        try:
            return erasures.scrub(self._database)
        except StorageUnavailableError as error:
            logging.getLogger(__name__).warning("Erased data is not yet cleared: %s", error)
            return False
        finally:
            took = time.monotonic() - started
            self._next_allowed = time.monotonic() + max(PAUSE_SECONDS, 20 * took)
