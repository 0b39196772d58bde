"""Who is owed what, and the batches that list them. Nothing is listed twice."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from datetime import datetime
from decimal import Decimal

import sqlalchemy as sa

from app.participation.ending import earnings
from app.storage import audit, payment_batches, people, studies
from app.storage.studies import StudyRow, Version
from app.storage.tables import Row, now

PROLIFIC_LIST_SIZE = 200
# An ID comes from the person's own link: one with a comma in it could name its own amount.
_PLAIN_ID = re.compile(r"[A-Za-z0-9][A-Za-z0-9_-]*")


@dataclass(frozen=True)
class Payment:
    participant_id: int
    pseudonym: str
    external_id: str | None
    seat: str | None
    status: str
    currency: str
    show_up: Decimal
    bonus: Decimal
    via_prolific: bool
    consented_at: datetime
    # The numbers of the batch's Prolific lists that hold them.
    bonus_list: int | None = None
    fee_list: int | None = None

    @property
    def can_go_on_a_list(self) -> bool:
        return self.via_prolific and bool(_PLAIN_ID.fullmatch(self.external_id or ""))


@dataclass(frozen=True)
class Batch:
    study: str
    number: int
    created_at: datetime
    payments: list[Payment]


def unlisted(
    connection: sa.Connection, study_id: int, unfinished: bool
) -> tuple[list[Payment], list[Payment]]:
    """What has been earned and not yet listed, by people whose run has ended; and the same for
    those who timed out.

    `unfinished` adds the second to the first. If they come back, a later batch lists the rest.
    """
    versions = {version.id: version for version in studies.versions_of(connection, study_id)}
    listed = defaultdict(list)
    for row in payment_batches.listed(connection, study_id):
        listed[row.participant_id].append(row)
    due = []
    for person in payment_batches.payees(connection, study_id):
        version = versions[person.version_id]
        amounts = earnings(version, person, person.ending)
        if amounts and (person.ending or people.status_of(person) == "timed_out"):
            show_up = amounts[0] - sum(Decimal(row.show_up) for row in listed[person.id])
            bonus = amounts[1] - sum(Decimal(row.bonus) for row in listed[person.id])
            bonus = max(bonus, bonus - bonus)  # points can fall, but nothing is taken back
            if show_up or bonus:
                due.append(_payment(person, version, show_up, bonus))
    timed_out = [each for each in due if each.status == "timed_out"]
    return [each for each in due if unfinished or each.status != "timed_out"], timed_out


def _payment(person: Row, version: Version, show_up: Decimal, bonus: Decimal) -> Payment:
    terms = version.plan(person).payment
    assert terms
    return Payment(
        person.id,
        person.pseudonym,
        person.external_id,
        person.seat,
        people.status_of(person),
        terms.currency,
        show_up,
        bonus,
        via_prolific=version.study.recruitment.via == "prolific",
        consented_at=person.consented_at,
    )


def total(listed: Iterable[Payment]) -> str:
    sums: dict[str, Decimal] = defaultdict(Decimal)
    for each in listed:
        sums[each.currency] += each.show_up + each.bonus
    return " and ".join(f"{amount:,} {currency}" for currency, amount in sums.items())


def count_without_terms(connection: sa.Connection, study_id: int) -> int:
    """People who took part under a version that had no [payment]."""
    free = {each.id for each in studies.versions_of(connection, study_id) if not each.study.payment}
    payees = payment_batches.payees(connection, study_id) if free else ()
    return sum(person.version_id in free for person in payees)


def _lists(due: list[Payment], belongs: Callable[[Payment], bool]) -> dict[int, int]:
    members = (each for each in due if each.can_go_on_a_list and belongs(each))
    return {each.participant_id: n // PROLIFIC_LIST_SIZE + 1 for n, each in enumerate(members)}


def create_batch(
    connection: sa.Connection, study: StudyRow, unfinished: bool = False
) -> int | None:
    """Record what is owed as a batch, inside a write. Returns its number, or None if nothing is."""
    studies.find(connection, study.name, lock=True)
    due, _ = unlisted(connection, study.id, unfinished)
    bonus_lists = _lists(due, lambda each: each.bonus > 0)
    # Prolific pays the fee as the study's reward, which a returned submission does not get.
    fee_lists = _lists(due, lambda each: each.show_up > 0 and each.status != "completed")
    amounts = [
        {
            "participant_id": payment.participant_id,
            "currency": payment.currency,
            "show_up": str(payment.show_up),
            "bonus": str(payment.bonus),
            "bonus_list": bonus_lists.get(payment.participant_id),
            "fee_list": fee_lists.get(payment.participant_id),
        }
        for payment in due
    ]
    if not amounts:
        return None
    number = payment_batches.add_batch(connection, study.id, amounts, now())
    detail = f"batch {number}, with {len(amounts)} to pay"
    audit.log_action(connection, "listed payments", detail, study_id=study.id)
    return number


def batches(connection: sa.Connection, study_id: int) -> list[Batch]:
    """Oldest first, without people who have since been erased."""
    listed = payment_batches.listed(connection, study_id)
    payees = {person.id: person for person in payment_batches.payees(connection, study_id)}
    versions = {version.id: version for version in studies.versions_of(connection, study_id)}
    by_batch = defaultdict(list)
    for row in listed:
        if person := payees.get(row.participant_id):
            amounts = Decimal(row.show_up), Decimal(row.bonus)
            payment = _payment(person, versions[person.version_id], *amounts)
            lists = {"bonus_list": row.bonus_list, "fee_list": row.fee_list}
            by_batch[row.batch_id].append(replace(payment, **lists))
    name = next(iter(versions.values())).study.name
    return [
        Batch(name, row.number, row.created_at, by_batch[row.id])
        for row in payment_batches.batches_of(connection, study_id)
    ]
