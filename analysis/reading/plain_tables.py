"""A file on disk, as bytes or as a table of text."""

import os
from pathlib import Path

import pandas as pd

from trustbandit.errors import InputError
from trustbandit.sheets.formats import read_sheet
from trustbandit.sheets.limits import MAX_FILE_MB, check_size

from .read_options import Options


def read_table(
    path: str | os.PathLike[str], encoding: str | None = None, sheet: str | None = None
) -> pd.DataFrame:
    """Any table as trimmed text, an empty cell being "".

    The index holds the file's row numbers, and `.attrs["notes"]` what had to be assumed.
    Columns without a name are left out.
    """
    path = Path(path)
    table = read_sheet(path.name, read_bytes(path), (), Options(encoding=encoding, sheet=sheet))
    columns = {
        header: table.cells(table.require(header, "reading")).text().to_pandas()
        for header in filter(None, table.headers)
    }
    frame = pd.DataFrame(columns, dtype="str").set_axis(pd.Index(table.origins.rows, name="row"))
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
