"""Compiles the loop around one policy's kernels, and keeps the result on disk."""

import ast
import hashlib
import inspect
import threading
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import numba
from numba.extending import register_jitable

from trustbandit import kernels
from trustbandit.policies.recipe import Recipe
from trustbandit.simulator import primitives
from trustbandit.simulator.lean_compiling import KernelCompiler
from trustbandit.simulator.loop import Loop, make_loop

_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True}
_lock = threading.Lock()
_registered: set[Callable[..., Any]] = set()
_loops: dict[tuple[Callable[..., Any], ...], Loop] = {}


def compiled_loop(recipe: Recipe) -> Loop:
    """The loop, which compiles or loads on its first call and then releases the GIL."""
    with _lock:
        steps = recipe.kernels  # policies that differ only in their state share a loop
        if steps not in _loops:
            _register_kernels()
            loop = make_loop(recipe)
            # Numba names a cache file after the function and checks only that function's source.
            files = [Path(__file__), Path(inspect.getfile(recipe.recommend))]
            digest = source_digest(Path(__file__).parents[2], files)
            loop.__qualname__ = f"{recipe.recommend.__module__.rpartition('.')[2]}_{digest}"
            try:
                _loops[steps] = numba.njit(loop, cache=True, nogil=True, _nrt=False, **_OPTIONS)
            except RuntimeError:  # there is no folder that a cache can be written to
                _loops[steps] = numba.njit(loop, nogil=True, _nrt=False, **_OPTIONS)
        return _loops[steps]


def is_compiled(recipe: Recipe) -> bool:
    """Whether its loop is in memory or on disk, so that a first call would not have to wait."""
    loop: Any = compiled_loop(recipe)
    folder = loop.stats.cache_path
    return bool(
        loop.signatures or (folder and any(Path(folder).glob(f"*{loop.__qualname__}*.nbi")))
    )


def _register_kernels() -> None:
    if not _registered:
        primitives.register()
    # Lean compiling saves most on large policies, and would slow the smallest ones by a tenth.
    large = {function.__module__ for function, inline in kernels.MARKED.items() if not inline}
    for function, inline in kernels.MARKED.items():
        if function not in _registered:
            options: dict[str, Any] = _OPTIONS | {"forceinline": inline}
            if function.__module__ in large:
                options["pipeline_class"] = KernelCompiler
            register_jitable(_nrt=False, **options)(function)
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
