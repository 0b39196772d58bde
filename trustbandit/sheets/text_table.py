"""A small table as plain lists, for code that has no use for Arrow or pandas."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from trustbandit.errors import InputError

from .settings import SheetSettings

if TYPE_CHECKING:
    from .sheet import Cells, Sheet


class TextTable:
    """`rows` holds the file's row numbers, and `notes` what had to be assumed."""

    def __init__(self, sheet: Sheet) -> None:
        self._sheet = sheet
        self.headers: list[str] = [header for header in sheet.headers if header]
        self.rows: list[int] = sheet.origins.rows.tolist()
        self.notes: list[str] = list(sheet.notes)
        for index, header in enumerate(sheet.headers):
            if header:
                sheet.find(header)  # Refuses a name that stands twice.
            elif any(texts := _texts(sheet.cells(index))):
                self._leave_out(index, texts)

    def texts(self, header: str) -> list[str]:
        """A column's trimmed cells, an empty one being ""."""
        return _texts(self._cells(header))

    def numbers(self, headers: Sequence[str]) -> dict[str, list[float | None]]:
        """These columns as numbers, None where missing. They share one decimal mark."""
        from .values import Numbers

        columns = {header: self._cells(header) for header in headers}
        reader = Numbers(
            list(columns.values()), self._sheet.point_expected, SheetSettings(), self.notes
        )
        return {
            header: [None if math.isnan(x) else x for x in reader.numbers(cells).tolist()]
            for header, cells in columns.items()
        }

    def _cells(self, header: str) -> Cells:
        return self._sheet.cells(self._sheet.require(header, "the study"))

    def _leave_out(self, index: int, texts: list[str]) -> None:
        """Only the row names that R and pandas put first may go without a header."""
        if index == 0 and all(texts) and len(set(texts)) == len(texts):
            self.notes.append(f"The first column of {self._sheet.name} has no name: not read.")
            return
        row = next(row for row, text in zip(self.rows, texts, strict=True) if text)
        raise InputError(
            f"{self._sheet.name}, row {row}, column {index + 1} has a value, but the column has "
            "no name. Name it in the header, or delete it."
        )


def read_text_table(name: str, data: bytes, expected: Iterable[str]) -> TextTable:
    """The `expected` column names help to tell the header from a title above it."""
    from .formats import read_sheet

    return TextTable(read_sheet(name, data, expected, SheetSettings()))


def _texts(cells: Cells) -> list[str]:
    texts, codes = cells.distinct
    return [texts[code] for code in codes]
