"""Care for the copies of people's data that commands write."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from app.cli.terminal import warn
from trustbandit import InputError

if TYPE_CHECKING:
    from app.participation.backend import Backend

IDS_FILE = "recruiter-ids.csv"
_HOLD_IDS = (IDS_FILE, "*-batch-*-sheet.csv", "trustbandit*.db")


def export_around(path: Path) -> Path | None:
    """The export that `path` lies in. Exports get published, so no ID may go into one."""
    folders = (path.resolve(), *path.resolve().parents)
    return next((each for each in folders if (each / "dataset_description.json").exists()), None)


def keep_out_of_exports(path: Path) -> None:
    if export := export_around(path):
        raise InputError(f"{export} is an export, which must hold no IDs. Give another --out.")


def refuse_folder_with_ids(out: Path) -> None:
    if found := next((file for pattern in _HOLD_IDS for file in out.glob(pattern)), None):
        raise InputError(
            f"{found} holds recruiters' IDs, which must stay apart from the data. "
            "Give another --out."
        )


@contextmanager
def recording_data_copy(
    backend: "Backend", study_id: int | None, kind: str, path: Path
) -> Iterator[None]:
    """Note a copy for `erase`, once the block has written it."""
    from app.storage import audit, erasures
    from app.storage.database import StorageUnavailableError

    def erased() -> set[str]:
        with backend.database.read() as connection:
            return erasures.digests(connection)

    before = erased()
    yield
    try:
        with backend.database.write() as connection:
            audit.note_data_copy(connection, study_id, kind, str(path.resolve()))
        if erased() - before:
            warn(f"Someone was erased meanwhile, and {path} may still hold them. Make it anew.")
    except StorageUnavailableError as error:
        # A full disk must not fail the command that rescues its data.
        warn(f"`erase` will not know of this copy. {error}")
