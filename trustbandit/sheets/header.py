"""Find a table's header below any title, and gather the rows under it."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import islice

import numpy as np
import pyarrow as pa

from trustbandit.errors import InputError

from .limits import check_shape
from .sheet import Sheet, clean, counted, header_key

SAMPLE_ROWS = 60
_BATCH_ROWS = 10_000
_NUMBER = re.compile(r"[-+]?[\d.,]+([eE][-+]?\d+)?")


def known_names(record: Sequence[str], known: set[str]) -> int:
    """How many expected names a row holds. One among others proves nothing: data can hold it."""
    count = len(known & {header_key(cell) for cell in record})
    return count if count > 1 or len(record) == 1 else 0


def find_header(sample: list[list[str]], known: set[str]) -> int:
    """The first row with the most expected names or, failing that, the most different words."""

    def score(index: int) -> tuple[int, int]:
        cells = {clean(cell) for cell in sample[index]} - {""}
        return known_names(sample[index], known), sum(not _NUMBER.fullmatch(c) for c in cells)

    return max(range(len(sample)), key=score)


def title_notes(name: str, above: list[list[str]]) -> list[str]:
    if not any(clean(cell) for record in above for cell in record):
        return []
    return [f"The header of {name} was found in row {len(above) + 1}; rows above it were skipped."]


def gather(name: str, width: int, records: Iterable[list[str]]) -> list[pa.ChunkedArray]:
    """Turn rows of one width into columns, a batch at a time so that memory stays low."""
    chunks: list[list[pa.Array]] = [[] for _ in range(width)]
    records, n_rows = iter(records), 0
    while batch := list(islice(records, _BATCH_ROWS)):
        n_rows += len(batch)
        check_shape(name, n_rows, width)
        for chunk, cells in zip(chunks, zip(*batch, strict=True), strict=True):
            chunk.append(pa.array(cells, pa.string()))
    return [pa.chunked_array(chunk, pa.string()) for chunk in chunks]


def sheet_of(
    name: str, header: list[str], columns: list[pa.ChunkedArray], first_row: int, notes: list[str]
) -> Sheet:
    """A sheet without empty rows, and without the headers that joining files leaves behind."""
    headers = [" ".join(clean(cell).split()) for cell in header]
    if not any(headers):
        raise empty_file(name)
    sheet = Sheet(name, headers, columns, np.arange(len(columns[0])) + first_row)
    repeated = sheet.rows_equal_to([clean(cell) for cell in header])
    if repeated.any():
        notes = [*notes, f"Skipped {counted(repeated.sum(), 'repeated header row')} in {name}."]
    empty = sheet.rows_equal_to([""] * len(headers))
    return replace(sheet.keeping(~repeated & ~empty), notes=notes)


def empty_file(name: str) -> InputError:
    return InputError(f"{name} is empty. Save or export it again.")
