"""A batch as the files that a researcher pays from."""

import csv
import io
from collections.abc import Sequence
from dataclasses import dataclass

from app.recruiting.amounts_due import Payment
from app.storage.payment_batches import Batch
from trustbandit.formula_guard import guard_words

_WORDS = ("participant", "external_id", "seat", "consented_at", "status", "currency")


@dataclass(frozen=True)
class PaymentFile:
    name: str
    label: str
    content: bytes
    prolific_study: str | None = None  # the one into which a list is to be pasted


def batch_files(study: str, batch: Batch, payments: Sequence[Payment]) -> list[PaymentFile]:
    """The sheet, and then for a Prolific study its lists of bonuses and of fees."""
    stem = f"{study}-batch-{batch.number}"
    files = [PaymentFile(f"{stem}-sheet.csv", "Sheet", _sheet(batch, payments))]
    for part, label, numbered_by, amount in (
        ("prolific", "Prolific list", "bonus_list", "beyond_reward"),
        ("fees-if-returned", "Fee list", "fee_list", "reward"),
    ):
        lists: dict[tuple[int, str | None], list[str]] = {}
        for each in payments:
            if each.person and (number := getattr(each.line, numbered_by)):
                entry = f"{each.person.external_id},{getattr(each.line, amount)}\n"
                lists.setdefault((number, each.line.service_study), []).append(entry)
        files += [
            PaymentFile(f"{stem}-{part}-{n}.csv", f"{label} {n}", "".join(lines).encode(), target)
            for (n, target), lines in lists.items()
        ]
    return files


def _sheet(batch: Batch, payments: Sequence[Payment]) -> bytes:
    text = io.StringIO()
    sheet = csv.writer(text)
    sheet.writerow((*_WORDS, "show_up", "bonus", "total", "note", "prolific_study"))
    for each in payments:
        line, person = each.line, each.person
        who: Sequence[str | None] = [None] * 4
        if person:
            began = person.consented_at.isoformat(timespec="seconds") if person.consented_at else ""
            who = (person.pseudonym, person.external_id, person.seat, began)
        cells = (*who, line.status, line.currency, line.show_up, line.bonus, line.total)
        sheet.writerow(
            guard_words("" if cell is None else str(cell))
            for cell in (*cells, _note(batch, each), line.service_study)
        )
    return text.getvalue().encode("utf-8-sig")  # the mark makes Excel read it as UTF-8


def _note(batch: Batch, payment: Payment) -> str:
    line = payment.line
    if batch.by_api:
        return "Handled through Prolific's API: do not pay from this sheet"
    if not payment.person:
        return "No longer stored: only the first copy of this batch says who this is"
    if line.fee_list:
        return "Had not completed: unless you approve the submission, pay the fee as a bonus"
    if line.reward is not None and not (payment.prolific_id or line.bonus_list):
        return "No usable Prolific ID, so not on the bonus list"
    return ""
