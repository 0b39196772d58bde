"""Erasing a person, and the record that keeps them erased when a backup is restored."""

import os
from collections.abc import Collection
from pathlib import Path

from app.credentials import digest
from app.shelf import discard_downloads
from app.site import Site
from app.storage import erasures, records
from app.storage.database import StorageUnavailableError
from app.storage.people import Person

LEDGER_FILE = "erasures.txt"


def erase_person(site: Site, person: Person, token: str | None = None) -> list[str]:
    """Delete a person, and list the known copies that hold them. Scrub the files afterwards."""
    # The ledger comes first and lies outside the database, so that it outlives its loss.
    remember_erased(site.settings.data, [digest(person.pseudonym)])
    with site.database.write() as connection:
        erasures.delete_person(connection, person, token)
        records.log_action(connection, "erased a person", study_id=person.study_id)
        copies = records.copies_since(connection, person.study_id, person.consented_at)
    site.runs.drop(person)
    discard_downloads(site.settings.data, person.study_id)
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
    return set(ledger.read_text(encoding="ascii").split()) if ledger.exists() else set()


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
