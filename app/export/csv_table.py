"""One table of an export as a CSV file. Rows go straight to disk, so memory does not grow."""

import re
from collections.abc import Callable, Mapping
from functools import partial
from operator import getitem
from typing import Any, TextIO

from trustbandit.columns import Column, Table
from trustbandit.formula_guard import guard_words

_NEEDS_QUOTES = re.compile(r'[,"\r\n]')
_REMEMBERED = 2048


class _Cells(dict[Any, str]):
    """A column's values as they are written. Most repeat, so each is formatted once."""

    def __init__(self, as_text: Callable[[Any], str], empty: str = "") -> None:
        self._as_text, self._empty = as_text, empty

    def __missing__(self, value: Any) -> str:
        if len(self) > _REMEMBERED:
            self.clear()
        self[value] = cell = self._empty if value is None else self._as_text(value)
        return cell


def _quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def _formatter(column: Column, clean: Callable[[str], str]) -> Callable[[Any], str]:
    by_kind: dict[str, Callable[[Any], str]] = {
        "words": lambda value: _quoted(guard_words(clean(str(value)))),
        "text": lambda value: _quoted(str(value)),
        "number": lambda value: repr(value).removesuffix(".0"),
        "time": lambda value: value.isoformat(timespec="milliseconds"),
    }
    return by_kind.get(column.kind, lambda value: str(int(value)))


def _by_arm(n_arms: int, numbers: tuple[float, ...]) -> str:
    cells = ",".join(map(repr, numbers)) + ","
    return cells.replace(".0,", ",")[:-1] + "," * (n_arms - len(numbers))


class CsvTable:
    def __init__(
        self, file: TextIO, table: Table, n_arms: int, clean: Callable[[str], str]
    ) -> None:
        """`clean` takes out of typed text what may not be published."""
        self._write = file.write
        self._names = [column.name for column in table.columns]
        self._per_arm = [place for place, column in enumerate(table.columns) if column.per_arm]
        self._cells = [
            _Cells(partial(_by_arm, n_arms), "," * (n_arms - 1))
            if column.per_arm
            else _Cells(_formatter(column, clean))
            for column in table.columns
        ]
        self._write(",".join(_quoted(column.name) for column in table.expanded(n_arms)) + "\r\n")

    def add(self, row: Mapping[str, Any]) -> None:
        """A per-arm column is given as a list; an absent column is left empty."""
        values = list(map(row.get, self._names))
        for place in self._per_arm:
            if by_arm := values[place]:
                values[place] = tuple(by_arm)
        self._write(",".join(map(getitem, self._cells, values)) + "\r\n")
