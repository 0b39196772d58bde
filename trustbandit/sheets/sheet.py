"""A table's cells before they are given a meaning, each knowing its place in the file."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from trustbandit.errors import InputError, suggest

_PADDING = " \t\r\n\u00a0\u202f\u3000\u200b\ufeff"


def clean(text: str) -> str:
    """Trim, and even out what cannot be seen: no-break spaces, and macOS's separate accents."""
    return unicodedata.normalize("NFC", text.strip(_PADDING).replace("\u00a0", " "))


def header_key(header: str) -> str:
    """What counts in a column's name: `Trust Set`, `trust.set` and `trustSet` are the same."""
    return re.sub(r"[\s_.-]+", "", clean(header).casefold())


def quoted(text: str) -> str:
    """A user's text for a message: short, on one line and without control characters."""
    return repr(text if len(text) <= 40 else f"{text[:37]}...")


def listed(texts: Iterable[str], most: int = 30) -> str:
    texts = list(texts)
    more = f" and {len(texts) - most} more" if len(texts) > most else ""
    return ", ".join(map(quoted, texts[:most])) + more


def counted(n: int, noun: str) -> str:
    return f"{n:,} {noun}{'' if n == 1 else 's'}"


@dataclass(frozen=True)
class Cells:
    """One column. Its values are text, or numbers where the format stores them as such."""

    file: str
    header: str
    values: pa.ChunkedArray
    rows: np.ndarray

    @property
    def is_numeric(self) -> bool:
        return pa.types.is_floating(self.values.type) or pa.types.is_integer(self.values.type)

    def text(self) -> pa.ChunkedArray:
        return pc.utf8_trim(self.values.cast(pa.string()).fill_null(""), _PADDING)

    @cached_property
    def distinct(self) -> tuple[list[str], np.ndarray]:
        """The different texts and each row's index into them, so that each is parsed once."""
        encoded = self.text().combine_chunks().dictionary_encode()
        return [clean(text) for text in encoded.dictionary.to_pylist()], encoded.indices.to_numpy()

    def error(self, position: int, problem: str) -> InputError:
        """An error such as: t.csv, row 7, column 'arm': 'x' is not a number."""
        text = replace(self, values=self.values.slice(position, 1)).text()[0].as_py()
        return InputError(
            f"{self.file}, row {self.rows[position]}, column {quoted(self.header)}: "
            f"{quoted(text) if text else 'the empty cell'} {problem}"
        )

    def refuse(self, wrong: np.ndarray, problem: str) -> None:
        """Raise at the first row that is wrong, if any is."""
        if n_wrong := int(wrong.sum()):
            others = f" ({n_wrong:,} rows are like this.)" if n_wrong > 1 else ""
            raise self.error(int(np.argmax(wrong)), problem + others)


@dataclass(frozen=True)
class Sheet:
    name: str
    headers: list[str]
    columns: list[pa.ChunkedArray]
    # Row numbers as a spreadsheet shows them, counting titles, the header and empty rows.
    rows: np.ndarray
    notes: list[str] = field(default_factory=list)
    # Whether the format itself makes 1.234 a little over one, as commas between cells do.
    point_expected: bool = True

    def cells(self, index: int) -> Cells:
        return Cells(self.name, self.headers[index], self.columns[index], self.rows)

    @cached_property
    def keys(self) -> list[str]:
        return [header_key(header) for header in self.headers]

    def find(self, name: str) -> int | None:
        """The column of that name. Spelling counts only where several columns come close."""
        key = header_key(name)
        found = [index for index, other in enumerate(self.keys) if key and other == key]
        if len(found) > 1:
            raise InputError(
                f"{self.name}: columns {found[0] + 1} and {found[1] + 1} are both named "
                f"{quoted(name)}, letter case and spaces aside. Rename or delete one of them."
            )
        return found[0] if found else None

    def require(self, name: str, flag: str) -> int:
        """The column that a flag names. Its exact spelling wins over a near one."""
        exact = self.headers.count(clean(name)) == 1
        index = self.headers.index(clean(name)) if exact else self.find(name)
        if index is None:
            raise InputError(
                f"{self.name} has no column {quoted(name)} for {flag}. "
                + suggest(name, filter(None, self.headers))
            )
        return index

    def keeping(self, kept: np.ndarray) -> Self:
        if kept.all():
            return self
        mask = pa.array(kept)
        columns = [column.filter(mask) for column in self.columns]
        return replace(self, columns=columns, rows=self.rows[kept])

    def rows_equal_to(self, texts: list[str]) -> np.ndarray:
        """Which rows hold exactly these cells."""
        equal = np.ones(len(self.rows), dtype=bool)
        for index, text in enumerate(texts):
            if not equal.any():
                break
            equal &= pc.equal(self.cells(index).text(), text).to_numpy()
        return equal
