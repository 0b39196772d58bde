"""Tables in; estimates, figures and a report out.

    trials = analysis.load("export")
    results = analysis.analyze(trials)
    analysis.write_report(results, "report")

Each name is imported on first use, so that importing this package loads no heavy library.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from analysis.compliance import assess_trust as assess_trust
    from analysis.figures import draw_figures as draw_figures
    from analysis.pipeline import analyze as analyze
    from analysis.power import estimate_power as estimate_power
    from analysis.reading import Dataset as Dataset
    from analysis.reading import load as load
    from analysis.reading import load_dataset as load_dataset
    from analysis.report import write_report as write_report
    from analysis.results import Results as Results

_HOMES = {
    "Dataset": "reading",
    "Results": "results",
    "analyze": "pipeline",
    "assess_trust": "compliance",
    "draw_figures": "figures",
    "estimate_power": "power",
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
