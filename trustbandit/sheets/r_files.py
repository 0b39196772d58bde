"""R's own files: .rds, and .rda or .RData. They are parsed, and no R code is run."""

import warnings
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa

from trustbandit.errors import InputError

from .choosing import choose_table
from .header import known_names
from .limits import check_shape
from .nested import Variables, nested_sheet
from .settings import SheetSettings
from .sheet import Sheet
from .typed import as_text, plain, typed_sheet


class _Frame(dict[str, Any]):
    """A data frame's columns."""


def read_r(name: str, data: bytes, known: set[str], settings: SheetSettings) -> Sheet:
    try:
        with warnings.catch_warnings():
            # rdata warns of every class that it does not know; only the values matter here.
            warnings.simplefilter("ignore")
            variables = Variables(_variables(data))
    except Exception as error:  # rdata passes on whatever a damaged file sets off.
        raise InputError(
            f"{name} is damaged, or holds R objects that cannot be read ({error!r}). In R, save "
            "the data frame alone with saveRDS() or write.csv()."
        ) from None
    frames = {title: value for title, value in variables.items() if isinstance(value, _Frame)}
    if not frames:
        return nested_sheet(name, _tree(variables), known, settings)
    fitting = {title: known_names(list(frame), known) > 0 for title, frame in frames.items()}
    title, notes = choose_table(name, "data frame", fitting, settings)
    columns = [_column(values) for values in frames[title].values()]
    check_shape(name, len(columns[0]) if columns else 0, len(columns))
    return replace(typed_sheet(name, list(frames[title]), columns, 1), notes=notes)


def _variables(data: bytes) -> Iterator[tuple[str, Any]]:
    import rdata

    parsed = rdata.parser.parse_data(data)
    converter = rdata.conversion.SimpleConverter(
        {"data.frame": _frame, "factor": _factor},
        default_encoding=parsed.extra.encoding or "utf-8",
    )
    if not data.startswith(b"RD"):
        yield "", _named_matrix(converter.convert(parsed))
        return
    # One variable at a time: a workspace also holds functions and models, which may not convert.
    link = parsed.object
    while link.tag is not None:
        value, rest = link.value
        try:
            yield str(converter.convert(link.tag)), _named_matrix(converter.convert(value))
        except (AssertionError, NotImplementedError, TypeError, RecursionError):
            if value.info.type.name == "VEC" and "data.frame" in repr(value.attributes):
                raise
        link = rest


def _frame(columns: Mapping[str, Any], _attributes: Mapping[str, Any]) -> _Frame:
    frame = _Frame()
    for header, values in columns.items():
        if isinstance(values, _Frame):
            frame |= {f"{header}.{inner}": column for inner, column in values.items()}
        else:
            frame[str(header)] = values
    return frame


def _factor(codes: Any, attributes: Mapping[str, Any]) -> np.ndarray:
    levels = np.array([None, *_tree(attributes["levels"], keep_single=True)], dtype=object)
    return levels[np.nan_to_num(np.ma.filled(getattr(codes, "values", codes), 0)).astype(int)]


def _named_matrix(value: Any) -> Any:
    """A matrix with column names is as good as a data frame."""
    if getattr(value, "ndim", 0) != 2 or value.__class__.__name__ != "DataArray":
        return value
    if value.dims[1] not in value.coords:
        return value
    return _Frame(zip(map(str, value.coords[value.dims[1]].values), value.values.T, strict=True))


def _column(values: Any) -> pa.ChunkedArray:
    if isinstance(values, np.ndarray) and values.ndim == 1 and values.dtype.kind in "ifb":
        array = pa.array(np.ma.getdata(values), mask=np.ma.getmaskarray(values))
        return plain(pa.chunked_array([array]))
    items = _tree(values, keep_single=True)
    return as_text(list(items.values()) if isinstance(items, dict) else items)


def _tree(value: Any, keep_single: bool = False) -> Any:
    """R has no single values: a vector of one is taken as one."""
    if isinstance(value, _Frame):
        columns = [_tree(column, keep_single=True) for column in value.values()]
        return [dict(zip(value, row, strict=True)) for row in zip(*columns, strict=False)]
    if isinstance(value, dict):
        kind = Variables if isinstance(value, Variables) else dict
        return kind({str(key): _tree(item) for key, item in value.items()})
    if isinstance(value, list):
        return [_tree(item) for item in value]
    if not hasattr(value, "ndim"):
        return None
    items = (value if isinstance(value, np.ndarray) else np.asarray(value)).tolist()
    return items[0] if value.shape == (1,) and not keep_single else items
