"""A row per person, with all their trials in one cell: [1, 0, 1], c(1, 0, 1) or 1 0 1."""

import json
import re
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pyarrow as pa

from trustbandit.sheets.limits import check_shape
from trustbandit.sheets.sheet import Cells, Sheet, counted, quoted
from trustbandit.sheets.spellings import MISSING, readings
from trustbandit.sheets.typed import cell_text

from .arms import SET_COLUMNS
from .roles import LABELS, Roles

_BRACKETED = re.compile(r"(?s)(?:c|array)?[\[(](.*)[\])]")
_SEPARATORS = ("|", ";", ",", " ")


def separator_of(cells: Cells) -> str | None:
    """What stands between a column's items: "" for lists in brackets, None if it holds no lists."""
    if cells.is_numeric:
        return None
    texts = [text for text in cells.distinct[0] if text.casefold() not in MISSING]
    if 2 * sum(bool(_BRACKETED.fullmatch(text)) for text in texts) >= max(1, len(texts)):
        lengths = _lengths(cells, "")
        return "" if 2 * (lengths > 1).sum() >= (lengths != 0).sum() > 0 or _nested(texts) else None
    for separator in _SEPARATORS:
        if 2 * sum(separator in text for text in texts) > len(texts):
            longest = max((items_of(text, separator) or [] for text in texts), key=len)
            # The words of a name, such as "the red door", are not three choices.
            repeats = 3 * len(set(longest)) <= 2 * len(longest)
            if len(longest) > 2 and (repeats or all(map(readings, longest))):
                return separator
    return None


def _nested(texts: list[str]) -> bool:
    return texts[0].startswith("[[")


def without_brackets(columns: dict[str, Cells]) -> dict[str, Cells]:
    """PsychoPy writes a single key press or click as ['left']."""
    answer = columns.get("chosen") or columns.get("followed")
    if answer is None or not any(text.startswith("[") for text in answer.distinct[0]):
        return columns
    bare = dict(columns)
    for name in [name for name in columns if name not in (*SET_COLUMNS, *LABELS)]:
        cells = columns[name]
        items = [set(items_of(t, "") or [""]) if t[:1] == "[" else {t} for t in cells.distinct[0]]
        cells.refuse(
            np.array([len(own) > 1 for own in items])[cells.distinct[1]],
            "holds several values for one trial. Keep the one that counted.",
        )
        bare[name] = cells.recoded([own.pop() for own in items])
    return bare


def items_of(text: str, separator: str) -> list[str] | None:
    """A cell's items, or None if it is a single value."""
    if bracketed := _BRACKETED.fullmatch(text):
        inner = bracketed[1].strip()
        with suppress(ValueError, RecursionError):
            items = json.loads(f"[{inner}]")
            return [json.dumps(x) if isinstance(x, list) else cell_text(x) for x in items]
        text, separator = inner, next((mark for mark in ",;" if mark in inner), " ")
    elif not separator or separator not in text:
        return None
    parts = text.split() if separator == " " else text.split(separator)
    return [part.strip(" '\"") for part in parts]


def unfold_lists(
    sheet: Sheet, roles: Roles, filtered: set[int], notes: list[str]
) -> tuple[Sheet, set[int]]:
    """A row for each item of the answer's lists, and the columns that were unfolded with it."""
    answer = sheet.cells(roles.found[roles.answer or ""][0])
    separator = separator_of(answer) or ""
    lengths = _lengths(answer, separator)
    counts = np.where(lengths < 0, 1, lengths)
    used = {index for indices in roles.found.values() for index in indices} | filtered
    check_shape(sheet.name, int(counts.sum()), len(used))
    people = np.repeat(np.arange(len(sheet)), counts)
    items = np.arange(len(people)) - np.repeat(np.cumsum(counts) - counts, counts) + 1

    columns, unfolded = [pa.chunked_array([pa.nulls(len(people))])] * len(sheet.columns), set()
    needed = {*roles.mapped, *LABELS, "trial", "recommended", "followed"}
    for index in sorted(used):
        cells, names = sheet.cells(index), [n for n in roles.found if index in roles.found[n]]
        own = _lengths(cells, separator)
        unequal = (own > 0) & (own != counts) & (counts > 0)
        if _is_single(cells, own, unequal, names, separator):
            columns[index] = cells.values.take(people)
        elif unequal.any() and index not in filtered and not needed.intersection(names):
            for name in names:
                del roles.found[name]
            notes.append(f"Column {quoted(cells.header)} was not read: its lists differ in length.")
        else:
            if unequal.any():
                at = int(np.argmax(unequal))
                raise cells.error(
                    at,
                    f"has {counted(own[at], 'value')}, but {quoted(answer.header)} has "
                    f"{counts[at]}. Give each trial a value or NA, or map another column.",
                )
            columns[index] = _unfolded(cells, counts, separator)
            unfolded.add(index)
    headers = [header if index in used else "" for index, header in enumerate(sheet.headers)]
    origins = replace(sheet.origins.take(people), items=items)
    return replace(sheet, headers=headers, columns=columns, origins=origins), unfolded


def _is_single(
    cells: Cells, own: np.ndarray, unequal: np.ndarray, names: list[str], separator: str
) -> bool:
    """Whether a column has one value for the whole row, even if that looks like a list."""
    if (own < 0).all():
        return True
    if set(names) & set(SET_COLUMNS):
        longest = max(cells.distinct[0], key=len)
        return bool(unequal.any()) or all(map(readings, items_of(longest, separator) or []))
    is_label = not names or any(n in LABELS or n.startswith("covariate_") for n in names)
    return is_label and separator_of(cells) is None


def _lengths(cells: Cells, separator: str) -> np.ndarray:
    """Each cell's number of items; -1 for a single value, and 0 for none."""
    texts, codes = cells.distinct
    lists = [items_of(text, separator) for text in texts]
    empty = [text.casefold() in MISSING for text in texts]
    lengths = [-1 + gap if x is None else len(x) for x, gap in zip(lists, empty, strict=True)]
    return np.array(lengths, dtype=int)[codes]


def _unfolded(cells: Cells, counts: np.ndarray, separator: str) -> pa.ChunkedArray:
    texts, codes = cells.distinct
    values: list[str] = []
    for code, count in zip(codes, counts, strict=True):
        items = items_of(texts[code], separator)
        values += items[:count] if items else [texts[code] if items is None else ""] * count
    return pa.chunked_array([values], pa.string())
