"""What people have earned: read from their runs, or kept as a claim once the run is gone."""

from collections.abc import Collection, Sequence
from dataclasses import asdict, dataclass, fields, replace
from datetime import datetime
from decimal import Decimal

import sqlalchemy as sa

from app.storage.tables import Row, claims, identities, participants, sittings


@dataclass(frozen=True)
class Amounts:
    payee: str
    status: str  # of their run, at the time
    currency: str
    show_up: Decimal
    bonus: Decimal
    reward: Decimal | None = None  # on Prolific: the part of the fee that an approval pays
    service_study: str | None = None

    @property
    def total(self) -> Decimal:
        return self.show_up + self.bonus


@dataclass(frozen=True)
class Earnings(Amounts):
    # How the researcher finds the person.
    external_id: str | None = None
    pseudonym: str | None = None
    seat: str | None = None
    consented_at: datetime | None = None

    @property
    def is_final(self) -> bool:
        return self.status not in ("active", "timed_out")

    def outranks(self, other: "Earnings") -> bool:
        """Of two records of one payee, a run that has ended counts, and then the larger sum."""
        return self.is_final and (self.total > other.total or not other.is_final)

    def unlinked(self) -> "Earnings":
        """With no more than is needed to pay: an ID is not left beside a key to old exports."""
        if not self.external_id:
            return self
        return replace(self, pseudonym=None, seat=None, consented_at=None)

    def anonymous(self) -> "Earnings":
        return replace(self, external_id=None, pseudonym=None, seat=None, consented_at=None)


def payable_runs(
    connection: sa.Connection, study_id: int, participant_id: int | None = None
) -> Sequence[Row]:
    """Real people, in order of enrolment: bots and test runs are never paid."""
    run = (column for column in participants.c if column.name != "step")
    query = (
        sa.select(*run, identities.c.external_id, identities.c.service_study, sittings.c.seat)
        .select_from(participants.outerjoin(identities).outerjoin(sittings))
        .where(participants.c.study_id == study_id, participants.c.source == "human")
    )
    if participant_id is not None:
        query = query.where(participants.c.id == participant_id)
    return connection.execute(query.order_by(participants.c.person)).all()


def of_study(connection: sa.Connection, study_id: int) -> dict[str, Earnings]:
    query = sa.select(*(claims.c[field.name] for field in fields(Earnings)))
    rows = connection.execute(query.filter_by(study_id=study_id).order_by(claims.c.payee))
    return {row.payee: Earnings(*row) for row in rows}


def put(connection: sa.Connection, study_id: int, claim: Earnings) -> None:
    delete(connection, [claim.payee])
    connection.execute(claims.insert().values(study_id=study_id, **asdict(claim)))


def delete(connection: sa.Connection, payees: Collection[str]) -> None:
    for payee in payees:
        connection.execute(claims.delete().filter_by(payee=payee))
