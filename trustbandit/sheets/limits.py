"""How much the reader takes on. Sizes are checked before anything is unpacked or parsed."""

from trustbandit.errors import InputError

MAX_FILE_MB = 1000
# A workbook is XML, which is read far more slowly than CSV.
MAX_WORKBOOK_MB = 250
# JSON and MATLAB files become Python objects, many times their size.
MAX_NESTED_MB = 250
MAX_ROWS = 5_000_000
MAX_COLUMNS = 2000
MAX_CELLS = 150_000_000


def check_size(
    name: str, n_bytes: int, limit_mb: int, remedy: str = "Split it, or drop unused columns."
) -> None:
    if n_bytes > limit_mb * 1_000_000:
        raise InputError(
            f"{name} holds {n_bytes / 1e6:,.0f} MB, past the limit of {limit_mb:,} MB. {remedy}"
        )


def check_shape(name: str, n_rows: int, n_columns: int) -> None:
    for count, limit, unit in (
        (n_rows, MAX_ROWS, "rows"),
        (n_columns, MAX_COLUMNS, "columns"),
        (n_rows * n_columns, MAX_CELLS, "cells"),
    ):
        if count > limit:
            raise InputError(
                f"{name} has more than the limit of {limit:,} {unit}. Split it, or drop unused "
                "columns."
            )
