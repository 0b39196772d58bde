"""The machine that the server runs on: its clock, disk, backups and password."""

import shutil
import subprocess
import time
from collections.abc import Iterator
from contextlib import suppress
from datetime import timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

from app.operations.backup_schedule import age_of
from app.operations.backups import restore
from app.operations.disks import disk_risks
from app.operations.doctor.diagnoses import Finding, ok, problem, warning
from app.operations.doctor.outside import clock_gap, wrong_clock
from app.participation.backend import Backend
from app.storage import access, audit, studies
from app.storage.database import StorageUnavailableError
from config import Settings
from trustbandit import InputError

_LEAST_FREE_BYTES = 500e6
_MAKE_BACKUPS = (
    "Serve with --backups FOLDER, or run `trustbandit backup --out FOLDER` daily. Copy them to "
    "another machine."
)


def check_machine(backend: Backend) -> Iterator[Finding]:
    yield _clock(backend)
    yield from _disk(backend)
    yield _backups(backend)
    with backend.database.read() as connection:
        has_password = access.password_hash(connection)
    if has_password:
        yield ok("Console", "It has a password.")
    else:
        yield warning("Console", "It has no password yet.", "Run `trustbandit password`.")


def _clock(backend: Backend) -> Finding:
    asked_at, theirs = time.time(), backend.database.clock()
    if theirs and (gap := clock_gap(theirs.timestamp(), asked_at, time.time())):
        return wrong_clock("The database's clock", gap)
    synchronised = ""
    with suppress(OSError, subprocess.TimeoutExpired):
        ask = ["timedatectl", "show", "--property=NTPSynchronized", "--value"]
        synchronised = subprocess.run(ask, capture_output=True, text=True, timeout=10).stdout
    if synchronised.strip() == "yes":
        return ok("Clock", "It is kept right by a time server.")
    reading = f"It reads {time.strftime('%Y-%m-%d %H:%M:%S', time.gmtime())} UTC"
    if synchronised:
        remedy = "Run `timedatectl set-ntp true`."
        return warning("Clock", f"{reading}, and no time server keeps it right.", remedy)
    if theirs:
        return ok("Clock", "It agrees with the database's.")
    return warning("Clock", f"{reading}, and could not be checked.", "Compare it with your phone.")


def _disk(backend: Backend) -> Iterator[Finding]:
    database, data = backend.database, backend.settings.data
    risks = disk_risks(backend.settings, database)
    for risk in risks:
        yield (problem if risk.loses_data else warning)("Disk", risk.problem, risk.remedy)
    folder = database.sqlite_path or data
    free = shutil.disk_usage(next(each for each in (folder, *folder.parents) if each.exists())).free
    # Erasing a person rewrites the whole file.
    size = database.sqlite_path.stat().st_size if database.sqlite_path else 0
    try:
        database.check_health()
    except StorageUnavailableError as error:
        yield problem("Disk", str(error), "Nobody can take part until it takes writes.")
        return
    if free < (needed := max(_LEAST_FREE_BYTES, 3 * size)):
        remedy = f"Delete old backups or enlarge the disk, so that {needed / 1e6:,.0f} MB are."
        yield problem("Disk", f"Only {free / 1e6:,.0f} MB are free.", remedy)
    elif not risks:
        yield ok("Disk", f"{free / 1e9:,.1f} GB free, and not known to be wiped, synced or shared.")


def _backups(backend: Backend) -> Finding:
    with backend.database.read() as connection:
        places = [place for kind, place in audit.every_data_copy(connection) if kind == "backup"]
        has_studies = studies.every(connection)
    kept = [file for file in map(Path, places) if file.is_absolute() and file.is_file()]
    if not has_studies:
        return warning("Backups", "There is nothing to back up yet.", "Add a study.")
    if not kept:
        return warning("Backups", "There is none on this machine.", _MAKE_BACKUPS)
    newest = min(kept, key=age_of)
    try:
        with TemporaryDirectory() as scratch:
            restore(newest, Settings(data=Path(scratch)), replace=False)
    except (InputError, OSError) as error:
        return problem("Backups", f"The newest does not restore: {error}", _MAKE_BACKUPS)
    age = age_of(newest)
    text = f"The newest is {age / timedelta(hours=1):.0f} hours old, and restores: {newest}"
    if age > timedelta(hours=max(24, backend.settings.backup_hours) + 1):
        return warning("Backups", text, _MAKE_BACKUPS)
    return ok("Backups", text)
