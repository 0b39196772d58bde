"""The compiled forms of the helpers in `kernels`: loops, which need no BLAS and its threads."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numba.extending import overload, register_jitable

from trustbandit import kernels
from trustbandit.kernels import Floats
from trustbandit.simulator.lean_compiling import KernelCompiler

# Sums may be reordered, so that they use vector instructions. `ties.TOLERANCE` covers that.
_OPTIONS = {
    "_nrt": False,
    "no_cfunc_wrapper": True,
    "fastmath": {"reassoc"},
    "error_model": "numpy",
    "pipeline_class": KernelCompiler,
}


def register() -> None:
    for small in (unsigned, every, down, summed, sum_across, largest):
        _replace(small, _OPTIONS | {"forceinline": True})
    for loop in (dot, dot_rows, mix_rows, add_rows, multiply_rows):
        _replace(loop, _OPTIONS)
    register_jitable(**_OPTIONS)(dot)


def _replace(loop: Callable[..., Any], options: dict[str, Any]) -> None:
    overload(getattr(kernels, loop.__name__), jit_options=options, strict=False)(
        lambda *types: loop
    )


def unsigned(number: int) -> np.uint64:
    return np.uint64(number)


def every(count: int) -> Iterable[int]:
    return range(count)


def down(vector: Floats, row: int) -> float:
    return vector[row]


def summed(term: float) -> float:
    return term


def sum_across(term: float) -> float:
    return term


def largest(so_far: float, term: float) -> float:
    return term if term > so_far else so_far


def dot(first: Floats, second: Floats) -> float:
    total = 0.0
    for place in range(len(first)):
        total += first[place] * second[place]
    return total


def dot_rows(first: Floats, second: Floats, out: Floats) -> None:
    for row in range(len(first)):
        for other in range(len(second)):
            out[row, other] = dot(first[row], second[other])


def mix_rows(shares: Floats, rows: Floats, out: Floats) -> None:
    for mixed in range(len(out)):
        for column in range(out.shape[1]):
            out[mixed, column] = 0.0
        for row in range(len(rows)):
            share = shares[mixed, row]
            if share != 0.0:
                for column in range(out.shape[1]):
                    out[mixed, column] += share * rows[row, column]


def add_rows(rows: Floats, out: Floats) -> None:
    for column in range(len(out)):
        out[column] = 0.0
    for row in range(len(rows)):
        for column in range(len(out)):
            out[column] += rows[row, column]


def multiply_rows(rows: Floats, out: Floats) -> None:
    for column in range(len(out)):
        out[column] = 1.0
    for row in range(len(rows)):
        for column in range(len(out)):
            out[column] *= rows[row, column]
