"""JSON and JSON Lines, whatever the file is called."""

import json
import re
from typing import Any

from trustbandit.errors import InputError

from .limits import MAX_NESTED_MB, check_size
from .nested import nested_sheet
from .settings import SheetSettings
from .sheet import Sheet

JSON_START = re.compile(rb'(\s*(#|//).*\n){0,50}\s*(\[\s*[{\[\]]|\{\s*["}])')
_BETWEEN = re.compile(r"(?:[\s,\ufeff]+|(?:#|//).*)*")


def read_json(name: str, data: bytes, known: set[str], settings: SheetSettings) -> Sheet:
    """Read UTF-8 text that holds one JSON value, or several in a row."""
    check_size(name, len(data), MAX_NESTED_MB, "Save it as CSV.")
    text, decoder, position = data.decode("utf-8"), json.JSONDecoder(strict=False), 0
    values: list[Any] = []
    try:
        while (position := _skip(text, position)) < len(text):
            value, position = decoder.raw_decode(text, position)
            values.append(value)
        return nested_sheet(name, values[0] if len(values) == 1 else values, known, settings)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{name}, line {error.lineno}, character {error.colno} is not valid JSON "
            f"({error.msg}). The file is cut short or was edited: mend or delete that record."
        ) from None
    except InputError:
        raise
    except (RecursionError, ValueError):
        raise InputError(
            f"{name} is nested too deeply, or holds an endless number. Save the table as CSV."
        ) from None


def _skip(text: str, position: int) -> int:
    found = _BETWEEN.match(text, position)
    return found.end() if found else position
