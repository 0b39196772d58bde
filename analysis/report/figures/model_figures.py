"""Figures that hold the trust models against the data."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from ...text.phrases import outcome_title
from ...trust import TrustAssessment
from . import style
from .condition_figures import draw_band

_OBSERVED: dict[str, Any] = {"color": style.INK, "marker": "o", "linestyle": "none"}


def predictions(
    curves: dict[str, pd.DataFrame], trust: TrustAssessment, names: list[str]
) -> Figure | None:
    """Observed beside predicted choices over trials, with a panel for each condition."""
    observed = dict(list(curves["model:outcome"].groupby("condition")))
    shown = [name for name in names if name in observed]
    if not shown:
        return None
    columns = 2 if len(shown) == 4 else 3
    figure, grid = style.panels(len(shown), columns, 2.7 if len(shown) < 4 else 2.0, sharey=True)
    lines = {}
    for place, (axes, name) in enumerate(zip(grid, shown, strict=True)):
        lines["observed"] = draw_band(axes, observed[name], _OBSERVED)
        for index, model in enumerate(trust.drawn_models):
            rows = curves[f"model:{model}"]
            rows = rows[rows["condition"] == name]
            look = style.look(index) | ({"marker": ""} if len(rows) > 1 else {})
            lines[model] = draw_band(axes, rows, look, shade=0)
        style.share_axis(axes)
        style.trial_axis(axes)
        if len(names) > 1:
            axes.set_title(style.literal(name))
        if place % columns == 0:
            axes.set_ylabel(outcome_title("follow_rate", trust.outcome))
    style.add_legend(figure, list(lines.values()), list(lines))
    return figure


def comparison(trust: TrustAssessment) -> Figure | None:
    table = trust.comparison
    if "difference" not in table or table["difference"].isna().all():
        return None
    figure = style.new_figure(height=max(style.HEIGHT, 1.0 + 0.19 * len(table)))
    axes = figure.subplots()
    dynamic = np.array([trust.models[name].dynamic for name in table["model"]])
    y, marks = np.arange(len(table)), {}
    for index, (label, rows) in enumerate({"trust changes": dynamic, "baseline": ~dynamic}.items()):
        look: dict[str, Any] = style.look(index) | {"linestyle": "none", "markersize": 4.5}
        gap, se = (table[key].to_numpy(float)[rows] for key in ("difference", "se"))
        axes.hlines(y[rows], gap - se, gap + se, color=look["color"])
        marks[label] = axes.plot(gap, y[rows], **look)[0]
    axes.axvline(0, color=style.MUTED, linewidth=0.8)
    names = ["★ " * (name == trust.preferred) + style.literal(name) for name in table["model"]]
    axes.set_yticks(y, names, fontsize=8)
    axes.set(xlabel="Log-loss above the best (nats)", ylim=(len(y) - 0.4, -0.6))
    axes.xaxis.set_major_locator(MaxNLocator(4))
    style.add_legend(figure, list(marks.values()), list(marks))
    return figure


def calibration(trust: TrustAssessment) -> Figure | None:
    if trust.calibration.empty:
        return None
    figure = style.new_figure()
    axes = figure.subplots()
    axes.plot([0, 1], [0, 1], color=style.MUTED, linewidth=0.8)
    lines = {}
    for index, model in enumerate(trust.drawn_models):
        rows, look = trust.calibration[trust.calibration["model"] == model], style.look(index)
        x, y, low, high = (
            rows[k].to_numpy(float) for k in ("predicted", "observed", "low", "high")
        )
        axes.vlines(x, low, high, color=look["color"], linewidth=0.9)
        lines[model] = axes.plot(x, y, **look, linewidth=1)[0]
    axes.set(xlabel="Predicted", ylabel="Observed", xlim=(-0.02, 1.02))
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    style.share_axis(axes)
    style.add_legend(figure, list(lines.values()), list(lines))
    return figure


def replication(trust: TrustAssessment) -> Figure | None:
    if trust.replication is None or trust.replication.curve.empty:
        return None
    rows = trust.replication.curve.rename(columns={"step": "trial", "simulated": "mean"})
    figure = style.new_figure()
    axes = figure.subplots()
    simulated = draw_band(axes, rows, style.look(0) | {"marker": ""})
    real = axes.plot(rows["trial"], rows["observed"], **_OBSERVED, markersize=2.5)[0]
    axes.set_ylabel(outcome_title("follow_rate", trust.outcome))
    style.share_axis(axes)
    style.trial_axis(axes, "Advised trial")
    style.add_legend(figure, [real, simulated], ["observed", trust.replication.model])
    return figure
