"""Tell a file's format from its bytes, since its extension may have been changed."""

import re
from collections.abc import Iterable
from dataclasses import replace

from trustbandit.encoding import decode, telling_word
from trustbandit.errors import InputError

from .delimited import read_delimited
from .settings import SheetSettings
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


def read_sheet(name: str, data: bytes, expected: Iterable[str], settings: SheetSettings) -> Sheet:
    """The `expected` column names help to tell the header from a title above it."""
    for start, kind in _UNREADABLE.items():
        if re.match(start, data[:200]):
            raise InputError(f"{name} is {kind}. Save the table as CSV, xlsx or Parquet.")
    known = {header_key(column) for column in expected} - {""}
    if data.startswith(b"PAR1\x15"):
        return read_parquet(name, data)
    if data.startswith(ZIP_START + b"\x03\x04"):
        table = read_workbook(name, data, known, settings)
    elif settings.sheet is not None:
        raise InputError(f"{name} is not a workbook, so it has no sheets. Leave out --sheet.")
    else:
        data, notes = _as_utf8(name, data, settings)
        table = read_delimited(name, data, known)
        table = replace(table, notes=notes + table.notes)
    return _split_again(table, known) if len(table.headers) == 1 else table


def _as_utf8(name: str, data: bytes, settings: SheetSettings) -> tuple[bytes, list[str]]:
    # Most files are plain ASCII, and copying a large one twice would double the memory needed.
    if settings.encoding is None and data.isascii() and b"\0" not in data:
        return data, []
    try:
        text, used, guessed = decode(data, settings.encoding)
    except InputError as error:
        raise InputError(f"{name}: {error} {settings.remedies.undecodable}".strip()) from None
    notes = []
    if guessed:
        notes.append(
            f"{name} is not UTF-8 and was read as {used}, which gives {telling_word(text)!r}. If "
            f"that is garbled, {settings.remedies.garbled}"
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
