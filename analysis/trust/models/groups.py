"""Sums within runs of consecutive rows, such as a person's trials or a block's."""

from functools import cached_property

import numpy as np
from scipy.linalg.lapack import dtbtrs


class Groups:
    """Rows labelled 0 to n − 1, in order; a group may be empty. Rows are an array's last axis."""

    def __init__(self, label: np.ndarray, n: int) -> None:
        self.label, self.n = label, n
        self.sizes = np.bincount(label, minlength=n)
        self.starts = np.cumsum(self.sizes) - self.sizes

    @cached_property
    def position(self) -> np.ndarray:
        """How many earlier rows each row's group has."""
        return np.arange(len(self.label)) - self.starts[self.label]

    def spread(self, values: np.ndarray) -> np.ndarray:
        """Repeat each group's value for its rows."""
        return np.repeat(values, self.sizes, axis=-1)

    def total(self, values: np.ndarray) -> np.ndarray:
        totals = np.zeros((*values.shape[:-1], self.n))
        filled = self.sizes > 0
        if filled.any():
            totals[..., filled] = np.add.reduceat(values, self.starts[filled], -1, dtype=float)
        return totals

    def before(self, values: np.ndarray, retention: float = 1.0) -> np.ndarray:
        """The sum over earlier rows of the group, each times retention^(rows in between)."""
        if retention == 1:
            kind = np.float32 if values.dtype == np.float32 else np.float64
            running = np.empty((*values.shape[:-1], values.shape[-1] + 1), kind)
            running[..., 0] = 0
            np.cumsum(values, axis=-1, out=running[..., 1:])
            carried = self.spread(running[..., self.starts])
            return np.subtract(running[..., :-1], carried, out=carried)
        # sum[i] − retention × sum[i − 1] = values[i − 1] is a triangular system with one band.
        continues = self.position[1:] > 0
        earlier, bands = np.zeros(values.shape), np.ones((2, len(self.label)), order="F")
        if not earlier.size:
            return earlier
        earlier[..., 1:] = values[..., :-1] * continues
        bands[1, :-1] = -retention * continues
        columns = earlier.reshape(-1, len(self.label)).T
        return dtbtrs(bands, columns, uplo="L", diag="U", overwrite_b=True)[0].T.reshape(
            values.shape
        )

    def latest(self, values: np.ndarray, default: float) -> np.ndarray:
        """The last value that is not NaN on an earlier row of the group."""
        rows = np.arange(len(values))
        last = np.maximum.accumulate(np.where(np.isnan(values), -1, rows))
        last = np.concatenate([[-1], last])[:-1]
        return np.where(last >= self.starts[self.label], values[last], default)

    def take(self, kept: np.ndarray) -> tuple["Groups", np.ndarray]:
        """The groups that the mask keeps, numbered afresh, and their rows."""
        rows = np.flatnonzero(self.spread(kept))
        return Groups((np.cumsum(kept) - 1)[self.label[rows]], int(kept.sum())), rows


class Streams:
    """Groups whose rows need not be consecutive, such as one robot's trials among another's."""

    def __init__(self, label: np.ndarray, time: np.ndarray) -> None:
        order = np.lexsort((time, label))
        names, numbers = np.unique(label[order], return_inverse=True)
        self._groups = Groups(numbers, len(names))
        in_place = (np.diff(order) == 1).all()
        self._order = slice(None) if in_place else order
        self._back = slice(None) if in_place else np.argsort(order)

    @cached_property
    def position(self) -> np.ndarray:
        return self._groups.position[self._back]

    def before(self, values: np.ndarray, retention: float = 1.0) -> np.ndarray:
        return self._groups.before(values[..., self._order], retention)[..., self._back]

    def latest(self, values: np.ndarray, default: float) -> np.ndarray:
        return self._groups.latest(values[self._order], default)[self._back]
