"""Compiles the loop around one policy's kernels, and keeps the result on disk."""

import ast
import hashlib
import inspect
import threading
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.extending import overload, register_jitable

from trustbandit import kernels
from trustbandit.policies.recipe import Recipe
from trustbandit.simulator.loop import Loop, make_loop

_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True}
_lock = threading.Lock()
_registered: set[Callable[..., Any]] = set()
_loops: dict[Recipe, Loop] = {}


@overload(kernels.unsigned, jit_options={"_nrt": False, "forceinline": True})
def _unsigned(number):  # type: ignore[no-untyped-def]
    return lambda number: np.uint64(number)


@overload(kernels.every, jit_options={"_nrt": False, "forceinline": True})
def _every(count):  # type: ignore[no-untyped-def]
    return lambda count: range(count)


@overload(kernels.dot_rows, jit_options={"_nrt": True, "fastmath": {"reassoc"}})
def _dot_rows(matrix, vector):  # type: ignore[no-untyped-def]
    def dot_rows(matrix, vector):  # type: ignore[no-untyped-def]
        result = np.empty(matrix.shape[0])
        for row in range(matrix.shape[0]):
            total = 0.0
            for column in range(matrix.shape[1]):
                total += matrix[row, column] * vector[column]
            result[row] = total
        return result

    return dot_rows


def compiled_loop(recipe: Recipe) -> Loop:
    """The loop, which compiles or loads on its first call and then releases the GIL."""
    with _lock:
        if recipe not in _loops:
            _register_kernels()
            loop = make_loop(recipe)
            # Numba names a cache file after the function and checks only that function's source.
            files = [Path(__file__), Path(inspect.getfile(recipe.recommend))]
            digest = source_digest(Path(__file__).parents[2], files)
            loop.__qualname__ = f"{recipe.name.replace('-', '_')}_{digest}"
            try:
                _loops[recipe] = numba.njit(loop, cache=True, nogil=True, _nrt=False, **_OPTIONS)
            except RuntimeError:  # there is no folder that a cache can be written to
                _loops[recipe] = numba.njit(loop, nogil=True, _nrt=False, **_OPTIONS)
        return _loops[recipe]


def _register_kernels() -> None:
    for function, makes_arrays in kernels.MARKED.items():
        if function not in _registered:
            options = {"_nrt": makes_arrays, "forceinline": not makes_arrays}
            register_jitable(**options, **_OPTIONS)(function)
            _registered.add(function)


def source_digest(root: Path, files: Iterable[Path]) -> str:
    """Changes with these files, and with any under `root` that they import, however indirectly."""
    sources: dict[Path, bytes] = {}
    waiting = list(files)
    while waiting:
        file = waiting.pop()
        if file in sources or not file.is_file():
            continue
        sources[file] = file.read_bytes()
        for node in ast.parse(sources[file]).body:
            if isinstance(node, ast.ImportFrom) and node.module:
                home = root.joinpath(*node.module.split("."))
                waiting += [home.with_suffix(".py"), *(home / f"{a.name}.py" for a in node.names)]
    return hashlib.sha256(b"".join(sorted(sources.values()))).hexdigest()[:12]
