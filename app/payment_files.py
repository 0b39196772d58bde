"""A batch as the files that a researcher pays from."""

import csv
import io
from collections import defaultdict

from app.payments import Batch, Payout
from trustbandit.columns import guard_words

_WORDS = ("participant", "external_id", "seat", "consented_at", "status", "currency")


def batch_files(batch: Batch) -> dict[str, bytes]:
    """By file name: the sheet, and for a Prolific study its lists of bonuses and of fees."""
    bonuses: dict[str, str] = defaultdict(str)
    fees: dict[str, str] = defaultdict(str)
    for each in batch.payouts:
        if each.bonus_list:
            bonuses[f"prolific-{each.bonus_list}"] += f"{each.external_id},{each.bonus}\n"
        if each.fee_list:
            fees[f"fees-if-returned-{each.fee_list}"] += f"{each.external_id},{each.show_up}\n"
    lists = {name: text.encode("ascii") for name, text in (bonuses | fees).items()}
    files = {"sheet": _sheet(batch.payouts)} | lists
    return {f"{batch.study}-batch-{batch.number}-{name}.csv": data for name, data in files.items()}


def _sheet(listed: list[Payout]) -> bytes:
    text = io.StringIO()
    sheet = csv.writer(text)
    sheet.writerow((*_WORDS, "show_up", "bonus", "total", "note"))
    for each in listed:
        began = each.consented_at.isoformat(timespec="seconds")
        words = (each.pseudonym, each.external_id, each.seat, began, each.status, each.currency)
        amounts = (each.show_up, each.bonus, each.show_up + each.bonus)
        sheet.writerow((*(guard_words(word or "") for word in words), *amounts, _note(each)))
    return text.getvalue().encode("utf-8-sig")  # the mark makes Excel read it as UTF-8


def _note(payout: Payout) -> str:
    if payout.via_prolific and not payout.can_go_on_a_list:
        return "No usable Prolific ID, so not on the bonus list"
    if payout.fee_list:
        return "Had not completed: unless you approve the submission, pay the fee as a bonus"
    return ""
