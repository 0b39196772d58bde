"""Turn a column's cells into numbers or flags."""

import math
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from .settings import SheetSettings
from .sheet import Cells, quoted
from .spellings import AMBIGUOUS, FLAGS, MISSING, readings

_LARGEST = 1e15
_MARK_NAMES = {".": "point", ",": "comma"}


class BadCell(Exception):
    """What is wrong with a text. `parse_each` adds where it stands."""


def parse_each(cells: Cells, parse: Callable[[str], object], dtype: type = float) -> np.ndarray:
    return np.array(parse_distinct(cells, parse), dtype=dtype)[cells.distinct[1]]


def parse_distinct(cells: Cells, parse: Callable[[str], object]) -> list[object]:
    texts, codes = cells.distinct
    parsed = []
    for code, text in enumerate(texts):
        try:
            parsed.append(parse(text))
        except BadCell as problem:
            cells.refuse(codes == code, str(problem))
    return parsed


def whole_number(text: str) -> int | None:
    """The whole number that a text stands for, such as 2, 2.0 or 2,00."""
    numbers = set(readings(text).values())
    small = {number for number in numbers if number.is_integer() and abs(number) < _LARGEST}
    return int(min(small, key=abs)) if small and small == numbers else None


class Missing:
    """The usual spellings of a missing value, and the user's own."""

    def __init__(self, codes: Iterable[str]) -> None:
        self.codes = {code.casefold() for code in codes}
        self.numbers = [number for code in self.codes for number in readings(code).values()]

    def __contains__(self, text: str) -> bool:
        return text.casefold() in MISSING or self.declared(text)

    def declared(self, text: str) -> bool:
        if text.casefold() in self.codes:
            return True
        return bool(self.numbers) and any(n in self.numbers for n in readings(text).values())

    def rows(self, cells: Cells) -> np.ndarray:
        return parse_each(cells, self.__contains__, bool)


class Numbers:
    """Reads the numeric columns of one table, which share a decimal mark."""

    def __init__(
        self, columns: list[Cells], point_expected: bool, settings: SheetSettings, notes: list[str]
    ) -> None:
        self.missing = Missing(settings.missing)
        self._columns = [cells for cells in columns if not cells.is_numeric]
        self._point_expected = point_expected
        self._declared = settings.decimal
        self._remedies = settings.remedies
        self._notes = notes

    def numbers(self, cells: Cells) -> np.ndarray:
        values = self._plain(cells)
        if values is None:
            values = parse_each(cells, self._number)
        cells.refuse(
            np.abs(values) >= _LARGEST, f"is infinite or too large. {self._remedies.not_a_number}"
        )
        return values

    def integers(self, cells: Cells) -> np.ndarray:
        values = self.numbers(cells)
        cells.refuse(values % 1 > 0, "is not a whole number. Correct it, or map another column.")
        return values

    def flags(self, cells: Cells) -> np.ndarray:
        if any(label.casefold() in FLAGS for label in cells.labels.values()):
            cells = cells.labelled()
        given = {whole_number(text) for text in cells.distinct[0] if text not in self.missing}
        if given == {-1, 1}:
            self._notes.append(f"In column {quoted(cells.header)}, 1 was read as yes and -1 as no.")
            cells = cells.recoded(["0" if whole_number(t) == -1 else t for t in cells.distinct[0]])
        return parse_each(cells, self._flag)

    def _flag(self, text: str) -> float:
        if text in self.missing:
            return math.nan
        value = FLAGS.get(text.casefold(), whole_number(text))
        if value not in (0, 1):
            raise BadCell(f"is neither yes nor no. {self._remedies.not_a_flag}")
        return float(value or 0)

    def _plain(self, cells: Cells) -> np.ndarray | None:
        """All values at once, where each is empty or an ordinary number."""
        column = cells.values
        if not cells.is_numeric:
            if self._mark != "." and _contains(column, "."):
                return None
            if self._mark == ",":
                column = pc.replace_substring(column, ",", ".")
            column = pc.if_else(pc.is_in(column, pa.array(["", "NA"])), None, column)
        with suppress(pa.ArrowInvalid):
            values = column.cast(pa.float64()).to_numpy()
            return np.where(np.isin(values, self.missing.numbers), np.nan, values)
        return None

    def _number(self, text: str) -> float:
        if text in self.missing:
            return math.nan
        by_mark = readings(text)
        if not by_mark:
            if text.casefold() in FLAGS and len(text) > 1:
                return FLAGS[text.casefold()]
            raise BadCell(
                f"is not a number. Correct it: a spreadsheet may have made a date of it. "
                f"{self._remedies.not_a_number}"
            )
        if self._declared and self._declared not in by_mark:
            raise BadCell(f"does not have a decimal {_MARK_NAMES[self._declared]}. See --decimal.")
        if len(set(by_mark.values())) == 1:
            return next(iter(by_mark.values()))
        # A workbook's own numbers have a point, whatever was typed as text beside them.
        contested = self._point_expected and not self._declared and self._mark not in {*text, "."}
        if self._mark is None or contested:
            raise BadCell(
                f"may be {by_mark['.']:g} or {by_mark[',']:g}. {self._remedies.decimal_mark}"
            )
        if not self._declared and self._mark not in text:
            note = (
                f"Other numbers have a decimal {_MARK_NAMES[self._mark]}, so those like "
                f"{quoted(text)} were read as thousands."
            )
            if not any(other.startswith(note[:30]) for other in self._notes):
                self._notes.append(note)
        return by_mark[self._mark]

    @cached_property
    def _mark(self) -> str | None:
        """The decimal mark, where the user, the format or other numbers settle it."""
        if self._declared:
            return self._declared
        if self._point_expected and not any(_contains(c.values, ",") for c in self._columns):
            return "."
        shown = [mark for mark in ".," if any(_shows(cells, mark) for cells in self._columns)]
        return shown[0] if len(shown) == 1 else None


def _contains(column: pa.ChunkedArray, mark: str) -> bool:
    return bool(pc.any(pc.match_substring(column, mark)).as_py())


def _shows(cells: Cells, mark: str) -> bool:
    """Whether a column has a number in which `mark` can only be the decimal mark."""
    other = "," if mark == "." else "."
    text = pc.utf8_trim(cells.text(), "−–()% \u00a0\u202f")
    decimal = pc.match_substring_regex(text, rf"^[-+]?[\d{other} ']*[{mark}]\d+([eE][-+]?\d+)?$")
    ambiguous = pc.match_substring_regex(text.filter(decimal), f"^{AMBIGUOUS}$")
    return bool(pc.any(pc.invert(ambiguous)).as_py())
