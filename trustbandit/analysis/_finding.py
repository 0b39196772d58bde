"""Find our `analysis` package, whatever else goes by that name."""

import sys
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType
from typing import Any

SOURCE = Path(__file__).resolve().parents[2] / "analysis" / "__init__.py"


@cache
def find_analysis() -> ModuleType:
    """`analysis` itself if that name means ours, and else the same files under a private name."""
    if "analysis" in sys.modules:
        origin = getattr(sys.modules["analysis"], "__file__", None)
    else:
        origin = getattr(find_spec("analysis"), "origin", None)
    ours = origin is not None and Path(origin).resolve() == SOURCE
    return import_module("analysis" if ours else f"{__package__}._unhidden")


def public_names(module: str) -> dict[str, Any]:
    """What a module of the package offers, with its `__all__`."""
    found = import_module(f"{find_analysis().__name__}.{module}")
    names = getattr(found, "__all__", [name for name in vars(found) if not name.startswith("_")])
    return {name: getattr(found, name) for name in names} | {"__all__": list(names)}
