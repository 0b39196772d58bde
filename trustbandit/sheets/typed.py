"""Tables whose cells come with types, such as Parquet files."""

from contextlib import suppress
from datetime import date, time

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from trustbandit.errors import InputError

from .limits import MAX_FILE_MB, check_shape, check_size
from .origins import Origins
from .sheet import Sheet, clean


def read_parquet(name: str, data: bytes) -> Sheet:
    import pyarrow.parquet

    try:
        file = pyarrow.parquet.ParquetFile(pa.BufferReader(data))
        about = file.metadata
        check_shape(name, about.num_rows, about.num_columns)
        unpacked = sum(about.row_group(i).total_byte_size for i in range(about.num_row_groups))
        check_size(f"{name}, unpacked,", unpacked, MAX_FILE_MB)
        table = file.read()
        return typed_sheet(name, table.column_names, [plain(column) for column in table.columns], 1)
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"{name} is a damaged Parquet file ({error}). Write it again.") from None


def cell_text(value: object) -> str:
    """A typed value as a clean CSV file would hold it."""
    if isinstance(value, str):
        return value
    if isinstance(value, list | tuple | set | frozenset | np.ndarray):
        return "|".join(map(cell_text, value))
    if value is None or value != value:
        return ""
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return value.isoformat() if isinstance(value, date | time) else str(value)


def typed_sheet(
    name: str, headers: list[str], columns: list[pa.ChunkedArray], first_row: int
) -> Sheet:
    rows = np.arange(len(columns[0]) if columns else 0) + first_row
    sheet = Sheet(name, [clean(header) for header in headers], columns, Origins(rows))
    return sheet.keeping(~sheet.rows_equal_to([""] * len(headers)))


def plain(column: pa.ChunkedArray) -> pa.ChunkedArray:
    """Leave a column as numbers or as text."""
    if pa.types.is_dictionary(column.type):
        column = column.cast(column.type.value_type)
    if pa.types.is_float64(column.type):
        column = pc.if_else(pc.is_nan(column), None, column)
        # pandas makes floats of whole numbers with gaps; a long ID must not become 1.2e+14.
        with suppress(pa.ArrowInvalid):
            return column.cast(pa.int64())
        return column
    if pa.types.is_integer(column.type):
        return column
    # By way of text, a single-precision 0.1 stays 0.1.
    if column.type in (pa.string(), pa.large_string(), pa.bool_(), pa.float32(), pa.null()):
        return column.cast(pa.string())
    return as_text(column.to_pylist())


def as_text(values: list[object]) -> pa.ChunkedArray:
    return pa.chunked_array([[cell_text(value) for value in values]], pa.string())
