"""Tell a file's format from its bytes, since its extension may have been changed."""

import re
from collections.abc import Callable, Iterable

from trustbandit.encoding import decode, telling_word
from trustbandit.errors import InputError

from .compressed import unpacked
from .delimited import read_delimited
from .json_files import JSON_START, read_json
from .matlab_files import read_matlab
from .r_files import read_r
from .settings import SheetSettings
from .sheet import Sheet, header_key
from .spss_files import read_spss_or_stata
from .typed import read_parquet
from .workbook import read_workbook

_BINARY: dict[bytes, Callable[[str, bytes, set[str], SheetSettings], Sheet]] = {
    rb"PK\x03\x04|\xd0\xcf\x11\xe0": read_workbook,
    rb"PAR1\x15": lambda name, data, *_: read_parquet(name, data),
    rb"RD[ABX][23]\r?\n|X\n\0\0\0[\x02\x03]|A\r?\n[23]\r?\n\d{6}": read_r,
    rb"MATLAB \d\.\d MAT-file": read_matlab,
    rb"\$FL[23]|<stata_dta>|[nq-s][\x01\x02]\x01\0": lambda name, data, *_: read_spss_or_stata(
        name, data
    ),
}
_UNREADABLE = {
    rb"SQLite format 3": "a database (`trustbandit export` writes its tables)",
    rb"%PDF": "a PDF document",
    rb"\x89HDF": "an HDF5 file",
    rb"\x80[\x02-\x05]": "a Python pickle, such as PsychoPy's .psydat, which could run code",
    rb"(?i)(\xef\xbb\xbf)?\s*<(!doctype|html|\?xml)": "a web page or XML",
}


def read_sheet(name: str, data: bytes, expected: Iterable[str], settings: SheetSettings) -> Sheet:
    """The `expected` column names tell the header from a title, and the table from others."""
    data = unpacked(name, data)
    for start, kind in _UNREADABLE.items():
        if re.match(start, data[:200]):
            raise InputError(f"{name} is {kind}. Save the table as CSV, xlsx or Parquet.")
    known = {header_key(column) for column in expected} - {""}
    read = next((read for start, read in _BINARY.items() if re.match(start, data)), _read_text)
    table = read(name, data, known, settings)
    is_lines = len(table.headers) == 1 and table.keys[0] not in known
    return _split_again(table, known) if is_lines else table


def _read_text(name: str, data: bytes, known: set[str], settings: SheetSettings) -> Sheet:
    data, notes = _as_utf8(name, data, settings)
    if data.startswith(b"```"):  # Copied from a chat or a README.
        data = re.sub(rb"\A```\w*|```\s*\Z", b"", data)
    if JSON_START.match(data):
        return read_json(name, data, known, settings).noting(notes)
    if settings.sheet is not None:
        raise InputError(f"{name} is not a workbook, so it has no sheets. Leave out --sheet.")
    return read_delimited(name, data, known).noting(notes)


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
    return split.noting([*table.notes, note])
