"""Two records beside the database, which outlive its loss or its return to an earlier day.

Both are only appended to, and neither names anybody.
"""

import os
import re
from collections.abc import Collection, Iterable
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import sqlalchemy as sa
from pydantic import TypeAdapter, ValidationError

from app.storage import payment_batches, studies
from app.storage.claims import Earnings
from app.storage.credentials import digest
from app.storage.database import StorageUnavailableError
from app.storage.payment_batches import Batch, State
from app.storage.studies import StudyRow

ERASURES_FILE = "erasures.txt"
PAYMENTS_FILE = "payments.jsonl"


@dataclass(frozen=True)
class PaymentNote:
    study: str  # a hash of its secret, which every copy of the database shares
    batch: Batch | None = None
    earned_by_erased: Earnings | None = None
    forfeited_by: str | None = None


_NOTE = TypeAdapter(PaymentNote)


def study_key(study: StudyRow) -> str:
    return digest(study.secret)


def read_erasures(data: Path) -> set[str]:
    return set(re.findall(r"[0-9a-f]{64}", _read(data / ERASURES_FILE)))


def note_erasures(data: Path, digests: Collection[str]) -> None:
    _append(data / ERASURES_FILE, sorted(digests))


def read_payments(data: Path) -> list[PaymentNote]:
    notes = []
    for line in re.findall(r"\{.*\}", _read(data / PAYMENTS_FILE)):
        with suppress(ValidationError):  # cut short by a full disk, and so never acted on
            notes.append(_NOTE.validate_json(line))
    return notes


def note_payments(data: Path, notes: Iterable[PaymentNote]) -> None:
    lines = (_NOTE.dump_json(note, exclude_none=True, ensure_ascii=True) for note in notes)
    _append(data / PAYMENTS_FILE, [line.decode() for line in lines])


def batch_notes(connection: sa.Connection) -> list[PaymentNote]:
    return [
        PaymentNote(study_key(study), batch)
        for study in studies.every(connection)
        for batch in payment_batches.of_study(connection, study.id)
    ]


def news(notes: Iterable[PaymentNote], known: Iterable[PaymentNote]) -> list[PaymentNote]:
    """The notes that add to what is `known`: a new batch, a later state, or another note."""
    states: dict[tuple[str, datetime], State] = {}
    others = set()

    def is_new(note: PaymentNote) -> bool:
        if not note.batch:
            new = note not in others
            others.add(note)
        elif new := note.batch.is_ahead_of(states.get(key := (note.study, note.batch.created_at))):
            states[key] = note.batch.state
        return new

    for note in known:
        is_new(note)
    return [note for note in notes if is_new(note)]


def adopt_batches(connection: sa.Connection, notes: Collection[PaymentNote]) -> None:
    """Store, inside a write, what the notes say of batches and the database does not."""
    for study in studies.every(connection):
        noted = [note.batch for note in notes if note.batch and note.study == study_key(study)]
        if not noted:
            continue
        studies.find(connection, study.name, lock=True)
        stored = {batch.created_at for batch in payment_batches.of_study(connection, study.id)}
        for batch in sorted(noted, key=lambda each: each.created_at):
            if batch.created_at in stored:
                payment_batches.advance(connection, study.id, batch, batch.state)
            else:
                stored.add(payment_batches.add(connection, study.id, batch).created_at)


def _read(ledger: Path) -> str:
    # People copy it by hand, and an editor may have added a mark or saved it as UTF-16.
    return ledger.read_bytes().replace(b"\0", b"").decode("latin-1") if ledger.exists() else ""


def _append(ledger: Path, lines: list[str]) -> None:
    if not lines:
        return
    try:
        ledger.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        with ledger.open("ab") as file:
            # The leading break keeps the first line whole after one that a full disk cut short.
            file.write("".join(f"{line}\n" for line in ["", *lines]).encode("ascii"))
            file.flush()
            os.fsync(file.fileno())
    except OSError as error:
        raise StorageUnavailableError(
            f"Cannot write {ledger}: {error.strerror}. Nobody is erased or paid until it can be."
        ) from error
