"""Let writers who arrive together share one transaction, and so one wait for the disk."""

import threading
from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any, TypeVar

import sqlalchemy as sa

_T = TypeVar("_T")


class _Job:
    def __init__(self, work: Callable[[sa.Connection], Any]) -> None:
        self.work = work
        self.result: Any = None
        self.error: BaseException | None = None
        self.done = False
        # Released once: when the job is done, or when it is its turn to lead.
        self.wake = threading.Lock()
        self.wake.acquire()


class GroupCommit:
    """The first to come writes for everyone waiting, then hands the lead to the next in line."""

    def __init__(
        self,
        transaction: Callable[[], AbstractContextManager[sa.Connection]],
        outage: type[Exception],
    ) -> None:
        self._transaction, self._outage = transaction, outage
        self._lock = threading.Lock()
        self._line: list[_Job] = []

    def run(self, work: Callable[[sa.Connection], _T]) -> _T:
        """What `work` returned, once it is committed. It may be run again after a rollback."""
        job = _Job(work)
        with self._lock:
            self._line.append(job)
            leads = len(self._line) == 1
        if not leads:
            job.wake.acquire()
        if not job.done:
            self._lead()
        if job.error:
            raise job.error
        return job.result

    def _lead(self) -> None:
        group = self._line[:]
        self._commit(group)
        with self._lock:
            del self._line[: len(group)]
            if self._line:
                self._line[0].wake.release()
        for job in group:
            job.done = True
            job.wake.release()

    def _commit(self, group: list[_Job]) -> None:
        try:
            with self._transaction() as connection:
                for job in group:
                    job.result = job.work(connection)
        except BaseException as error:
            for job in group:
                if len(group) == 1 or isinstance(error, self._outage):
                    job.error = error
                else:
                    self._commit([job])  # one job's fault must not fail the others
