"""Backing up and restoring. A backup is one SQLite file, whichever database it came from."""

import os
import shutil
import tempfile
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from pathlib import Path

import sqlalchemy as sa

from app.participation import earnings
from app.participation.erasure import erase_again
from app.storage import audit, claims, erasures, keyvalue, ledgers, studies, transfer
from app.storage.claims import Earnings
from app.storage.credentials import digest
from app.storage.database import SQLITE_FILE, Database, StorageUnavailableError
from app.storage.downloads import discard_downloads
from app.storage.ledgers import PaymentNote
from app.storage.opening import missing_log_note, open_database
from app.storage.tables import Row, now
from config import Settings
from trustbandit import InputError
from trustbandit.output import staged_folder

_SQLITE_MARK = b"SQLite format 3\0"


@dataclass
class Restoration:
    erased_again: int = 0
    set_aside: Path | None = None
    payments_known: bool = False  # whether any record of later payments could be consulted
    # What the database being replaced knew, which the backup may not.
    erasures: Sequence[Row] = ()
    copies: list[tuple[str, str]] = field(default_factory=list)
    batches: list[PaymentNote] = field(default_factory=list)
    earned: dict[str, dict[str, Earnings]] = field(default_factory=dict)  # by the study's secret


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
    """Fill the database from a backup. Later erasures, payments and earnings still hold."""
    with (
        tempfile.TemporaryDirectory() as scratch,
        closing(_open_copy(backup, Path(scratch))) as source,
    ):
        done = Restoration()
        with closing(_open_target(settings, replace, done)) as target:
            with source.write() as connection:
                _catch_up(connection, settings.data, done)
                keyvalue.put(connection, keyvalue.RESTORED_AT, now().isoformat())
                keyvalue.put(connection, keyvalue.DATA_FOLDER, str(settings.data))
                copies = [*done.copies, ("backup", str(backup.resolve()))]
                for kind, place in dict.fromkeys(copies):
                    audit.note_data_copy(connection, None, kind, place)
                audit.log_action(connection, "restored a backup", backup.name)
            with source.snapshot() as stored, target.write() as connection:
                transfer.replace_all(stored, connection)
            discard_downloads(settings.data)
            erasures.scrub(target)
    return done


def _catch_up(connection: sa.Connection, data: Path, done: Restoration) -> None:
    """Tell the backup's copy, and the ledgers in `data`, all that is known to have happened."""
    # The ledgers of the folder that the backup came from may have learnt of later events.
    home = Path(keyvalue.get(connection, keyvalue.DATA_FOLDER) or data)
    erased = {row.digest for row in done.erasures} | erasures.digests(connection)
    erased |= ledgers.read_erasures(data) | ledgers.read_erasures(home)
    noted = ledgers.read_payments(data)
    elsewhere = [*ledgers.read_payments(home), *done.batches, *ledgers.batch_notes(connection)]
    new = ledgers.news(elsewhere, noted)
    done.payments_known = bool(noted or done.earned or (home / ledgers.PAYMENTS_FILE).exists())
    for study in studies.every(connection):
        _keep_later_earnings(connection, study.id, done.earned.get(study.secret, {}), erased)
    done.erased_again = erase_again(connection, erased, [*noted, *new])
    erasures.adopt(connection, done.erasures)
    ledgers.note_erasures(data, erased - ledgers.read_erasures(data))
    ledgers.note_payments(data, new)


def _keep_later_earnings(
    connection: sa.Connection, study_id: int, later: dict[str, Earnings], erased: set[str]
) -> None:
    """Work done since the backup loses its answers, but not its pay."""
    restored = earnings.of_everyone(connection, study_id)
    for payee, earned in later.items():
        then = restored.get(payee)
        run_will_go = then and then.pseudonym and digest(then.pseudonym) in erased
        if not then or run_will_go or earned.outranks(then):
            stopped = earned if earned.is_final else replace(earned, status="timed_out")
            claims.put(connection, study_id, stopped)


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
            is_empty = not damage and transfer.is_empty(connection)
    except StorageUnavailableError as error:
        damage = [str(getattr(error.__cause__, "orig", error))]
    except InputError as error:
        raise InputError(
            str(error).replace(str(scratch.resolve() / SQLITE_FILE), str(backup))
        ) from None
    if damage:
        raise InputError(f"{backup} is damaged ({damage[0]}). Nothing was changed. Try another.")
    if is_empty:
        raise InputError(f"{backup} holds no study. Nothing was changed.{missing_log_note(backup)}")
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
        done.erasures = erasures.history(connection)
        done.copies = audit.every_data_copy(connection)
        done.batches = ledgers.batch_notes(connection)
        done.earned = {
            study.secret: earnings.of_everyone(connection, study.id)
            for study in studies.every(connection)
        }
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
