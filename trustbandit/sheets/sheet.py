"""A table's cells before they are given a meaning, each knowing its place in the file."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from trustbandit.errors import InputError, suggest

from .origins import Origins

_PADDING = " \t\r\n\u00a0\u202f\u3000\u200b\ufeff"
_LONGEST_HEADER = 1000


def clean(text: str) -> str:
    """Trim, and even out what cannot be seen: no-break spaces, and macOS's separate accents."""
    return unicodedata.normalize("NFC", text.strip(_PADDING).replace("\u00a0", " "))


def trimmed(column: pa.ChunkedArray) -> pa.ChunkedArray:
    return pc.utf8_trim(column.cast(pa.string()).fill_null(""), _PADDING)


@lru_cache(maxsize=10_000)
def _short_key(header: str) -> str:
    return re.sub(r"[\s_.-]+", "", clean(header).casefold())


def header_key(header: str) -> str:
    """What counts in a column's name: `Trust Set`, `trust.set` and `trustSet` are the same."""
    return _short_key(header[:_LONGEST_HEADER])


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
    origins: Origins
    # What the file says that its codes stand for, as SPSS does.
    labels: Mapping[str, str] = field(default_factory=dict)

    @property
    def is_numeric(self) -> bool:
        return pa.types.is_floating(self.values.type) or pa.types.is_integer(self.values.type)

    def text(self) -> pa.ChunkedArray:
        return trimmed(self.values)

    @cached_property
    def distinct(self) -> tuple[list[str], np.ndarray]:
        """The different texts and each row's index into them, so that each is parsed once."""
        encoded = self.values.combine_chunks().dictionary_encode(null_encoding="encode")
        spelt = [clean(text or "") for text in encoded.dictionary.cast(pa.string()).to_pylist()]
        codes = {text: code for code, text in enumerate(dict.fromkeys(spelt))}
        indices = encoded.indices.to_numpy()
        if len(codes) < len(spelt):
            indices = np.array([codes[text] for text in spelt])[indices]
        return list(codes), indices

    def recoded(self, texts: list[str], codes: np.ndarray | None = None) -> Self:
        """The column with other texts in place of its distinct ones."""
        values = pa.array(texts, pa.string()).take(self.distinct[1] if codes is None else codes)
        return replace(self, values=pa.chunked_array([values]), labels={})

    def labelled(self) -> Self:
        """The column in the words that the file gives for its codes."""
        if not self.labels:
            return self
        return self.recoded([self.labels.get(text, text) for text in self.distinct[0]])

    def take(self, positions: np.ndarray) -> Self:
        values = self.values.take(positions)
        return replace(self, values=values, origins=self.origins.take(positions))

    def error(self, position: int, problem: str) -> InputError:
        """An error such as: t.csv, row 7, column 'arm': 'x' is not a number."""
        text = replace(self, values=self.values.slice(position, 1)).text()[0].as_py()
        return InputError(
            f"{self.origins.describe(self.file, position)}, column {quoted(self.header)}: "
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
    origins: Origins
    notes: list[str] = field(default_factory=list)
    # Whether the format itself makes 1.234 a little over one, as commas between cells do.
    point_expected: bool = True
    labels: Mapping[str, Mapping[str, str]] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.origins.rows)

    def cells(self, index: int) -> Cells:
        header = self.headers[index]
        labels = self.labels.get(header, {})
        return Cells(self.name, header, self.columns[index], self.origins, labels)

    def noting(self, notes: list[str]) -> Self:
        return replace(self, notes=[*notes, *self.notes])

    def with_column(self, header: str, values: pa.ChunkedArray) -> Self:
        return replace(self, headers=[*self.headers, header], columns=[*self.columns, values])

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
        return replace(self, columns=columns, origins=self.origins.take(kept))

    def rows_equal_to(self, texts: list[str]) -> np.ndarray:
        """Which rows hold exactly these cells."""
        equal = np.ones(len(self), dtype=bool)
        for index, text in enumerate(texts):
            if not equal.any():
                break
            equal &= pc.equal(self.cells(index).text(), text).to_numpy()
        return equal
