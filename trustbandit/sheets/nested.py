"""Find the table in nested data, as JSON, MATLAB and R hold it.

Every list of records is a table, whose rows inherit the fields of the records around them. A list
of plain values stays in its cell, written as JSON.
"""

import json
from collections import defaultdict
from dataclasses import replace
from typing import Any

import pyarrow as pa

from trustbandit.errors import InputError

from .choosing import choose_table
from .limits import check_shape
from .settings import SheetSettings
from .sheet import Sheet, header_key, listed
from .typed import cell_text, plain, typed_sheet

Fields = dict[str, Any]
_CONTAINERS = (dict, list)
_TOP = "top level"


def nested_sheet(name: str, tree: Any, known: set[str], settings: SheetSettings) -> Sheet:
    """`tree` is made of dicts, lists and plain values."""
    finder = _Finder(known)
    finder.add("", tree if isinstance(tree, dict) else {"": tree}, {})
    tables = {path or _TOP: rows for path, rows in finder.tables.items() if any(rows)}
    if not tables:
        raise InputError(f"{name} holds no table. Give a file with a record for each trial.")
    fields = {path: list({key: 0 for row in rows for key in row}) for path, rows in tables.items()}
    scores = {path: _score(names, known) for path, names in fields.items()}
    notes: list[str] = []
    if settings.sheet is None and max(scores.values()) < 2:
        # Nothing tells, so the table is the one whose columns are most worth listing in a message.
        path = max(tables, key=lambda path: (scores[path], len(tables[path]) * len(fields[path])))
    else:
        offered = list(tables) if settings.sheet is not None else _outermost_best(scores)
        path, notes = choose_table(name, "table", dict.fromkeys(offered, True), settings)
    rows, names = tables[path], fields[path]
    check_shape(name, len(rows), len(names))
    headers = _headers(names, known)
    if short := [old for old, new in zip(names, headers, strict=True) if old != new]:
        notes.append(f"Nested fields were found by the last part of their names: {listed(short)}.")
    columns = [_column([row.get(field) for row in rows]) for field in names]
    sheet = typed_sheet(name, headers, columns, 1)
    return replace(sheet, notes=notes, origins=replace(sheet.origins, unit="record"))


class _Finder:
    def __init__(self, known: set[str]) -> None:
        self.tables: dict[str, list[Fields]] = defaultdict(list)
        self._known = known

    def add(self, path: str, record: Fields, inherited: Fields) -> None:
        row, below = dict(inherited), list[tuple[str, list[Fields]]]()
        self._flatten("", record, row, below)
        self.tables[path].append(row)
        # A long list beside the records is no property of each of them.
        shared = {k: v for k, v in row.items() if not isinstance(v, list)} if below else {}
        for field, records in below:
            for child in records:
                self.add(_dotted(path, field) or "records", child, shared)

    def _flatten(
        self, prefix: str, record: Fields, row: Fields, below: list[tuple[str, list[Fields]]]
    ) -> None:
        if self._is_keyed(prefix, record):
            key = _dotted(prefix, "key")
            below.append((prefix, [{key: id_} | _as_record(v) for id_, v in record.items()]))
            return
        for key, value in record.items():
            field = _dotted(prefix, key) if prefix else key
            if type(value) is str and value.startswith('[{"'):
                value = _parsed(value)
            if not isinstance(value, _CONTAINERS):
                row[field] = value
            elif isinstance(value, dict):
                if _is_numbered(value):
                    row[field] = list(value.values())
                else:
                    self._flatten(field, value, row, below)
            elif not _holds_record(value):
                if field:
                    row[field] = value
                if matrix := _matrix_records(value, record.get("columns")):
                    below.append((field, matrix))
            elif all(item is None or isinstance(item, dict | list) for item in value):
                below.append((field, [_as_record(item) for item in value]))
            else:
                self._flatten(field, _by_position(value), row, below)

    def _is_keyed(self, prefix: str, record: Fields) -> bool:
        """Whether keys are IDs, as in {"p1": {...}, "p2": {...}}, rather than names of fields."""
        if not record or not all(map(_holds_record, record.values())):
            return False
        if not all(key.startswith("-") or any(map(str.isdigit, key)) for key in record):
            return False
        if isinstance(record, Positions | Variables):
            return False
        starts = tuple(header_key(_dotted(prefix, key)) for key in record)
        return not any(name.startswith(starts) for name in self._known)


class Variables(dict[str, Any]):
    """A workspace's variables: `exp1` and `exp2` are two things, not two people."""


class Positions(dict[str, Any]):
    """A list of unlike things, such as a row of a MATLAB cell array, named 1, 2 and so on."""


def _by_position(items: list[Any]) -> Fields:
    return Positions({str(number): item for number, item in enumerate(items, 1)})


def _dotted(prefix: str, key: str) -> str:
    return f"{prefix}.{key}" if prefix and key else prefix or key


def _parsed(text: str) -> Any:
    """Servers often store a person's records as one string."""
    try:
        return json.loads(text)
    except ValueError:
        return text


def _holds_record(value: Any) -> bool:
    if isinstance(value, list):
        return any(isinstance(item, dict | list) and _holds_record(item) for item in value)
    return isinstance(value, dict)


def _as_record(item: Any) -> Fields:
    return item if isinstance(item, dict) else {"": item}


def _is_numbered(value: Fields) -> bool:
    """A column as pandas writes it: {"0": 1, "1": 0}."""
    return bool(value) and all(k.isdigit() and not _holds_record(v) for k, v in value.items())


def _matrix_records(rows: list[Any], names: Any) -> list[Fields]:
    """A matrix's rows, named by `names`, by its first row or by position."""
    if len(rows) < 2 or not all(isinstance(r, list) and len(r) == len(rows[0]) > 1 for r in rows):
        return []
    if not isinstance(names, list) or len(names) != len(rows[0]):
        titled = all(isinstance(cell, str) for cell in rows[0])
        names, rows = (rows[0], rows[1:]) if titled else (range(1, len(rows[0]) + 1), rows)
    keys = list(map(str, names))
    return [dict(zip(keys, row, strict=True)) for row in rows]


def _last_part(field: str) -> str:
    return field.rpartition(".")[2]


def _score(fields: list[str], known: set[str]) -> int:
    return len(known & {header_key(name) for name in _headers(fields, known)})


def _outermost_best(scores: dict[str, int]) -> list[str]:
    """Records inside the trials inherit all their names, but add nothing."""
    best = [path for path, score in scores.items() if score == max(scores.values())]
    if _TOP in best:
        return [_TOP]
    return [path for path in best if not any(path.startswith(f"{other}.") for other in best)]


def _headers(fields: list[str], known: set[str]) -> list[str]:
    """`data.choice` goes by `choice` where that is asked for, and no other field ends so."""
    ends = [header_key(_last_part(field)) for field in fields]
    return [
        _last_part(field)
        if end in known
        and not end.isdigit()
        and header_key(field) not in known
        and ends.count(end) == 1
        else field
        for field, end in zip(fields, ends, strict=True)
    ]


def _column(values: list[Any]) -> pa.ChunkedArray:
    kinds = set(map(type, values)) - {type(None)}
    if kinds <= {str} or kinds <= {int, float}:
        try:
            return plain(pa.chunked_array([pa.array(values)]))
        except (pa.ArrowException, OverflowError, UnicodeError):
            pass
    texts = (json.dumps(v, default=str) if isinstance(v, list) else cell_text(v) for v in values)
    # JSON can hold half of an emoji, which is not text.
    return pa.chunked_array([[text.encode(errors="replace") for text in texts]], pa.string())
