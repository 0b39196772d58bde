"""Marks the functions that run as plain Python on the server and compiled in the simulator.

Marking changes nothing and imports no Numba: `simulator.compiler` reads the list kept here.
A kernel takes numbers, arrays and named tuples of them, and calls only other kernels.
"""

from collections.abc import Callable, Iterable
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Each kernel, and whether it is copied into its callers when compiled.
MARKED: dict[Callable[..., Any], bool] = {}


def kernel(function: _Function) -> _Function:
    """Mark a kernel. It makes no arrays, and so compiles without reference counting."""
    MARKED[function] = True
    return function


def large_kernel(function: _Function) -> _Function:
    """Mark a kernel to be called rather than inlined, which would take minutes to compile."""
    MARKED[function] = False
    return function


# What follows is NumPy here, and plain loops when compiled: see `simulator.primitives`.


def unsigned(number: int) -> int:
    """A Python integer here; an unsigned 64-bit one when compiled."""
    return int(number)


def every(count: int) -> Iterable[Any]:
    """Indexes for a loop over arrays: one slice here, so that NumPy does the work; each place in
    turn when compiled."""
    return (slice(count),)


def down(vector: Floats, row: Any) -> Any:
    """`vector[row]`, for a `row` from `every`, in an expression over rows and columns."""
    return vector[row, None]


def summed(terms: Any) -> Any:
    """What a loop over `every` adds to a running total: all its terms here; one when compiled."""
    return np.add.reduce(terms)


def sum_across(terms: Any) -> Any:
    """As `summed`, in a loop over a table's columns: it gives a total for each row."""
    return np.add.reduce(terms, axis=1)


def largest(so_far: float, terms: Any) -> float:
    """As `summed`, for a running maximum."""
    return max(so_far, float(np.maximum.reduce(terms)))


def dot(first: Floats, second: Floats) -> float:
    return float(first.dot(second))


def dot_rows(first: Floats, second: Floats, out: Floats) -> None:
    """`first @ second.T`, of two matrices."""
    first.dot(second.T, out)


def mix_rows(shares: Floats, rows: Floats, out: Floats) -> None:
    """`shares @ rows`, of two matrices."""
    shares.dot(rows, out)


def add_rows(rows: Floats, out: Floats) -> None:
    """The sum of each column."""
    np.add.reduce(rows, axis=0, out=out)


def multiply_rows(rows: Floats, out: Floats) -> None:
    """The product of each column."""
    np.multiply.reduce(rows, axis=0, out=out)
