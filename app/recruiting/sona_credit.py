"""SONA's credit, granted by the server as soon as someone completes."""

import logging
import threading
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta
from urllib.parse import quote, urlsplit
from xml.etree import ElementTree

from app.participation.backend import Backend
from app.participation.ending import credit_earned
from app.recruiting.recruiter import give_credit
from app.recruiting.service_calls import ServiceError, UnknownOutcomeError, call
from app.storage import listings, studies
from app.storage.studies import StudyRow
from app.storage.tables import Row, now
from trustbandit import InputError

GRANTED = "granted"
FIRST_WAIT_SECONDS = 0.5
_LONGEST_WAIT_SECONDS = 600
# Longer than a request can take, so that another server's try is over before ours begins.
RETRY_AFTER = timedelta(seconds=60)


@dataclass(frozen=True)
class Sona:
    backend: Backend
    study: StudyRow
    name = "SONA"

    def earners(self) -> list[Row]:
        with self.backend.database.read() as connection:
            return [
                recruit
                for recruit in listings.recruits(connection, self.study.id)
                if recruit.ending == "completed"
                and self.backend.version(
                    connection, recruit.version_id
                ).study.recruitment.server_credit
            ]

    def awaiting_credit(self) -> Sequence[Row]:
        return [recruit for recruit in self.earners() if recruit.service_status != GRANTED]

    def credit(self, recruit: Row) -> str:
        reply = call("SONA", "GET", self._address(recruit), {"Accept": "application/xml"})
        try:
            # SONA does not document its namespaces or its HTTP statuses, so neither is relied on.
            fields = {
                element.tag.rpartition("}")[2]: " ".join(" ".join(element.itertext()).split())
                for element in ElementTree.fromstring(reply.body).iter()
            }
        except ElementTree.ParseError:
            fields = {}
        if fields.get("credit_status") == "G":
            return GRANTED
        if fields.get("Errors"):
            raise ServiceError(f"SONA says: {fields['Errors'][:300]}", reply.status)
        if reply.status >= 500 or reply.status == 429:
            raise UnknownOutcomeError(f"SONA is not answering (HTTP {reply.status}).")
        raise ServiceError(
            f"SONA's reply (HTTP {reply.status}) grants no credit. Check completed.redirect.",
            reply.status,
        )

    def _address(self, recruit: Row) -> str:
        with self.backend.database.read() as connection:
            row = studies.choose(connection, self.study.name)
            theirs, newest = (
                self.backend.version(connection, version_id).study.recruitment
                for version_id in (recruit.version_id, row.version_id)
            )
        # After a refusal, the study file may have been corrected.
        recruitment = newest if recruit.service_status and newest.server_credit else theirs
        parts = urlsplit(recruitment.completed.redirect or "")
        if parts.path.lower().endswith(".aspx"):
            folder = parts.path.rpartition("/")[0]
            parts = parts._replace(path=f"{folder}/services/SonaAPI.svc/WebstudyCredit")
        return parts.geturl().replace("{id}", quote(recruit.external_id, safe=""))


class BackgroundCredit:
    """Nobody waits for SONA. What is due is in the database, so a restart loses nothing."""

    def __init__(self, backend: Backend) -> None:
        self._backend = backend
        self._lock = threading.Lock()
        self._timer: threading.Timer | None = None
        self._stopped = False
        credit_earned.connect(self._wake)
        with backend.database.read() as connection:
            waiting = listings.versions_with_uncredited(connection)
            if any(backend.version(connection, n).study.recruitment.server_credit for n in waiting):
                self._wake()

    def stop(self) -> None:
        with self._lock:
            self._stopped = True
            if self._timer:
                self._timer.cancel()

    def _wake(self, _sender: object = None) -> None:
        self._schedule(FIRST_WAIT_SECONDS)

    def _schedule(self, wait: float) -> None:
        with self._lock:
            if self._stopped or (self._timer and self._timer.interval <= wait):
                return
            if self._timer:
                self._timer.cancel()
            self._timer = threading.Timer(wait, self._round, [wait])
            self._timer.daemon = True
            self._timer.start()

    def _round(self, waited: float) -> None:
        with self._lock:
            self._timer = None
        try:
            left = self._credit_everyone()
        except InputError as error:
            logging.getLogger(__name__).warning("SONA credit is put off: %s", error)
            left = True
        # The first round is always followed up: it can start before its run is committed.
        if left or waited == FIRST_WAIT_SECONDS:
            self._schedule(min(8 * waited, _LONGEST_WAIT_SECONDS))

    def _credit_everyone(self) -> bool:
        """Whether anybody is left to try again. Refusals are left to the researcher."""
        with self._backend.database.read() as connection:
            every = studies.every(connection)
        left = False
        for study in every:
            sona = Sona(self._backend, study)
            unanswered = [each for each in sona.earners() if not each.service_status]
            left |= bool(unanswered)
            ready = [
                each
                for each in unanswered
                if not each.credit_tried_at or now() - each.credit_tried_at > RETRY_AFTER
            ]
            give_credit(self._backend, study, sona, ready)
        return left
