"""Results as files that any program reads the same way."""

import json
import math
from dataclasses import fields, is_dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from trustbandit.formula_guard import guard_words

# Beyond this, digits depend on the order in which the machine's BLAS happens to add.
_DIGITS = "%.10g"


def plain(value: Any) -> Any:
    """Nested results in JSON's own types, with None for any number that is undefined."""
    if isinstance(value, pd.DataFrame):
        return plain(value.to_dict("records"))
    if is_dataclass(value) and not isinstance(value, type):
        return plain({field.name: getattr(value, field.name) for field in fields(value)})
    if isinstance(value, dict):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, np.generic):
        return plain(value.item())
    if isinstance(value, float):
        return float(_DIGITS % value) + 0.0 if math.isfinite(value) else None
    return None if value is pd.NA else value


def write_json(content: dict[str, Any], path: Path) -> None:
    text = json.dumps(content, indent=2, ensure_ascii=False, allow_nan=False)
    path.write_text(text + "\n", encoding="utf-8", newline="\n")


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """Empty where undefined, flags as 0 and 1, and no text that a spreadsheet would run."""
    cells = table.replace([np.inf, -np.inf], np.nan)
    for name in cells.columns:
        if pd.api.types.is_bool_dtype(cells[name]):
            cells[name] = cells[name].astype("Int64")
        elif not pd.api.types.is_numeric_dtype(cells[name]):
            cells[name] = cells[name].map(lambda x: guard_words(x) if isinstance(x, str) else x)
    cells.to_csv(path, index=False, float_format=_DIGITS, encoding="utf-8", lineterminator="\n")
