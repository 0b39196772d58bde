"""Tell a file's format from its bytes, since its extension may have been changed."""

import os
import re
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import pandas as pd

from trustbandit.encoding import decode, telling_word
from trustbandit.errors import InputError

from .delimited import read_delimited
from .limits import MAX_FILE_MB, check_size
from .sheet import Sheet, header_key
from .typed import read_parquet
from .workbook import read_workbook

ZIP_START = b"PK"
_UNREADABLE = {
    rb"\xd0\xcf\x11\xe0": "an old (.xls) or password-protected Excel workbook",
    rb"(?s)PK.{28}mimetype": "an OpenDocument file",
    rb"\$FL[23]": "an SPSS data file",
    rb"<stata_dta>": "a Stata data file",
    rb"MATLAB \d": "a MATLAB data file",
    rb"\x1f\x8b|BZh\d|\xfd7zXZ|RD[AX]\d\n": "compressed, or one of R's own data files",
    rb"SQLite format 3": "a database (`trustbandit export` writes its tables)",
    rb"%PDF": "a PDF document",
    rb'(\xef\xbb\xbf)?\s*(\[\s*\{|\{\s*")': "JSON",
    rb"(?i)(\xef\xbb\xbf)?\s*<(!doctype|html|\?xml)": "a web page or XML",
}


def read_table(
    path: str | os.PathLike[str], encoding: str | None = None, sheet: str | None = None
) -> pd.DataFrame:
    """Any table as trimmed text, an empty cell being "".

    The index holds the file's row numbers, and `.attrs["notes"]` what had to be assumed.
    Columns without a name are left out.
    """
    path = Path(path)
    table = read_sheet(path.name, read_bytes(path), (), encoding, sheet)
    columns = {
        header: table.cells(table.require(header, "reading")).text().to_pandas()
        for header in filter(None, table.headers)
    }
    frame = pd.DataFrame(columns, dtype="str").set_axis(pd.Index(table.rows, name="row"))
    frame.attrs["notes"] = table.notes
    return frame


def read_bytes(path: Path, limit_mb: int = MAX_FILE_MB) -> bytes:
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{path} is not a file. Give the path of a table.")
        check_size(path.name, path.stat().st_size, limit_mb)
        return path.read_bytes()
    except FileNotFoundError:
        raise InputError(f"There is no file or folder {path}. Check the path.") from None
    except OSError as error:
        raise InputError(
            f"{path} cannot be read ({error.strerror}). Close any program that has it open, and "
            "check its permissions."
        ) from None


def read_sheet(
    name: str, data: bytes, expected: Iterable[str], encoding: str | None, sheet: str | None
) -> Sheet:
    """The `expected` column names help to tell the header from a title above it."""
    for start, kind in _UNREADABLE.items():
        if re.match(start, data[:200]):
            raise InputError(f"{name} is {kind}. Save the table as CSV, xlsx or Parquet.")
    known = {header_key(column) for column in expected} - {""}
    if data.startswith(b"PAR1\x15"):
        return read_parquet(name, data)
    if data.startswith(ZIP_START + b"\x03\x04"):
        table = read_workbook(name, data, known, sheet)
    elif sheet is not None:
        raise InputError(f"{name} is not a workbook, so it has no sheets. Leave out --sheet.")
    else:
        data, notes = _as_utf8(name, data, encoding)
        table = read_delimited(name, data, known)
        table = replace(table, notes=notes + table.notes)
    return _split_again(table, known) if len(table.headers) == 1 else table


def _as_utf8(name: str, data: bytes, encoding: str | None) -> tuple[bytes, list[str]]:
    # Most files are plain ASCII, and copying a large one twice would double the memory needed.
    if encoding is None and data.isascii() and b"\0" not in data:
        return data, []
    try:
        text, used, guessed = decode(data, encoding)
    except InputError as error:
        raise InputError(f"{name}: {error} Or name its encoding with --encoding.") from None
    notes = []
    if guessed:
        notes.append(
            f"{name} is not UTF-8 and was read as {used}, which gives {telling_word(text)!r}. If "
            "that is garbled, name the encoding, as in --encoding cp1251."
        )
    return text.encode("utf-8"), notes


def _split_again(table: Sheet, known: set[str]) -> Sheet:
    """Excel puts each row in one cell when it opens a file with another country's separator."""
    if not re.search("[,;]", table.headers[0]):
        return table
    lines = "\n".join([table.headers[0], *table.cells(0).text().to_pylist()])
    split = read_delimited(table.name, lines.encode("utf-8"), known)
    note = f"Each row of {table.name} stood in a single cell, and was split into columns."
    return replace(split, notes=[*table.notes, note, *split.notes])
