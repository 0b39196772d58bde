"""Erasing a person but not their pay, and keeping them erased when a backup is restored."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import sqlalchemy as sa

from app.participation import earnings
from app.participation.backend import Backend
from app.storage import audit, claims, erasures, ledgers, people, studies
from app.storage.claims import Earnings
from app.storage.credentials import digest
from app.storage.downloads import discard_downloads, downloads_folder
from app.storage.ledgers import PaymentNote
from app.storage.people import Person
from app.storage.studies import StudyRow
from app.storage.tables import Row


@dataclass(frozen=True)
class Erasure:
    copies: list[str]  # the known backups, exports and downloads that hold the person
    still_owed: bool


def erase_person(
    backend: Backend, person: Person, token: str | None = None, *, forfeit_pay: bool = False
) -> Erasure:
    """Delete a person's run, and keep what they are owed. Scrub the files afterwards."""
    with backend.database.write() as connection:
        erasure = erase_within(backend, connection, person, token, forfeit_pay)
    return clear_away(backend, person, erasure)


def erase_within(
    backend: Backend,
    connection: sa.Connection,
    person: Person,
    token: str | None,
    forfeit_pay: bool = False,
) -> Erasure:
    study = lock_study(connection, person.study_id)
    people.by_id(connection, person.id, lock=True)
    earned = earnings.of_runs(connection, study.id, person.id)
    for run in earned.values():
        claim = run if run.is_final else replace(run, status="withdrew")
        earlier = claims.of_study(connection, study.id).get(run.payee)
        claim = earlier if earlier and earlier.outranks(claim) else claim
        claims.put(connection, study.id, claim.unlinked())
        note = PaymentNote(ledgers.study_key(study), earned_by_erased=claim.anonymous())
        ledgers.note_payments(backend.settings.data, [note])
        if forfeit_pay:
            forfeit(connection, backend.settings.data, study, claim)
    # The ledgers are written before the commit, so that they miss nothing that was confirmed.
    ledgers.note_erasures(backend.settings.data, [digest(person.pseudonym)])
    erasures.delete_person(connection, person, token)
    earnings.delete_paid_claims(connection, study.id)
    copies = _describe(audit.data_copies_since(connection, study.id, person.consented_at))
    # Someone who erases themselves leaves no other word of what is still to be deleted.
    detail = f"Copies that may still hold them: {'; '.join(copies)}" if copies else ""
    audit.log_action(connection, "erased a person", detail, study_id=study.id)
    return Erasure(copies, bool(earned.keys() & claims.of_study(connection, study.id).keys()))


def clear_away(backend: Backend, person: Person, erasure: Erasure) -> Erasure:
    """After the commit: what this process and the data folder still hold of the person."""
    backend.runs.drop(person)
    if not discard_downloads(backend.settings.data, person.study_id):
        folder = downloads_folder(backend.settings.data, person.study_id)
        erasure.copies.append(f"built downloads that could not be deleted: {folder}")
    return erasure


def lock_study(connection: sa.Connection, study_id: int) -> StudyRow:
    (study,) = (each for each in studies.every(connection) if each.id == study_id)
    studies.find(connection, study.name, lock=True)
    return study


def forfeit(connection: sa.Connection, data: Path, study: StudyRow, claim: Earnings) -> None:
    ledgers.note_payments(data, [PaymentNote(ledgers.study_key(study), forfeited_by=claim.payee)])
    claims.delete(connection, [claim.payee])
    erasures.scrub_again(connection)


def erase_again(
    connection: sa.Connection, erased: Collection[str], notes: Sequence[PaymentNote]
) -> int:
    """Bring an older copy of the database up to the ledgers. Returns how many it had to erase."""
    ledgers.adopt_batches(connection, notes)
    # What they had earned is taken from the day of the erasure, and who they are from this copy.
    noted = {each.payee: each for note in notes if (each := note.earned_by_erased)}
    for study in studies.every(connection):
        for known in earnings.of_everyone(connection, study.id).values():
            if known.pseudonym and digest(known.pseudonym) in erased and known.payee in noted:
                claims.put(connection, study.id, _named(noted[known.payee], known).unlinked())
    count = erasures.apply_again(connection, erased)
    claims.delete(connection, {note.forfeited_by for note in notes if note.forfeited_by})
    for study in studies.every(connection):
        earnings.delete_paid_claims(connection, study.id)
    return count


def keep_erased(backend: Backend) -> None:
    """At start-up, for a database that was put back by hand or by its administrator."""
    erased = ledgers.read_erasures(backend.settings.data)
    with backend.database.read() as connection:
        if erased <= erasures.digests(connection) or not erasures.among(connection, erased):
            return
    with backend.database.write() as connection:
        count = erase_again(connection, erased, ledgers.read_payments(backend.settings.data))
        audit.log_action(connection, "erased again", f"{count} on record as erased")
    discard_downloads(backend.settings.data)
    backend.scrubber.request()


def _named(amounts: Earnings, who: Earnings) -> Earnings:
    names = ("external_id", "pseudonym", "seat", "consented_at")
    return replace(amounts, **{name: getattr(who, name) for name in names})


def _describe(copies: Sequence[Row]) -> list[str]:
    newest = {(copy.kind, copy.place): copy for copy in copies}
    return [
        f"{copy.kind} of {copy.created_at:%Y-%m-%d %H:%M} UTC: {copy.place}"
        + (" (no longer there; it may have been moved)" if _is_gone(copy.place) else "")
        for copy in newest.values()
    ]


def _is_gone(place: str) -> bool:
    return Path(place).is_absolute() and not Path(place).exists()
