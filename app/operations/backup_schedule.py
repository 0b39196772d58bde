"""Backups that the server makes by itself, so that no host needs a scheduler of its own."""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from pathlib import Path

from app.operations.backups import back_up, backup_name
from app.participation.backend import Backend
from app.storage import audit
from app.storage.tables import now

_PREFIX = "trustbandit-scheduled"
_LOOK_EVERY_SECONDS = 300


@contextmanager
def scheduled_backups(backend: Backend) -> Iterator[None]:
    stop = threading.Event()

    def keep_up() -> None:
        while not stop.is_set():
            try:
                back_up_if_due(backend)
            except Exception as error:  # whatever it was, the next try must still come
                logging.getLogger(__name__).error("The scheduled backup failed: %s", error)
            stop.wait(_LOOK_EVERY_SECONDS)

    if backend.settings.backups:
        threading.Thread(target=keep_up, daemon=True).start()
    try:
        yield
    finally:
        stop.set()


def back_up_if_due(backend: Backend) -> None:
    """Old ones are deleted only after a new one is safe, and never any that a person made."""
    settings = backend.settings
    folder = Path(settings.backups).expanduser().resolve()
    ages = {file: age_of(file) for file in folder.glob(f"{_PREFIX}-*.db")}
    if any(abs(age) < timedelta(hours=settings.backup_hours) for age in ages.values()):
        return
    out = folder / backup_name(_PREFIX)
    back_up(backend.database, settings.data, out)
    with backend.database.write() as connection:
        audit.note_data_copy(connection, None, "backup", str(out))
    for file, age in ages.items():
        if age > timedelta(days=settings.backup_days):
            file.unlink(missing_ok=True)


def age_of(file: Path) -> timedelta:
    return now() - datetime.fromtimestamp(file.stat().st_mtime, UTC)
