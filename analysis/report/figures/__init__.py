"""The report's figures, as matplotlib figures that need no pyplot and no screen."""

from matplotlib.figure import Figure

from ...inference.contrasts import MAX_CONDITIONS
from ...results import Results
from ...text.phrases import outcome_title
from . import condition_figures, model_figures
from .style import house_style

__all__ = ["draw_figures"]


def draw_figures(results: Results) -> dict[str, Figure]:
    """Each figure that the data allow, by the name of its file."""
    names, basis, trust = list(results.conditions.index), results.follow_basis, results.trust
    curves = {
        "compliance": ("follow_rate", outcome_title("follow_rate", basis), True),
        "regret": ("regret", "Cumulative regret", False),
        "realised-regret": ("realised_regret", "Cumulative realised regret", False),
        "ratings": ("rating", "Trust rating", True),
    }
    figures: dict[str, Figure | None] = {}
    with house_style():
        if len(names) <= MAX_CONDITIONS:
            for name, (key, label, share) in curves.items():
                if len(curve := results.curves[key]):
                    figures[name] = condition_figures.curves_by_condition(
                        curve, names, label, share
                    )
            figures["contrasts"] = condition_figures.contrasts(results.contrasts, basis)
            figures["regret-split"] = condition_figures.regret_split(
                results.regret.split, names, basis
            )
            if trust.models:
                figures["predictions"] = model_figures.predictions(results.curves, trust, names)
        figures["model-comparison"] = model_figures.comparison(trust)
        figures["calibration"] = model_figures.calibration(trust)
        figures["replication"] = model_figures.replication(trust)
    return {name: figure for name, figure in figures.items() if figure is not None}
