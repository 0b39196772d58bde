"""CSV, TSV and their kin."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import islice

import pyarrow as pa
import pyarrow.csv

from trustbandit.errors import InputError

from . import header as headers
from .limits import check_shape
from .sheet import Sheet, clean, counted

# In order of preference, where several would fit equally well.
_DELIMITERS = "\t;,| "
_SEP_LINE = re.compile(rb'"?sep=(.)"?[,;\t ]*(?:\r\n|\r|\n)', re.IGNORECASE)
_MOSTLY_EMPTY = "excluded_reason"
_SAMPLE_BYTES = 1_000_000
# jsPsych keeps whole pages and images in a cell, past the csv module's default limit.
_MAX_CELL_CHARACTERS = 50_000_000


def read_delimited(name: str, data: bytes, known: set[str]) -> Sheet:
    """Read UTF-8 text. `known` holds the keys of the column names to be expected."""
    csv.field_size_limit(max(csv.field_size_limit(), _MAX_CELL_CHARACTERS))
    declared = _SEP_LINE.match(data)
    if declared:
        data = data[declared.end() :]
    if not data or data.isspace():
        raise headers.empty_file(name)
    n_lines = data.count(b"\n")
    if b"\r" in data:
        n_lines += data.count(b"\r") - data.count(b"\r\n")
    is_whole = data.endswith((b"\n", b"\r"))
    n_lines += not is_whole
    check_shape(name, n_lines - 1, 1)

    start = data[:_SAMPLE_BYTES].decode("utf-8", errors="ignore")
    # One that is absent splits nothing, and the first stands for all of those.
    offered = [mark for mark in _DELIMITERS if mark in start or mark == _DELIMITERS[0]]
    first = [start[:100_000].partition("\n")[0].partition("\r")[0]]
    plain = (m for m in offered if headers.is_plainly_header(next(_reader(first, m), []), known))
    offered = list(islice(plain, 1)) or offered
    samples = {
        delimiter: list(islice(_reader(io.StringIO(start, ""), delimiter), headers.SAMPLE_ROWS))
        for delimiter in (declared[1].decode("latin-1") if declared else offered)
    }
    delimiter = max(samples, key=lambda delimiter: _fit(samples[delimiter], known))
    header, skip, notes = headers.split_sample(name, samples[delimiter], known)
    like_r = delimiter in " \t" or start.startswith('"')
    if _has_row_names(header, samples[delimiter][skip:], like_r):
        header = ["", *header]
        notes.append(f"The rows of {name} begin with a cell that has no header: R's row names.")
    check_shape(name, n_lines - skip, len(header))

    columns = _read_regular(data, delimiter, skip, n_lines - skip, len(header))
    if columns is None or headers.holds_another_header(header, columns):
        records = islice(_records(name, data, delimiter), skip, None)
        sheet = headers.gather(
            name, header, records, skip + 1, partial(_mend, name, delimiter, is_whole)
        )
    else:
        sheet = headers.sheet_of(name, header, columns, skip + 1)
    return replace(sheet.noting(notes), point_expected=delimiter == ",")


def _reader(lines: Iterable[str], delimiter: str, strict: bool = False) -> Iterator[list[str]]:
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def _fit(sample: list[list[str]], known: set[str]) -> tuple[int, bool, int]:
    """How well a delimiter does: names it reveals, then rows as wide as their header."""
    at = headers.find_header(sample, known)
    width = len(sample[at])
    alike = sum(len(record) in (width, width + 1) for record in sample[at:])
    return headers.known_names(sample[at], known), width > 1, alike


def _has_row_names(header: list[str], body: list[list[str]], like_r: bool) -> bool:
    """R's write.table names the rows, and leaves that column out of the header."""
    body = [record for record in body if record]
    return (
        all(len(record) == len(header) + 1 for record in body)
        and (like_r or all(record[0].isdigit() for record in body))
        and len({record[0] for record in body}) == len(body) > 1
        and any(clean(record[-1]) for record in body)
    )


def _read_regular(
    data: bytes, delimiter: str, skip: int, n_rows: int, width: int
) -> list[pa.ChunkedArray] | None:
    """Arrow's much faster parser, for files with one line a row and nothing to forgive."""
    if delimiter == " " or data.count(b'"') % 2 or f'{delimiter} "'.encode() in data:
        return None
    names = [str(index) for index in range(width)]
    with suppress(pa.ArrowInvalid):
        table = pyarrow.csv.read_csv(
            pa.BufferReader(data),
            pyarrow.csv.ReadOptions(column_names=names, skip_rows=skip, use_threads=False),
            pyarrow.csv.ParseOptions(delimiter=delimiter, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
        )
        if table.num_rows == n_rows:
            return table.columns
    return None


def _mend(
    name: str, delimiter: str, is_whole: bool, row: int, record: list[str], header: list[str]
) -> list[str]:
    width = len(header)
    # Excel can leave out the separators before empty cells at the end of a row. That is safe to
    # mend only where the column has no name, or in an export's later, mostly empty columns.
    least = width
    while least and clean(header[least - 1]) in ("", _MOSTLY_EMPTY):
        least -= 1
    if is_whole and _MOSTLY_EMPTY in header:
        least = header.index(_MOSTLY_EMPTY)
    if any(map(clean, record if len(record) < least else record[width:])):
        raise InputError(
            f"{name}, row {row} has {counted(len(record), 'cell')}, but the header has {width}. "
            f"The file is cut short, or a cell holds {delimiter!r} without quotes around it. Mend "
            "or delete that row."
        )
    return (record + [""] * width)[:width]


def _records(name: str, data: bytes, delimiter: str) -> Iterator[list[str]]:
    row = 0
    lines = io.TextIOWrapper(io.BytesIO(data), encoding="utf-8", newline="")
    try:
        for record in _reader(lines, delimiter, strict=True):
            row += 1
            yield record
    except csv.Error:
        raise InputError(
            f'{name}, row {row + 1}: a cell opens with a quote (") and does not end with one. '
            "The file is cut short, or the quote is stray. Mend or delete that row."
        ) from None
