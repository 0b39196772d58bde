"""What every recruiting service with an API offers: credit for the people who completed."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Protocol

from app.participation.backend import Backend
from app.recruiting.service_calls import ServiceError, UnknownOutcomeError
from app.storage import audit, listings
from app.storage.studies import StudyRow
from app.storage.tables import Row
from trustbandit import InputError


class Recruiter(Protocol):
    @property
    def name(self) -> str: ...

    def awaiting_credit(self) -> Sequence[Row]:
        """Those of `listings.recruits` who have earned their reward or credit, and lack it."""

    def credit(self, recruit: Row) -> str:
        """Give it, and return the service's word for that. A repeat must give nothing more."""


@dataclass
class Credited:
    count: int = 0
    failures: dict[str, str] = field(default_factory=dict)  # by pseudonym

    def raise_failures(self) -> None:
        if self.failures:
            (who, why), more = next(iter(self.failures.items())), len(self.failures) - 1
            others = f" It failed for {more:,} more." if more else ""
            raise InputError(f"It failed for {who}. {why}{others} Trying again is safe.")


def give_credit(
    backend: Backend, study: StudyRow, recruiter: Recruiter, recruits: Sequence[Row]
) -> Credited:
    """A refusal is stored for the researcher to see. An outage stops the round."""
    done = Credited()
    for recruit in recruits:
        with backend.database.write() as connection:
            if not listings.start_crediting(connection, recruit):
                continue
        try:
            status = recruiter.credit(recruit)
            done.count += 1
        except (ServiceError, UnknownOutcomeError) as error:
            done.failures[recruit.pseudonym] = str(error)
            if not (isinstance(error, ServiceError) and error.status):
                break
            status = str(error)
        with backend.database.write() as connection:
            listings.update_recruit(connection, recruit.participant_id, service_status=status)
    if done.count:
        with backend.database.write() as connection:
            action = f"gave credit on {recruiter.name}"
            audit.log_action(connection, action, f"to {done.count}", study_id=study.id)
    return done
