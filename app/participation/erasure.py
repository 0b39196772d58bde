"""Erasing a person, and the record that keeps them erased when a backup is restored."""

import os
import re
from collections.abc import Collection, Sequence
from pathlib import Path

from app.participation.backend import Backend
from app.storage import audit, erasures
from app.storage.credentials import digest
from app.storage.database import StorageUnavailableError
from app.storage.downloads import discard_downloads, downloads_folder
from app.storage.people import Person
from app.storage.tables import Row

LEDGER_FILE = "erasures.txt"


def erase_person(backend: Backend, person: Person, token: str | None = None) -> list[str]:
    """Delete a person, and list the known copies that hold them. Scrub the files afterwards."""
    # The ledger comes first and lies outside the database, so that it outlives its loss.
    remember_erased(backend.settings.data, [digest(person.pseudonym)])
    with backend.database.write() as connection:
        erasures.delete_person(connection, person, token)
        copies = _describe(
            audit.data_copies_since(connection, person.study_id, person.consented_at)
        )
        # Someone who erases themselves leaves no other word of what is still to be deleted.
        detail = f"Copies that may still hold them: {'; '.join(copies)}" if copies else ""
        audit.log_action(connection, "erased a person", detail, study_id=person.study_id)
    backend.runs.drop(person)
    if not discard_downloads(backend.settings.data, person.study_id):
        folder = downloads_folder(backend.settings.data, person.study_id)
        copies.append(f"built downloads that could not be deleted: {folder}")
    return copies


def _describe(copies: Sequence[Row]) -> list[str]:
    newest = {(copy.kind, copy.place): copy for copy in copies}
    return [
        f"{copy.kind} of {copy.created_at:%Y-%m-%d %H:%M} UTC: {copy.place}"
        + (" (no longer there; it may have been moved)" if _is_gone(copy.place) else "")
        for copy in newest.values()
    ]


def _is_gone(place: str) -> bool:
    return Path(place).is_absolute() and not Path(place).exists()


def read_ledger(data: Path) -> set[str]:
    ledger = data / LEDGER_FILE
    # People copy it by hand, and an editor may have added a mark or saved it as UTF-16.
    content = ledger.read_bytes().replace(b"\0", b"") if ledger.exists() else b""
    return set(re.findall(r"[0-9a-f]{64}", content.decode("latin-1")))


def remember_erased(data: Path, digests: Collection[str]) -> None:
    if not digests:
        return
    try:
        data.mkdir(mode=0o700, parents=True, exist_ok=True)
        with (data / LEDGER_FILE).open("a", encoding="ascii") as ledger:
            # The leading break keeps the first line whole after one that a full disk cut short.
            ledger.write("\n" + "".join(f"{line}\n" for line in sorted(digests)))
            ledger.flush()
            os.fsync(ledger.fileno())
    except OSError as error:
        raise StorageUnavailableError(
            f"Cannot write {data / LEDGER_FILE}: {error.strerror}. Nothing was erased."
        ) from error
