"""Who is owed what, and the batches that list them. Nothing is listed twice."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal

import sqlalchemy as sa

from app.participation import earnings
from app.participation.backend import Backend
from app.storage import audit, claims, ledgers, listings, payment_batches, studies
from app.storage.claims import Earnings
from app.storage.payment_batches import Batch, Line, State
from app.storage.studies import StudyRow
from app.storage.tables import now

PROLIFIC_LIST_SIZE = 200
# An ID comes from the person's own link, and one of another form makes Prolific refuse the list.
PROLIFIC_ID = re.compile(r"[0-9a-f]{24}")


@dataclass(frozen=True)
class Payment:
    line: Line
    person: Earnings | None  # None once they are paid and their run is gone

    @property
    def prolific_id(self) -> str | None:
        given = self.person and self.line.reward is not None and self.person.external_id
        return given if given and PROLIFIC_ID.fullmatch(given) else None


def unlisted(
    connection: sa.Connection, study_id: int, unfinished: bool
) -> tuple[list[Payment], list[Payment]]:
    """What has been earned and not yet listed, by people whose run has ended; and the same for
    those who timed out.

    `unfinished` adds the second to the first. If they come back, a later batch lists the rest.
    """
    listed = payment_batches.lines_by_payee(payment_batches.of_study(connection, study_id))
    # A published study's reward cannot follow a later change of the fee.
    published = {
        each.service_study: each.reward for each in listings.of_study(connection, study_id)
    }
    due = []
    for payee, person in earnings.of_everyone(connection, study_id).items():
        show_up, bonus = earnings.remainder(person, listed[payee])
        if person.status == "active" or not (show_up or bonus):
            continue
        line = Line(payee, person.status, person.currency, show_up, bonus)
        if person.reward is not None:
            reward = min(show_up, published.get(person.service_study or "", person.reward))
            line = replace(line, reward=reward, service_study=person.service_study)
        due.append(Payment(line, person))
    timed_out = [each for each in due if each.line.status == "timed_out"]
    return [each for each in due if unfinished or each.line.status != "timed_out"], timed_out


def total(lines: Iterable[Line]) -> str:
    sums: dict[str, Decimal] = defaultdict(Decimal)
    for line in lines:
        sums[line.currency] += line.total
    return " and ".join(f"{amount:,} {currency}" for currency, amount in sums.items())


def count_without_terms(connection: sa.Connection, study_id: int) -> int:
    """People who took part with no [payment]."""
    runs = claims.payable_runs(connection, study_id)
    return len(runs) - len(earnings.of_runs(connection, study_id))


def create_batch(
    connection: sa.Connection, study: StudyRow, unfinished: bool = False
) -> int | None:
    """Record what is owed as a batch, inside a write. Returns its number, or None if nothing is.

    Call `share_with_ledger` before the write and after it.
    """
    studies.find(connection, study.name, lock=True)
    due, _ = unlisted(connection, study.id, unfinished)
    if not due:
        return None
    bonus_lists = _list_numbers(due, lambda line: line.beyond_reward > 0)
    # Prolific pays the fee as the study's reward, which a returned submission does not get.
    fee_lists = _list_numbers(due, lambda line: bool(line.reward) and line.status != "completed")
    lines = tuple(
        replace(line, bonus_list=bonus_lists.get(line.payee), fee_list=fee_lists.get(line.payee))
        for line in (each.line for each in due)
    )
    number = payment_batches.add(connection, study.id, Batch(0, now(), "listed", lines)).number
    detail = f"batch {number}, with {len(lines)} to pay"
    audit.log_action(connection, "listed payments", detail, study_id=study.id)
    return number


def _list_numbers(due: Sequence[Payment], belongs: Callable[[Line], bool]) -> dict[str, int]:
    """By payee. A list is pasted into one Prolific study, and takes only so many lines."""
    members: Counter[str | None] = Counter()
    numbers: dict[tuple[str | None, int], int] = {}
    by_payee = {}
    for line in (each.line for each in due if each.prolific_id and belongs(each.line)):
        part = line.service_study, members[line.service_study] // PROLIFIC_LIST_SIZE
        members[line.service_study] += 1
        by_payee[line.payee] = numbers.setdefault(part, len(numbers) + 1)
    return by_payee


def batches(connection: sa.Connection, study_id: int) -> list[tuple[Batch, list[Payment]]]:
    """Oldest first, each with whom its lines are for."""
    known = earnings.of_everyone(connection, study_id)
    return [
        (batch, [Payment(line, known.get(line.payee)) for line in batch.lines])
        for batch in payment_batches.of_study(connection, study_id)
    ]


def share_with_ledger(backend: Backend) -> None:
    """Let the database and the ledger each learn of the batches that only the other knows."""
    noted = ledgers.read_payments(backend.settings.data)
    with backend.database.read() as connection:
        stored = ledgers.batch_notes(connection)
        here = {ledgers.study_key(study) for study in studies.every(connection)}
    ledgers.note_payments(backend.settings.data, ledgers.news(stored, noted))
    if missed := [
        note for note in ledgers.news(noted, stored) if note.batch and note.study in here
    ]:
        with backend.database.write() as connection:
            ledgers.adopt_batches(connection, missed)


def advance(backend: Backend, study: StudyRow, batch: Batch, state: State) -> None:
    """Record what has become of a batch, and forget the erased people whom it has paid."""
    with backend.database.write() as connection:
        studies.find(connection, study.name, lock=True)
        payment_batches.advance(connection, study.id, batch, state)
        earnings.delete_paid_claims(connection, study.id)
    share_with_ledger(backend)
    backend.scrubber.resume()
