"""What recruiting services have said: of their studies, and of the people whom they sent."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, fields
from datetime import datetime
from decimal import Decimal
from typing import Any

import sqlalchemy as sa

from app.storage.keyvalue import insert_on_conflict
from app.storage.tables import Row, identities, listings, now, participants, versions


@dataclass(frozen=True)
class Listing:
    """A study on Prolific."""

    service_study: str
    title: str
    status: str
    address: str
    places: int
    currency: str
    reward: Decimal
    workspace: str
    checked_at: datetime


def of_study(connection: sa.Connection, study_id: int) -> list[Listing]:
    """Oldest first: Prolific's IDs begin with the time at which they were made."""
    query = sa.select(*(listings.c[field.name] for field in fields(Listing)))
    rows = connection.execute(query.filter_by(study_id=study_id).order_by(listings.c.service_study))
    return [Listing(*row) for row in rows]


def put(connection: sa.Connection, study_id: int, listing: Listing) -> None:
    statement = insert_on_conflict(connection, listings).values(
        study_id=study_id, **asdict(listing)
    )
    key = ["study_id", "service_study"]
    connection.execute(statement.on_conflict_do_update(index_elements=key, set_=asdict(listing)))


def delete(connection: sa.Connection, study_id: int, service_study: str) -> None:
    connection.execute(listings.delete().filter_by(study_id=study_id, service_study=service_study))


def via_of(connection: sa.Connection, version_id: int) -> str:
    via = versions.c.design[("recruitment", "via")].as_string()
    return connection.execute(sa.select(via).where(versions.c.id == version_id)).scalar_one()


def recruits(connection: sa.Connection, study_id: int) -> Sequence[Row]:
    """Real people who came with an ID, in order of enrolment."""
    run = participants.c["pseudonym", "version_id", "ending", "expires_at", "excluded_reason"]
    query = (
        sa.select(identities, *run)
        .join(participants)
        .where(identities.c.study_id == study_id, identities.c.source == "human")
    )
    return connection.execute(query.order_by(participants.c.person)).all()


def update_recruit(connection: sa.Connection, participant_id: int, **values: Any) -> None:
    connection.execute(identities.update().filter_by(participant_id=participant_id), values)


def start_crediting(connection: sa.Connection, recruit: Row) -> bool:
    """Note a try, unless another process has made one since `recruit` was read."""
    unchanged = identities.update().filter_by(
        participant_id=recruit.participant_id, credit_tried_at=recruit.credit_tried_at
    )
    return bool(connection.execute(unchanged.values(credit_tried_at=now())).rowcount)


def versions_with_uncredited(connection: sa.Connection) -> Sequence[int]:
    """The versions of people who completed, and of whom their service has said nothing."""
    query = sa.select(participants.c.version_id).join(identities).distinct()
    waiting = identities.c.service_status.is_(None), participants.c.ending == "completed"
    return connection.scalars(query.where(identities.c.source == "human", *waiting)).all()
