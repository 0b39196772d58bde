"""A limit on how often one address may do something. Addresses are held in memory only."""

import threading
import time
from collections import Counter


class Throttle:
    """At most `limit` tries for each key in a window."""

    def __init__(self, limit: int, window_seconds: float = 60) -> None:
        self._limit, self._window_seconds = limit, window_seconds
        self._tries: Counter[str] = Counter()
        self._window_ends = float("-inf")
        self._lock = threading.Lock()

    def wait_seconds(self, key: str) -> float:
        """Count a try. 0 if it is allowed, or else the time until the next one will be."""
        with self._lock:
            at = time.monotonic()
            if at >= self._window_ends:
                self._tries.clear()
                self._window_ends = at + self._window_seconds
            self._tries[key] += 1
            return 0 if self._tries[key] <= self._limit else self._window_ends - at
