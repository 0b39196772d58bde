"""Tables in; estimates, figures and a report out.

    trials = analysis.load("export")
    results = analysis.analyze(trials)
    analysis.write_report(results, "report")

Each name is imported on first use, so that importing this package loads no heavy library.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .pipeline import analyze as analyze
    from .planning.power import estimate_power as estimate_power
    from .reading import Dataset as Dataset
    from .reading import load as load
    from .reading import load_dataset as load_dataset
    from .report import write_report as write_report
    from .report.figures import draw_figures as draw_figures
    from .results import Results as Results
    from .trust import assess_trust as assess_trust

_HOMES = {
    "Dataset": "reading",
    "Results": "results",
    "analyze": "pipeline",
    "assess_trust": "trust",
    "draw_figures": "report.figures",
    "estimate_power": "planning.power",
    "load": "reading",
    "load_dataset": "reading",
    "write_report": "report",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
