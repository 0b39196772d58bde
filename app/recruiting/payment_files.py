"""A batch as the files that a researcher pays from."""

import csv
import io
from collections import defaultdict

from app.recruiting.amounts_due import Batch, Payment
from trustbandit.columns import guard_words

_WORDS = ("participant", "external_id", "seat", "consented_at", "status", "currency")


def file_names(batch: Batch) -> dict[str, str]:
    """The name of each of `batch_files`, by what the console calls it."""
    return {"Sheet": _name(batch, "sheet")} | dict(_lists(batch).keys())


def batch_files(batch: Batch) -> dict[str, bytes]:
    """By file name: the sheet, and for a Prolific study its lists of bonuses and of fees."""
    lists = {name: "".join(lines).encode("ascii") for (_, name), lines in _lists(batch).items()}
    return {_name(batch, "sheet"): _sheet(batch.payments)} | lists


def _name(batch: Batch, part: str) -> str:
    return f"{batch.study}-batch-{batch.number}-{part}.csv"


def _lists(batch: Batch) -> dict[tuple[str, str], list[str]]:
    """The lines of each list, by its label and file name."""
    bonuses, fees = defaultdict(list), defaultdict(list)
    for each in batch.payments:
        if number := each.bonus_list:
            key = f"Prolific list {number}", _name(batch, f"prolific-{number}")
            bonuses[key].append(f"{each.external_id},{each.bonus}\n")
        if number := each.fee_list:
            key = f"Fee list {number}", _name(batch, f"fees-if-returned-{number}")
            fees[key].append(f"{each.external_id},{each.show_up}\n")
    return bonuses | fees


def _sheet(listed: list[Payment]) -> bytes:
    text = io.StringIO()
    sheet = csv.writer(text)
    sheet.writerow((*_WORDS, "show_up", "bonus", "total", "note"))
    for each in listed:
        began = each.consented_at.isoformat(timespec="seconds")
        words = (each.pseudonym, each.external_id, each.seat, began, each.status, each.currency)
        amounts = (each.show_up, each.bonus, each.show_up + each.bonus)
        sheet.writerow((*(guard_words(word or "") for word in words), *amounts, _note(each)))
    return text.getvalue().encode("utf-8-sig")  # the mark makes Excel read it as UTF-8


def _note(payment: Payment) -> str:
    if payment.via_prolific and not payment.can_go_on_a_list:
        return "No usable Prolific ID, so not on the bonus list"
    if payment.fee_list:
        return "Had not completed: unless you approve the submission, pay the fee as a bonus"
    return ""
