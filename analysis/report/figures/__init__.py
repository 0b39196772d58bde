"""The report's figures, as matplotlib figures that need no pyplot and no screen."""

from matplotlib.figure import Figure

from trustbandit.study.groupings import CONDITION

from ...inference.contrasts import MAX_CONDITIONS
from ...inference.violations import STAGES
from ...results import Results
from ...text.phrases import is_share, outcome_title
from . import condition_figures, main_figures, model_figures
from .style import house_style

__all__ = ["draw_figures"]

CELL_FIGURES = ("cells", "more-cells")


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
    plan = results.primary.plan
    with house_style():
        figures["primary"] = main_figures.primary(results.primary, basis, _levels(results, plan.by))
        figures |= _cell_figures(results)
        figures["flow"] = main_figures.flow(results.sample)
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


def _levels(results: Results, by: str) -> list[str]:
    """In the order that gives each its colour."""
    return list(results.conditions.index) if by == CONDITION else results.groupings.get(by, [])


def _cell_figures(results: Results) -> dict[str, Figure | None]:
    found, by, basis = results.exploratory, results.primary.plan.by, results.follow_basis
    figures = {}
    for name, (other, table) in zip(CELL_FIGURES, found.cells.items(), strict=False):
        outcome = table.columns[3]
        cells = table.set_axis(["side", "place", "n", "mean", "low", "high"], axis=1)
        label, places = outcome_title(outcome, basis), results.groupings[other]
        figures[name] = main_figures.cell_means(
            cells, _levels(results, by), places, label, is_share(outcome)
        )
    if len(stages := found.violations.stages):
        outcome = stages["outcome"].iloc[0]
        cells = stages[stages["outcome"] == outcome].rename(columns={"stage": "place"})
        sides, label = _levels(results, found.violations.by), outcome_title(outcome, basis)
        figures["violation"] = main_figures.cell_means(cells, sides, list(STAGES), label, True)
    return figures
