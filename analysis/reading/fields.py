"""Read a column as its declaration in `trustbandit.columns` says."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from trustbandit.columns import Column
from trustbandit.formula_guard import guard_words, unguard_words
from trustbandit.sheets.sheet import Cells, listed
from trustbandit.sheets.spellings import MISSING_MARKS
from trustbandit.sheets.values import BadCell, Numbers, parse_distinct

NUMERIC_KINDS = ("integer", "number")
VOCABULARIES = {
    "response": ("explicit", "direct", "own-first"),
    "status": ("active", "completed", "timed_out", "withdrew", "failed_quiz"),
    "source": ("human", "simulated", "test"),
}
# Here "NA" or "null" can be meant. Elsewhere it is what R writes back for an empty column.
_VERBATIM = ("participant", "condition", "questionnaire", "item", "text")


def text_column(cells: Cells, parse: Callable[[str], str | None]) -> pd.Series:
    texts = pd.array(parse_distinct(cells, parse), dtype="str")
    return pd.Series(texts.take(cells.distinct[1]))


def guarded_as_today(cells: Cells) -> Cells:
    """Format 1 guarded only a cell's start, so an apostrophe further on was typed."""

    def typed(text: str) -> str:
        return text[1:] if text[:1] == "'" == guard_words(text[1:])[:1] else text

    return cells.recoded([guard_words(typed(text)) for text in cells.distinct[0]])


def read_field(
    column: Column, cells: Cells, numbers: Numbers, verbatim: bool = False
) -> np.ndarray | pd.Series:
    if column.kind == "number":
        return numbers.numbers(cells)
    if column.kind == "integer":
        return numbers.integers(cells)
    if column.kind == "flag":
        return numbers.flags(cells)
    if column.kind == "time":
        # Nearly every time differs from the others, so they are not parsed one by one.
        times = pd.Series(cells.text().to_pandas(), dtype="str")
        return times.mask(times.isin(["", "NA"]))

    def parse(text: str) -> str | None:
        folded = text.casefold()
        if folded in MISSING_MARKS and not (verbatim or column.name in _VERBATIM):
            return None
        if column.name == "condition" and numbers.missing.declared(text):
            return None
        if allowed := VOCABULARIES.get(column.name):
            if folded not in allowed:
                raise BadCell(f"is not one of {listed(allowed)}. Correct it.")
            return folded
        return (unguard_words(text) if column.kind == "words" else text) or None

    return text_column(cells, parse)
