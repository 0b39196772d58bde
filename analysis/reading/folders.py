"""A folder or a zip archive, seen as files by relative name. Nothing is unpacked to disk."""

import hashlib
import io
import os
import zipfile
import zlib
from functools import cached_property
from pathlib import Path, PurePosixPath

from trustbandit.errors import InputError
from trustbandit.sheets.limits import MAX_FILE_MB, check_size

from .plain_tables import read_bytes

MAX_FILES = 10_000
# Excel's and LibreOffice's lock files, and what macOS adds to folders and archives.
_LITTER = ("~$", ".", "__MACOSX")
_DEEPEST = 4
# In order of preference, where one table was saved in several ways.
TABLE_SUFFIXES = (
    *(".csv", ".tsv", ".xlsx", ".xls", ".ods", ".parquet", ".json", ".jsonl", ".ndjson", ".rds"),
    *(".rda", ".rdata", ".mat", ".sav", ".zsav", ".dta", ".txt", ".dat", ".gz", ".bz2", ".xz"),
)
_ZIP_FAULTS = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError)


def is_archive(path: Path) -> bool:
    """A zip of files, as opposed to a workbook, which is a zip too."""
    if not path.is_file() or not zipfile.is_zipfile(path):
        return path.suffix.lower() == ".zip" and path.is_file()
    return not {"[Content_Types].xml", "mimetype"} & set(_members(path))


class Folder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._members = None if path.is_dir() else _members(path)
        names = _walk(path) if self._members is None else self._members
        self.files = sorted(
            file
            for file in map(PurePosixPath, names)
            if not any(part.startswith(_LITTER) for part in file.parts)
        )
        self._digests: dict[str, str] = {}

    def read(self, file: PurePosixPath, limit_mb: int = MAX_FILE_MB) -> bytes:
        if self._members is None:
            data = read_bytes(self.path / file, limit_mb)
        else:
            member = self._members[str(file)]
            check_size(f"{file.name}, unzipped,", member.file_size, limit_mb)
            try:
                with self._archive.open(member) as stream:
                    data = stream.read(member.file_size + 1)
            except _ZIP_FAULTS as error:
                raise _damaged(self.path, error) from None
        self._digests[str(file)] = hashlib.sha256(data).hexdigest()
        return data

    @cached_property
    def _archive(self) -> zipfile.ZipFile:
        return zipfile.ZipFile(io.BytesIO(read_bytes(self.path)))

    def size(self, file: PurePosixPath) -> int:
        if self._members is not None:
            return self._members[str(file)].file_size
        return (self.path / file).stat().st_size if (self.path / file).is_file() else 0

    def checksum(self) -> str:
        """SHA-256 of the one file read, or of the sorted digests of all of them."""
        digests = sorted(self._digests.values())
        if len(digests) == 1:
            return digests[0]
        return hashlib.sha256("".join(digests).encode()).hexdigest()


def _members(path: Path) -> dict[str, zipfile.ZipInfo]:
    try:
        check_size(path.name, path.stat().st_size, MAX_FILE_MB)
        with zipfile.ZipFile(path) as archive:
            members = archive.infolist()
    except InputError:
        raise
    except _ZIP_FAULTS as error:
        raise _damaged(path, error) from None
    _check_count(path, len(members))
    # PowerShell writes backslashes.
    named = {member.filename.replace("\\", "/"): member for member in members}
    return {str(PurePosixPath(name)): named[name] for name in named if not name.endswith("/")}


def _walk(path: Path) -> list[str]:
    names: list[str] = []
    for parent, folders, files in os.walk(path):
        relative = Path(parent).relative_to(path)
        deeper = len(relative.parts) < _DEEPEST
        folders[:] = [name for name in folders if deeper and not name.startswith(_LITTER)]
        names += [(relative / name).as_posix() for name in files]
        _check_count(path, len(names))
    return names


def _check_count(path: Path, n_files: int) -> None:
    if n_files > MAX_FILES:
        raise InputError(
            f"{path} holds more than the limit of {MAX_FILES:,} files. Give one export or table."
        )


def _damaged(path: Path, error: Exception) -> InputError:
    return InputError(
        f"{path.name} is a damaged or password-protected zip archive ({type(error).__name__}). "
        "Download it again, or unzip it and give the folder."
    )
