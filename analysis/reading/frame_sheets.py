"""A DataFrame as a sheet, so that it goes through the same checks as a file."""

import pandas as pd
import pyarrow as pa

from trustbandit.sheets.limits import check_shape
from trustbandit.sheets.sheet import Sheet
from trustbandit.sheets.typed import as_text, plain, typed_sheet


def frame_sheet(name: str, frame: pd.DataFrame) -> Sheet:
    """Rows are named by position, from 0, as `iloc` counts them."""
    check_shape(name, *frame.shape)
    if levels := [level for level in frame.index.names if level and level not in frame.columns]:
        frame = frame.reset_index(levels)
    columns = []
    for _, series in frame.items():
        try:
            columns.append(plain(pa.chunked_array(pa.array(series, from_pandas=True))))
        except (pa.ArrowException, OverflowError):
            columns.append(as_text(series.astype(object).where(series.notna(), None).tolist()))
    return typed_sheet(name, [str(header) for header in frame.columns], columns, 0)
