"""The `analysis` package, under a name that a researcher's own analysis.py cannot hide.

    from trustbandit import analysis

    analysis.write_report(analysis.analyze(analysis.load("export")), "report")

Each name is imported on first use, so that importing this package loads no heavy library.
"""

from importlib import import_module
from typing import Any

from ._finding import find_analysis

_MODULES = ("models", "recovery", "simulated")
__all__ = list(find_analysis().__all__)


def __getattr__(name: str) -> Any:
    if name in _MODULES:
        return import_module(f"{__name__}.{name}")
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(find_analysis(), name)


def __dir__() -> list[str]:
    return [*__all__, *_MODULES]
