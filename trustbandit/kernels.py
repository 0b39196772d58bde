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

# Each kernel, and whether it makes arrays.
MARKED: dict[Callable[..., Any], bool] = {}


def kernel(function: _Function) -> _Function:
    """Mark a kernel that makes no arrays, and so compiles without reference counting."""
    MARKED[function] = False
    return function


def array_kernel(function: _Function) -> _Function:
    """Mark a kernel that uses array arithmetic. Only another such kernel may take its arrays."""
    MARKED[function] = True
    return function


def unsigned(number: int) -> int:
    """A Python integer here; an unsigned 64-bit one when compiled."""
    return int(number)


def dot_rows(matrix: Floats, vector: Floats) -> Floats:
    """`matrix @ vector`; a plain loop when compiled, which needs no BLAS and its threads."""
    return matrix @ vector


def every(count: int) -> Iterable[Any]:
    """Indexes for a loop over arrays: one slice here, so that NumPy does the work; each place in
    turn when compiled."""
    return (slice(count),)
