"""A table that is shown rounded in the page and saved in full as CSV."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from ..text.phrases import UNKNOWN, fixed, known, number

Row = dict[str, Any]
MAX_SHOWN = 200


@dataclass(frozen=True)
class Cell:
    text: str
    detail: str = ""


@dataclass(frozen=True)
class Field:
    """A column of the page. It is left out where `key` is missing in every row."""

    heading: str
    key: str
    show: Callable[[Row], Cell]
    numeric: bool = True


@dataclass(frozen=True)
class Table:
    title: str
    frame: pd.DataFrame
    fields: Sequence[Field] = ()
    caption: str = ""

    @property
    def columns(self) -> list[Field]:
        return [f for f in self.fields if f.key in self.frame and self.frame[f.key].notna().any()]

    @property
    def rows(self) -> list[list[Cell]]:
        columns, records = self.columns, self.frame.head(MAX_SHOWN).to_dict("records")
        return [[field.show(row) for field in columns] for row in records]


def words(heading: str, key: str, show: Callable[[Any], str] = str) -> Field:
    return Field(heading, key, lambda row: Cell("" if pd.isna(row[key]) else show(row[key])), False)


def value(heading: str, key: str, show: Callable[[Any], str] = number) -> Field:
    return Field(heading, key, lambda row: Cell(show(row[key])))


def count(heading: str, key: str) -> Field:
    return value(heading, key, lambda n: fixed(n, 0))


def estimate(
    heading: str, key: str, show: Callable[[Any], str] = number, limits: str | None = None
) -> Field:
    """A value above its interval, whose columns are `limits` + low and high."""
    stem = f"{key}_" if limits is None else limits
    return Field(
        heading,
        key,
        lambda row: with_interval(row[key], row[f"{stem}low"], row[f"{stem}high"], show),
    )


def with_interval(middle: Any, low: Any, high: Any, show: Callable[[Any], str]) -> Cell:
    if not known(middle):
        return Cell(UNKNOWN)
    if not (known(low) and known(high)):
        return Cell(show(middle), "no interval")
    return Cell(show(middle), f"{show(low)} to {show(high)}" if low < high else "no variation")
