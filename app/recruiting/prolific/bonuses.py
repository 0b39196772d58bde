"""Paying bonuses through a call that pays again on every repeat.

1. A batch is committed, and written to the ledger, before its one request is sent. So a double
   click or a second server finds nothing left to pay.
2. Whatever goes wrong afterwards, the request is never sent again. What Prolific later shows on
   each submission settles the batch.
3. Bonuses that Prolific shows and our records lack count as paid, for a database that is older
   than the payments.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from decimal import Decimal
from itertools import groupby

from app.recruiting import amounts_due
from app.recruiting.amounts_due import Payment
from app.recruiting.prolific.api_client import BonusOrder
from app.recruiting.prolific.publishing import require_currency
from app.recruiting.prolific.submissions import APPROVED, UNREWARDED, Match, Prolific
from app.recruiting.service_calls import UnknownOutcomeError
from app.storage import audit, keyvalue, payment_batches, studies
from app.storage.credentials import derive_payee, digest
from app.storage.payment_batches import Batch, Line
from app.storage.tables import now
from trustbandit import InputError

# Prolific pays "in the following minutes". Until then a payment cannot be seen there.
TIME_TO_SHOW = timedelta(hours=1)
_READS_AT_ONCE = 4
_ZERO = Decimal("0.00")


@dataclass(frozen=True)
class Bonus:
    payment: Payment  # as it is due
    line: Line  # as it will be recorded
    match: Match
    amount: Decimal  # to send
    listed_before: int  # how many lines they had when this was worked out

    @property
    def found_paid(self) -> Decimal:
        return self.line.beyond_reward - self.amount


@dataclass(frozen=True)
class Quote:
    """What would be paid now. Working it out moves no money."""

    parts: list[tuple[list[Bonus], BonusOrder | None]]  # one request each
    waiting: Counter[str]  # those who are owed but cannot be paid yet, by the reason

    @property
    def bonuses(self) -> list[Bonus]:
        return [bonus for part, _ in self.parts for bonus in part]

    @property
    def fingerprint(self) -> str:
        """What the researcher agrees to."""
        return digest(repr([(b.line.payee, b.amount, b.listed_before) for b in self.bonuses]))

    def describe(self) -> list[str]:
        said = [f"Not paid now: {count} {reason}." for reason, count in self.waiting.items()]
        if not (bonuses := self.bonuses):
            return ["No bonus can be paid now.", *said]
        currency = bonuses[0].match.listing.currency
        cost = sum((order.cost for _, order in self.parts if order), _ZERO)
        paid = [bonus.amount for bonus in bonuses if bonus.amount]
        if found := [bonus.found_paid for bonus in bonuses if bonus.found_paid]:
            said.append(
                f"Prolific shows {sum(found):,} {currency} of bonuses to {len(found)} of them that "
                "no batch here has. That counts as paid, and is taken off."
            )
        return [
            f"Pay {sum(paid, _ZERO):,} {currency} to {len(paid):,} "
            f"{'person' if len(paid) == 1 else 'people'}, at most {max(paid, default=_ZERO)} each. "
            f"With Prolific's fees and VAT it costs {cost:,} {currency}.",
            *said,
        ]


def quote(prolific: Prolific) -> Quote:
    backend, study = prolific.backend, prolific.study
    amounts_due.share_with_ledger(backend)
    with backend.database.snapshot() as connection:
        restored = keyvalue.get(connection, keyvalue.RESTORED_AT)
        due, _ = amounts_due.unlisted(connection, study.id, unfinished=True)
        listed = payment_batches.lines_by_payee(payment_batches.of_study(connection, study.id))
    if restored and now() < (clear := datetime.fromisoformat(restored) + TIME_TO_SHOW):
        raise InputError(
            "A backup was restored lately, and a bonus sent just before may not show on Prolific "
            f"yet. Pay bonuses after {clear:%H:%M} UTC."
        )
    waiting: Counter[str] = Counter()
    ready = []
    for payment in due:
        match = prolific.match(payment.prolific_id)
        if match and match.submission.status in (*APPROVED, *UNREWARDED):
            require_currency(match.listing, payment.line.currency)
            ready.append((payment, match))
        elif match:
            waiting[f"whose submission is {match.submission.status.lower()}"] += 1
        else:
            waiting["with no submission on Prolific"] += 1
    ready.sort(key=lambda each: each[1].listing.service_study)
    shown = _bonuses_shown(prolific, (match for _, match in ready))
    bonuses = [
        _bonus(payment, match, listed[payment.line.payee], paid)
        for (payment, match), paid in zip(ready, shown, strict=True)
    ]
    if len({bonus.match.listing.currency for bonus in bonuses}) > 1:
        raise InputError("These bonuses are in two currencies. Pay them from the payment lists.")
    parts = []
    for study_id, group in groupby(bonuses, lambda bonus: bonus.match.listing.service_study):
        members, size = list(group), amounts_due.PROLIFIC_LIST_SIZE
        for part in (members[start : start + size] for start in range(0, len(members), size)):
            amounts = {bonus.match.submission.id: bonus.amount for bonus in part if bonus.amount}
            order = prolific.client.set_up_bonuses(study_id, amounts) if amounts else None
            parts.append((part, order))
    return Quote(parts, waiting)


def _bonus(payment: Payment, match: Match, earlier: Sequence[Line], shown: Decimal) -> Bonus:
    # Prolific pays the fee as the reward of an approved submission. Others get it as a bonus.
    rewarded = match.submission.status in APPROVED
    reward = min(payment.line.show_up, match.listing.reward) if rewarded else _ZERO
    line = replace(payment.line, reward=reward, service_study=match.listing.service_study)
    recorded = sum(each.total if each.fee_list else each.beyond_reward for each in earlier)
    amount = max(line.beyond_reward - max(shown - recorded, _ZERO), _ZERO)
    # Earlier batches that are still on their way must not pass for this one.
    expected = max([shown, *(each.bonuses_once_paid or _ZERO for each in earlier)]) + amount
    return Bonus(payment, replace(line, bonuses_once_paid=expected), match, amount, len(earlier))


def _bonuses_shown(prolific: Prolific, matches: Iterable[Match]) -> list[Decimal]:
    pool = ThreadPoolExecutor(_READS_AT_ONCE)
    try:
        return list(pool.map(prolific.client.bonuses_paid, (m.submission.id for m in matches)))
    finally:
        pool.shutdown(cancel_futures=True)


def pay(prolific: Prolific, agreed: Quote) -> str:
    """Send what was quoted, and say so."""
    backend, study, numbers = prolific.backend, prolific.study, []
    for part, order in agreed.parts:
        batch = _record(prolific, part)
        try:
            amounts_due.share_with_ledger(backend)
            if order:
                prolific.client.pay(order)
        except UnknownOutcomeError as error:
            raise InputError(
                f"{error} Batch {batch.number} may or may not have been paid, and will not be sent "
                "again. In a few minutes, compare with Prolific (`trustbandit prolific sync`)."
            ) from None
        except InputError as error:
            amounts_due.advance(backend, study, batch, "void")
            raise InputError(
                f"{error} Batch {batch.number} was not paid, and is owed again."
            ) from None
        amounts_due.advance(backend, study, batch, "sent" if order else "paid")
        numbers.append(batch.number)
    return f"Sent as batch {', '.join(map(str, numbers))}. Prolific pays within minutes."


def _record(prolific: Prolific, part: Sequence[Bonus]) -> Batch:
    study = prolific.study
    with prolific.backend.database.write() as connection:
        studies.find(connection, study.name, lock=True)
        due = {each.line for each in amounts_due.unlisted(connection, study.id, True)[0]}
        if not all(bonus.payment.line in due for bonus in part):
            raise InputError(
                "What is owed has changed since the total was shown, perhaps because it was just "
                "paid. Nothing more was sent."
            )
        batch = Batch(0, now(), "sending", tuple(bonus.line for bonus in part))
        batch = payment_batches.add(connection, study.id, batch)
        sent = f"{sum(bonus.amount for bonus in part)} {part[0].match.listing.currency}"
        detail = f"batch {batch.number}: {sent} to {len(part)}"
        audit.log_action(connection, "ordered bonuses on Prolific", detail, study_id=study.id)
    return batch


def settle(prolific: Prolific) -> list[str]:
    """Mark as paid the batches that Prolific shows, and say how each open one stands."""
    said = []
    for batch in _open_batches(prolific):
        missing = _count_missing(prolific, batch)
        if not missing:
            amounts_due.advance(prolific.backend, prolific.study, batch, "paid")
            said.append(f"Batch {batch.number} is paid.")
        elif now() - batch.created_at < TIME_TO_SHOW:
            said.append(f"Batch {batch.number} does not show on Prolific yet. Look again later.")
        else:
            said.append(
                f"Prolific has not paid {missing} of the {len(batch.lines)} in batch "
                f"{batch.number}. Check its balance and history, and then release the batch."
            )
    return said


def release(prolific: Prolific, number: int) -> None:
    """Give up on a batch, so that it is owed again. Any part that was paid still counts as paid."""
    batch = next((each for each in _open_batches(prolific) if each.number == number), None)
    if batch is None:
        raise InputError(f"Batch {number} is not waiting for Prolific.")
    if now() < (clear := batch.created_at + TIME_TO_SHOW):
        raise InputError(f"Prolific may still pay batch {number}. Wait until {clear:%H:%M} UTC.")
    backend, study = prolific.backend, prolific.study
    if not _count_missing(prolific, batch):
        amounts_due.advance(backend, study, batch, "paid")
        raise InputError(f"Prolific has paid batch {number}, so it was not released.")
    paid = tuple(line for line, shows in _lines_shown(prolific, batch) if shows)
    with backend.database.write() as connection:
        studies.find(connection, study.name, lock=True)
        if batch not in payment_batches.of_study(connection, study.id):
            raise InputError(f"Batch {number} has just been settled or released.")
        payment_batches.advance(connection, study.id, batch, "void")
        if paid:
            payment_batches.add(connection, study.id, Batch(0, now(), "paid", paid))
        audit.log_action(connection, "released a batch", f"batch {number}", study_id=study.id)
    amounts_due.advance(backend, study, batch, "void")


def _open_batches(prolific: Prolific) -> list[Batch]:
    amounts_due.share_with_ledger(prolific.backend)
    with prolific.backend.database.read() as connection:
        every = payment_batches.of_study(connection, prolific.study.id)
    return [batch for batch in every if batch.state in ("sending", "sent")]


def _count_missing(prolific: Prolific, batch: Batch) -> int:
    return sum(not shows for _, shows in _lines_shown(prolific, batch))


def _lines_shown(prolific: Prolific, batch: Batch) -> list[tuple[Line, bool]]:
    matches = {
        derive_payee(prolific.study.secret, n, ""): prolific.match(n) for n in prolific.ids()
    }
    found = [(line, match) for line in batch.lines if (match := matches.get(line.payee))]
    if len(found) < len(batch.lines):
        raise InputError(f"Batch {batch.number} has people whom Prolific no longer lists.")
    shown = _bonuses_shown(prolific, (match for _, match in found))
    return [
        (line, paid >= (line.bonuses_once_paid or 0))
        for (line, _), paid in zip(found, shown, strict=True)
    ]
