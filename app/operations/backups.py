"""Backing up and restoring. A backup is one SQLite file, whichever database it came from."""

import os
import shutil
import tempfile
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from app.participation.erasure import read_ledger, remember_erased
from app.storage import audit, erasures, keyvalue, payment_batches, transfer
from app.storage.database import SQLITE_FILE, Database, StorageUnavailableError
from app.storage.downloads import discard_downloads
from app.storage.opening import open_database
from app.storage.tables import now
from config import Settings
from trustbandit import InputError
from trustbandit.output import staged_folder

_SQLITE_MARK = b"SQLite format 3\0"


@dataclass
class Restoration:
    erased_again: int = 0
    set_aside: Path | None = None
    # What the database being replaced knew, which the backup may not.
    erased: set[str] = field(default_factory=set)
    copies: list[tuple[str, str]] = field(default_factory=list)
    batches: list[Any] = field(default_factory=list)


def backup_name(prefix: str = "trustbandit") -> str:
    return f"{prefix}-{now():%Y%m%d-%H%M%S-%f}.db"


def back_up(database: Database, data: Path, out: Path) -> None:
    """Write one moment of `database` to a new file. The caller notes the copy."""
    if out.exists():
        raise InputError(f"{out} exists already, and a backup never overwrites. Give another name.")
    with staged_folder(out.parent) as folder:
        scratch, file = Settings(data=folder), folder / SQLITE_FILE
        if database.sqlite_path:
            with database.read() as connection:
                transfer.copy_sqlite(connection, str(file))
        with closing(open_database(scratch, create=True)) as copy, copy.write() as target:
            if not database.sqlite_path:
                with database.snapshot() as source:
                    transfer.replace_all(source, target)
            keyvalue.put(target, keyvalue.DATA_FOLDER, str(data))
        file.chmod(0o600)
        with file.open("r+b") as written:
            os.fsync(written.fileno())
        file.rename(folder / out.name)


def restore(backup: Path, settings: Settings, *, replace: bool) -> Restoration:
    """Fill the database from a backup, without anyone who has been erased since."""
    with (
        tempfile.TemporaryDirectory() as scratch,
        closing(_open_copy(backup, Path(scratch))) as source,
    ):
        done = Restoration()
        with closing(_open_target(settings, replace, done)) as target:
            with source.write() as connection:
                # The ledger in the backup's own folder may have learnt of later erasures.
                home = keyvalue.get(connection, keyvalue.DATA_FOLDER)
                erased = done.erased | read_ledger(settings.data) | erasures.digests(connection)
                erased |= read_ledger(Path(home)) if home else set()
                done.erased_again = erasures.apply_again(connection, erased)
                payment_batches.adopt(connection, done.batches)
                keyvalue.put(connection, keyvalue.DATA_FOLDER, str(settings.data))
                copies = [*done.copies, ("backup", str(backup.resolve()))]
                for kind, place in dict.fromkeys(copies):
                    audit.note_data_copy(connection, None, kind, place)
                audit.log_action(connection, "restored a backup", backup.name)
            remember_erased(settings.data, erased - read_ledger(settings.data))
            with source.snapshot() as stored, target.write() as connection:
                transfer.replace_all(stored, connection)
            discard_downloads(settings.data)
            erasures.scrub(target)
    return done


def _open_copy(backup: Path, scratch: Path) -> Database:
    """Work on a copy, so that upgrading and erasing leave the backup as it is."""
    with backup.open("rb") as file:
        if file.read(len(_SQLITE_MARK)) != _SQLITE_MARK:
            raise InputError(f"{backup} is not a backup. Give a file from `trustbandit backup`.")
    # A database copied by hand keeps its latest answers in the log file beside it.
    for suffix in ("", "-wal"):
        if (part := Path(f"{backup}{suffix}")).exists():
            shutil.copyfile(part, scratch / f"{SQLITE_FILE}{suffix}")
    try:
        copy = open_database(Settings(data=scratch), create=False)
        with closing(copy), copy.read() as connection:  # closed engines reconnect when used
            damage = transfer.damage_in(connection)
    except StorageUnavailableError as error:
        damage = [str(getattr(error.__cause__, "orig", error))]
    except InputError as error:
        raise InputError(
            str(error).replace(str(scratch.resolve() / SQLITE_FILE), str(backup))
        ) from None
    if damage:
        raise InputError(f"{backup} is damaged ({damage[0]}). Nothing was changed. Try another.")
    return copy


def _open_target(settings: Settings, replace: bool, done: Restoration) -> Database:
    target = Database(settings)
    try:
        with closing(open_database(settings, create=True)) as target:
            _set_aside_contents(target, settings.data, replace, done)
    except StorageUnavailableError as error:
        if not (target.sqlite_path and error.damaged):
            raise
        if not replace:
            raise InputError(f"{target} is damaged. Give --replace to set it aside.") from None
        done.set_aside = target.sqlite_path.with_name(backup_name("damaged"))
        for suffix in ("", "-wal", "-shm"):
            if (part := Path(f"{target.sqlite_path}{suffix}")).exists():
                part.rename(f"{done.set_aside}{suffix}")
    if done.set_aside:
        done.copies.append(("backup", str(done.set_aside)))
    return open_database(settings, create=True)


def _set_aside_contents(target: Database, data: Path, replace: bool, done: Restoration) -> None:
    with target.snapshot() as connection:
        if transfer.is_empty(connection):
            return
        done.erased, done.copies = erasures.digests(connection), audit.every_data_copy(connection)
        done.batches = payment_batches.history(connection)
    if not replace:
        raise InputError(
            f"{target} already holds data. Restore into another --data folder or --database, "
            "or give --replace, which first backs up what is there."
        )
    if transfer.is_in_use(target):
        raise InputError(f"{target} is in use. Stop every server that runs on it, then restore.")
    out = data / backup_name("before-restore")
    back_up(target, data, out)
    done.set_aside = out
