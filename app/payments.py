"""Who is owed what, and the lists to pay them from. Nothing is listed twice."""

import csv
import io
import re
from collections import defaultdict
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal

import sqlalchemy as sa

from app.participation.presenting import earnings
from app.storage import payouts, people, records, studies
from app.storage.studies import StudyRow, Version
from app.storage.tables import Row
from trustbandit.columns import guard_words

PROLIFIC_LIST_SIZE = 200
# An ID comes from the person's own link: one with a comma in it could name its own amount.
_PLAIN_ID = re.compile(r"[A-Za-z0-9][A-Za-z0-9_-]*")


@dataclass(frozen=True)
class Payout:
    participant_id: int
    pseudonym: str
    external_id: str | None
    seat: str | None
    status: str
    currency: str
    show_up: Decimal
    bonus: Decimal
    via_prolific: bool

    @property
    def on_prolific_list(self) -> bool:
        plain_id = _PLAIN_ID.fullmatch(self.external_id or "")
        return self.via_prolific and self.bonus > 0 and bool(plain_id)


@dataclass(frozen=True)
class Batch:
    study: str
    number: int
    created_at: datetime
    payouts: list[Payout]


def owed(connection: sa.Connection, study_id: int, unfinished: bool = False) -> list[Payout]:
    """What has been earned and not yet listed, by people whose run has ended.

    `unfinished` adds those who timed out. If they come back, a later batch lists the difference.
    """
    versions = {version.id: version for version in studies.versions_of(connection, study_id)}
    listed = defaultdict(list)
    for row in payouts.listed(connection, study_id):
        listed[row.participant_id].append(row)
    due = []
    for person in payouts.payees(connection, study_id):
        version = versions[person.version_id]
        amounts = earnings(version, person.points, person.ending)
        if amounts and (person.ending or (unfinished and people.status_of(person) == "timed_out")):
            show_up = amounts[0] - sum(Decimal(row.show_up) for row in listed[person.id])
            bonus = amounts[1] - sum(Decimal(row.bonus) for row in listed[person.id])
            bonus = max(bonus, bonus - bonus)  # points can fall, but nothing is taken back
            if show_up or bonus:
                due.append(_payout(person, version, show_up, bonus))
    return due


def _payout(person: Row, version: Version, show_up: Decimal, bonus: Decimal) -> Payout:
    assert version.study.payment
    return Payout(
        person.id,
        person.pseudonym,
        person.external_id,
        person.seat,
        people.status_of(person),
        version.study.payment.currency,
        show_up,
        bonus,
        via_prolific=version.study.recruitment.via == "prolific",
    )


def create_batch(
    connection: sa.Connection, study: StudyRow, unfinished: bool = False
) -> int | None:
    """Record what is owed as a batch, inside a write. Returns its number, or None if nothing is."""
    studies.find(connection, study.name, lock=True)
    amounts = [
        {
            "participant_id": payout.participant_id,
            "currency": payout.currency,
            "show_up": str(payout.show_up),
            "bonus": str(payout.bonus),
        }
        for payout in owed(connection, study.id, unfinished)
    ]
    if not amounts:
        return None
    number = payouts.add_batch(connection, study.id, amounts)
    detail = f"batch {number}, with {len(amounts)} to pay"
    records.log_action(connection, "listed payments", detail, study_id=study.id)
    return number


def batches(connection: sa.Connection, study_id: int) -> list[Batch]:
    """Oldest first, without people who have since been erased."""
    listed = payouts.listed(connection, study_id)
    payees = {person.id: person for person in payouts.payees(connection, study_id)}
    versions = {version.id: version for version in studies.versions_of(connection, study_id)}
    by_batch = defaultdict(list)
    for row in listed:
        if person := payees.get(row.participant_id):
            amounts = Decimal(row.show_up), Decimal(row.bonus)
            by_batch[row.batch_id].append(_payout(person, versions[person.version_id], *amounts))
    name = next(iter(versions.values())).study.name
    return [
        Batch(name, row.number, row.created_at, by_batch[row.id])
        for row in payouts.batches_of(connection, study_id)
    ]


def batch_files(batch: Batch) -> dict[str, bytes]:
    """By file name: the sheet, and for a Prolific study its bonus lists."""
    stem = f"{batch.study}-batch-{batch.number}"
    files = {f"{stem}-sheet.csv": _sheet(batch.payouts)}
    lines = [
        f"{each.external_id},{each.bonus}\n" for each in batch.payouts if each.on_prolific_list
    ]
    for part, start in enumerate(range(0, len(lines), PROLIFIC_LIST_SIZE), 1):
        text = "".join(lines[start : start + PROLIFIC_LIST_SIZE])
        files[f"{stem}-prolific-{part}.csv"] = text.encode("ascii")
    return files


def _sheet(listed: list[Payout]) -> bytes:
    text = io.StringIO()
    sheet = csv.writer(text)
    sheet.writerow(
        (
            "participant",
            "external_id",
            "seat",
            "status",
            "currency",
            "show_up",
            "bonus",
            "total",
            "note",
        )
    )
    for each in listed:
        words = (each.pseudonym, each.external_id, each.seat, each.status, each.currency)
        left_off = each.via_prolific and each.bonus > 0 and not each.on_prolific_list
        note = "No usable Prolific ID, so not on the bonus list" if left_off else ""
        amounts = (each.show_up, each.bonus, each.show_up + each.bonus)
        sheet.writerow((*(guard_words(word or "") for word in words), *amounts, note))
    return text.getvalue().encode("utf-8-sig")  # the mark makes Excel read it as UTF-8
