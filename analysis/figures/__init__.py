"""The report's figures, as matplotlib figures that need no pyplot and no screen."""

from matplotlib.figure import Figure

from analysis.contrasts import MAX_CONDITIONS
from analysis.figures import conditions, models
from analysis.figures.style import house_style
from analysis.results import Results
from analysis.wording import outcome_title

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
                    figures[name] = conditions.curves_by_condition(curve, names, label, share)
            figures["contrasts"] = conditions.contrasts(results.contrasts, basis)
            figures["regret-split"] = conditions.regret_split(results.regret.split, names, basis)
            if trust.models:
                figures["predictions"] = models.predictions(results.curves, trust, names)
        figures["model-comparison"] = models.comparison(trust)
        figures["calibration"] = models.calibration(trust)
        figures["replication"] = models.replication(trust)
    return {name: figure for name, figure in figures.items() if figure is not None}
