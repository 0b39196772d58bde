"""Put tables below one another, matching their columns by name."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa

from .limits import check_shape
from .origins import Origins
from .sheet import Sheet


def join_sheets(name: str, parts: Sequence[Sheet]) -> Sheet:
    """A column that a part lacks is empty in its rows. Notes are left to the caller."""
    headers: dict[tuple[str, int], str] = {}
    by_part = []
    for part in parts:
        seen: Counter[str] = Counter()
        columns = {}
        for key, header, column in zip(part.keys, part.headers, part.columns, strict=True):
            # A name that stands twice stays twice, to be refused if it is ever used.
            seen[key] += 1
            headers.setdefault((key, seen[key]), header)
            columns[key, seen[key]] = column
        by_part.append(columns)
    check_shape(name, sum(map(len, parts)), len(headers))
    joined = [
        stacked([(own.get(key), len(part)) for own, part in zip(by_part, parts, strict=True)])
        for key in headers
    ]
    rows = np.concatenate([part.origins.rows for part in parts])
    return replace(
        parts[0],
        name=name,
        headers=list(headers.values()),
        columns=joined,
        origins=Origins(rows, parts[0].origins.unit),
        notes=[],
        point_expected=all(part.point_expected for part in parts),
    )


def stacked(pieces: Sequence[tuple[pa.ChunkedArray | None, int]]) -> pa.ChunkedArray:
    """One column from pieces of the given lengths, None standing for empty cells."""
    types = {piece.type for piece, _ in pieces if piece is not None}
    common = types.pop() if len(types) == 1 else pa.string()
    chunks = [
        chunk
        for piece, length in pieces
        for chunk in ([pa.nulls(length, common)] if piece is None else piece.cast(common).chunks)
    ]
    column = pa.chunked_array(chunks, common)
    return pa.chunked_array(column.combine_chunks(), common) if len(chunks) > 1 else column
