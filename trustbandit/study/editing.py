"""Change settings in a study file, and leave its comments and layout as they are."""

from collections.abc import MutableMapping
from typing import Any

import tomlkit

Table = MutableMapping[str, Any]


def put(table: Table, key: str, value: Any) -> None:
    table[_as_written(table, key)] = value


def remove(table: Table, key: str) -> None:
    table.pop(_as_written(table, key), None)


def table_in(document: Table, name: str) -> Table:
    """It is added if it is not there."""
    name = _as_written(document, name)
    if name not in document:
        document[name] = tomlkit.table()
    return document[name]


def _as_written(table: Table, key: str) -> str:
    """Letter case is free in a study file's keys."""
    return next((written for written in table if written.lower() == key), key)
