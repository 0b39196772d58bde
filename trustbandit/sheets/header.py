"""Find a table's header below any title, and gather the rows under it."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import groupby, islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from trustbandit.errors import InputError

from .joining import join_sheets
from .limits import check_shape
from .origins import Origins
from .sheet import Sheet, clean, counted, header_key, trimmed
from .spellings import MISSING_MARKS

SAMPLE_ROWS = 60
_BATCH_ROWS = 10_000
# A later header is looked for only in rows where one of this many first cells is a column's name.
_TELLING_CELLS = 4
_NUMBER = re.compile(r"[-+]?[\d.,]+([eE][-+]?\d+)?")

Record = list[str]
# Gives a record the width of its header, or refuses it: (row number, record, header).
Fit = Callable[[int, Record, Record], Record]


def known_names(record: Sequence[str], known: set[str]) -> int:
    """How many expected names a row holds. One among others proves nothing: data can hold it."""
    count = len(known.intersection(map(header_key, record)))
    return count if count > 1 or len(record) == 1 else 0


def is_plainly_header(record: Record, known: set[str]) -> bool:
    """Most files start with one, and this spares searching a folder's every file."""
    return known_names(record, known) > 2 and not any(map(_NUMBER.fullmatch, record))


def find_header(sample: list[Record], known: set[str]) -> int:
    """The first row with the most expected names or, failing that, the most different words."""
    if is_plainly_header(sample[0], known):
        return 0
    known = {key for key in known if not key.isdigit()}
    names = [known_names(record, known) for record in sample]
    most = max(names)
    candidates = [index for index, count in enumerate(names) if count == most]
    best = max(candidates, key=lambda index: len(_words(sample[index])))
    # Joined files: a later part may have more columns than the first.
    return next((index for index in range(best) if is_header(sample[index], sample[best])), best)


def _words(record: Record) -> set[str]:
    cells = {clean(cell) for cell in set(record) if not _NUMBER.fullmatch(cell)}
    return {c for c in cells if c.casefold() not in MISSING_MARKS and not _NUMBER.fullmatch(c)}


def is_header(record: Record, header: Record) -> bool:
    """Whether a row names mostly the same columns as `header`, in whatever order."""
    keys = [key for key in map(header_key, record) if key]
    names = set(map(header_key, header)) - {""}
    shared = len(names.intersection(keys))
    if shared < 2 or shared <= 0.6 * min(len(keys), len(names)) or shared < len(names) / 3:
        return False
    return len(_words(record)) == len(keys)


def split_sample(name: str, sample: list[Record], known: set[str]) -> tuple[Record, int, list[str]]:
    """The header, the number of rows down to and including it, and notes."""
    at = find_header(sample, known)
    if not _words(sample[at]) and any(map(any, sample)) and (width := max(map(len, sample))) > 1:
        note = f"{name} has no header, so its columns are called 1 to {width}."
        return [str(number + 1) for number in range(width)], 0, [note]
    for below, record in enumerate(sample[at + 1 : at + 3], 1):
        if record and record[0].startswith('{"ImportId"'):
            note = f"The rows that Qualtrics puts below the header of {name} were skipped."
            return sample[at], at + below + 1, [note]
    if not any(clean(cell) for record in sample[:at] for cell in record):
        return sample[at], at + 1, []
    note = f"The header of {name} was found in row {at + 1}; rows above it were skipped."
    return sample[at], at + 1, [note]


def holds_another_header(header: Record, columns: list[pa.ChunkedArray]) -> bool:
    """Whether any row is a header that differs from the first."""
    names = pa.array(_spellings(header), pa.string())
    likely = np.zeros(len(columns[0]), dtype=bool)
    for column in columns[:_TELLING_CELLS]:
        likely |= pc.is_in(pc.ascii_lower(trimmed(column)), names).to_numpy()
    if not likely.any():
        return False
    rows = zip(*(column.filter(pa.array(likely)).to_pylist() for column in columns), strict=True)
    return any(list(row) != header and is_header(list(row), header) for row in set(rows))


def _spellings(header: Record) -> list[str]:
    return [clean(cell).lower() for cell in header if clean(cell)]


def gather(name: str, header: Record, records: Iterable[Record], first_row: int, fit: Fit) -> Sheet:
    """Records as a sheet. Those below a later header are read by that one."""
    parts = []
    tagged = _under_headers(header, records, first_row, fit)
    for (start, own), group in groupby(tagged, key=lambda pair: pair[0]):
        columns = _columns(name, len(own), (record for _, record in group))
        parts.append(sheet_of(name, own, columns, start))
    if len(parts) < 2:
        return parts[0] if parts else sheet_of(name, header, _columns(name, len(header), ()), 1)
    note = f"{name} has {len(parts)} parts with different headers. Each was read by its own."
    return replace(join_sheets(name, parts), notes=[note])


def _under_headers(
    header: Record, records: Iterable[Record], first_row: int, fit: Fit
) -> Iterator[tuple[tuple[int, Record], Record]]:
    names = set(_spellings(header))
    part = (first_row, header)
    for row, record in enumerate(records, first_row):
        telling = (cell.strip(" \ufeff").lower() for cell in record[:_TELLING_CELLS])
        heads = not names.isdisjoint(telling) and is_header(record, header)
        if heads and list(map(clean, record)) != list(map(clean, part[1])):
            part = (row + 1, record)
        else:
            yield part, record if len(record) == len(part[1]) else fit(row, record, part[1])


def _columns(name: str, width: int, records: Iterable[Record]) -> list[pa.ChunkedArray]:
    """Turn rows of one width into columns, a batch at a time so that memory stays low."""
    chunks: list[list[pa.Array]] = [[] for _ in range(width)]
    records, n_rows = iter(records), 0
    while batch := list(islice(records, _BATCH_ROWS)):
        n_rows += len(batch)
        check_shape(name, n_rows, width)
        for chunk, cells in zip(chunks, zip(*batch, strict=True), strict=True):
            chunk.append(pa.array(cells, pa.string()))
    return [pa.chunked_array(chunk, pa.string()) for chunk in chunks]


def sheet_of(name: str, header: Record, columns: list[pa.ChunkedArray], first_row: int) -> Sheet:
    """A sheet without empty rows, and without the headers that joining files leaves behind."""
    headers = [" ".join(clean(cell).split()) for cell in header]
    if not any(headers):
        raise empty_file(name)
    sheet = Sheet(name, headers, columns, Origins(np.arange(len(columns[0])) + first_row))
    dropped = sheet.rows_equal_to([""] * len(headers))
    repeated = sheet.rows_equal_to([clean(cell) for cell in header])
    if not repeated.any() or not _words(header):
        return sheet.keeping(~dropped)
    note = f"Skipped {counted(repeated.sum(), 'repeated header row')} in {name}."
    return replace(sheet.keeping(~repeated & ~dropped), notes=[note])


def empty_file(name: str) -> InputError:
    return InputError(f"{name} is empty. Save or export it again.")
