"""CSV, TSV and their kin."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import islice

import pyarrow as pa
import pyarrow.csv

from trustbandit.columns import TRIALS
from trustbandit.errors import InputError

from . import header as headers
from .limits import check_shape
from .sheet import Sheet, clean, counted

# In order of preference, where several would fit equally well.
_DELIMITERS = "\t;,| "
_SEP_LINE = re.compile(rb'"?sep=(.)"?[,;\t ]*(?:\r\n|\r|\n)', re.IGNORECASE)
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
    n_lines = data.count(b"\n") + data.count(b"\r") - data.count(b"\r\n")
    n_lines += not data.endswith((b"\n", b"\r"))
    check_shape(name, n_lines - 1, 1)

    start = data[:_SAMPLE_BYTES].decode("utf-8", errors="ignore")
    samples = {
        delimiter: list(islice(_reader(io.StringIO(start, ""), delimiter), headers.SAMPLE_ROWS))
        for delimiter in (declared[1].decode("latin-1") if declared else _DELIMITERS)
    }
    delimiter = max(samples, key=lambda delimiter: _fit(samples[delimiter], known))
    sample = samples[delimiter]
    at = headers.find_header(sample, known)
    header, notes = sample[at], headers.title_notes(name, sample[:at])
    if _has_row_names(header, sample[at + 1 :]):
        header = ["", *header]
        notes.append(f"The rows of {name} begin with a cell that has no header: R's row names.")
    check_shape(name, n_lines - at - 1, len(header))

    columns = _read_regular(data, delimiter, at + 1, n_lines - at - 1, len(header))
    if columns is None:
        columns = headers.gather(name, len(header), _rows(name, data, delimiter, at + 1, header))
    sheet = headers.sheet_of(name, header, columns, at + 2, notes)
    return replace(sheet, point_expected=delimiter == ",")


def _reader(lines: io.TextIOBase, delimiter: str, strict: bool = False) -> Iterator[list[str]]:
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def _fit(sample: list[list[str]], known: set[str]) -> tuple[int, bool, int]:
    """How well a delimiter does: names it reveals, then rows as wide as their header."""
    at = headers.find_header(sample, known)
    width = len(sample[at])
    alike = sum(len(record) in (width, width + 1) for record in sample[at:])
    return headers.known_names(sample[at], known), width > 1, alike


def _has_row_names(header: list[str], body: list[list[str]]) -> bool:
    """R's write.table numbers the rows, and leaves that column out of the header."""
    body = [record for record in body if record]
    return (
        all(len(record) == len(header) + 1 and record[0].isdigit() for record in body)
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


def _rows(
    name: str, data: bytes, delimiter: str, skip: int, header: list[str]
) -> Iterator[list[str]]:
    width = len(header)
    # Excel can leave out the separators before empty cells at the end of a row. That is safe to
    # mend only where the column has no name, or is the one that most exports leave empty.
    least = width
    while least and clean(header[least - 1]) in ("", TRIALS.columns[-1].name):
        least -= 1
    row = 0
    lines = io.TextIOWrapper(io.BytesIO(data), encoding="utf-8", newline="")
    try:
        for row, record in enumerate(_reader(lines, delimiter, strict=True), 1):
            if row <= skip:
                continue
            if len(record) != width:
                if any(map(clean, record if len(record) < least else record[width:])):
                    raise InputError(
                        f"{name}, row {row} has {counted(len(record), 'cell')}, but the header "
                        f"has {width}. The file is cut short, or a cell holds {delimiter!r} "
                        "without quotes around it. Mend or delete that row."
                    )
                record = (record + [""] * width)[:width]
            yield record
    except csv.Error:
        raise InputError(
            f'{name}, row {row + 1}: a cell opens with a quote (") and does not end with one. '
            "The file is cut short, or the quote is stray. Mend or delete that row."
        ) from None
