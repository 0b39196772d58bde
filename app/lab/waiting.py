"""Hold a request until there is news for it, without taking a thread from anyone's answers."""

import threading
import time
from collections.abc import Callable
from typing import TypeVar

from flask import current_app

from config import Settings

HOLD_SECONDS = 5.0
_MOST_HELD = 600  # a page, a robot and a recorder at each of 200 seats

_T = TypeVar("_T")


class Waiting:
    """News is always read from the database. Waking only spares this process's own the delay."""

    def __init__(self, settings: Settings) -> None:
        # Set while our own server runs. On another, whose threads may be few, nothing is held.
        self.set_spare_threads: Callable[[int], None] | None = None
        is_alone = settings.workers == 1 and not settings.database
        self._look_every = 0.25 if is_alone else 0.025
        self._held: dict[threading.Event, str] = {}
        self._spare_threads = 0
        self._lock = threading.Lock()

    def until(self, topic: str, look: Callable[[], _T], seconds: float = HOLD_SECONDS) -> _T:
        """The first true value of `look`, or its last."""
        deadline, woken = time.monotonic() + seconds, threading.Event()
        is_held = seconds > 0 and self._hold(woken, topic)
        try:
            while not (found := look()) and is_held and self.set_spare_threads:
                if (left := deadline - time.monotonic()) <= 0:
                    break
                woken.wait(min(left, self._look_every))
                woken.clear()
            return found
        finally:
            with self._lock:
                self._held.pop(woken, None)

    def wake(self, topic: str) -> None:
        with self._lock:
            for woken, wanted in self._held.items():
                if wanted == topic:
                    woken.set()

    def _hold(self, woken: threading.Event, topic: str) -> bool:
        with self._lock:
            if not self.set_spare_threads or len(self._held) >= _MOST_HELD:
                return False
            self._held[woken] = topic
            if len(self._held) > self._spare_threads:
                self._spare_threads += 1
                self.set_spare_threads(self._spare_threads)
            return True


def current_waiting() -> Waiting:
    return current_app.extensions["waiting"]
