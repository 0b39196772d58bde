"""Places where data is not safe: disks that get wiped, synced folders and network shares."""

import os
import re
from dataclasses import dataclass
from pathlib import Path

import psutil

from app.storage.database import Database
from config import Settings, container_host

_SYNCED = re.compile(
    r"(dropbox|onedrive|google ?drive|my drive|shared drives|icloud ?drive|mobile documents"
    r"|cloudstorage|nextcloud|owncloud|sciebo|surfdrive|polybox|switchdrive|seafile|box sync"
    r"|pcloud ?drive|megasync|yandex\.?disk)( - .+| \(.+\))?",
    re.IGNORECASE,
)
# Left by Dropbox and Syncthing at the top of a synced folder, whatever its name.
_SYNC_MARKS = (".dropbox.cache", ".stfolder")
_NETWORK = ("nfs", "nfs4", "cifs", "smb3", "smbfs", "afpfs", "webdav", "fuse.sshfs", "fuse.rclone")
_NOT_LASTING = ("overlay", "tmpfs", "ramfs")
_USE_LOCAL_DISK = (
    "That can damage the database. Stop the server, move the folder to a plain local disk, and "
    "give it with --data. Backups can safely go where it is now."
)


@dataclass(frozen=True)
class Risk:
    problem: str
    remedy: str
    loses_data: bool = False


def disk_risks(settings: Settings, database: Database) -> list[Risk]:
    risks = []
    if file := database.sqlite_path:
        if when := wiped_when(file.parent):
            remedy = (
                "Before anyone takes part, mount a lasting volume there, or set "
                "TRUSTBANDIT_DATABASE to a PostgreSQL address."
            )
            risks.append(Risk(f"All data in {file.parent} will be lost {when}.", remedy, True))
        if top := _synced_folder(file.parent):
            risks.append(Risk(f"The data is inside {top}, which is synced.", _USE_LOCAL_DISK))
        elif _mount_of(file.parent)[1] in _NETWORK or str(file).startswith("\\\\"):
            risks.append(Risk(f"{file.parent} is on a network share.", _USE_LOCAL_DISK))
    elif when := wiped_when(settings.data):
        remedy = (
            "The database keeps the answers, and its own record of erasures and payments. The "
            "second record, which holds when the database is put back to an earlier day, is in "
            "that folder. Mount a lasting volume there."
        )
        risks.append(Risk(f"{settings.data} will be wiped {when}.", remedy))
    if settings.backups and (when := wiped_when(Path(settings.backups).resolve())):
        remedy = "Set TRUSTBANDIT_BACKUPS to a folder on a lasting volume."
        risks.append(Risk(f"The backups in {settings.backups} will be lost {when}.", remedy))
    return risks


def wiped_when(folder: Path) -> str:
    """When this folder is wiped, as the end of a sentence; empty if it lasts."""
    host = container_host()
    # Our Containerfile sets `container`, as Podman does for any image.
    if not (host or os.environ.get("container")):  # noqa: SIM112 (it is in lower case)
        return ""
    top, kind = _mount_of(folder)
    if top.parent != top and kind not in _NOT_LASTING and not os.environ.get("DYNO"):
        return ""
    return f"when {host.name} restarts this service" if host else "when this container is removed"


def _mount_of(folder: Path) -> tuple[Path, str]:
    """Where the folder's disk is mounted, and its kind of file system."""
    try:
        disks = psutil.disk_partitions(all=True)
    except OSError:
        disks = []
    kinds = {Path(d.mountpoint): "smbfs" if "remote" in d.opts else d.fstype for d in disks}
    top = next((each for each in (folder, *folder.parents) if each in kinds), Path(folder.anchor))
    return top, kinds.get(top, "")


def _synced_folder(folder: Path) -> Path | None:
    for each in (folder, *folder.parents):
        marked = any(os.path.lexists(each / mark) for mark in _SYNC_MARKS)
        if marked or _SYNCED.fullmatch(each.name):
            return each
    return None
