"""Figures that compare conditions."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from ...inference.regret import PARTS
from ...text.phrases import is_share, outcome_title, part_title
from . import style

MAX_PAIRS = 45


def draw_band(axes: Axes, rows: pd.DataFrame, look: dict, shade: float = 0.16) -> Line2D:
    x, mean, low, high = (rows[key].to_numpy(float) for key in ("trial", "mean", "low", "high"))
    if shade:
        axes.fill_between(x, low, high, color=look["color"], alpha=shade, linewidth=0)
    return axes.plot(x, mean, **look, markevery=max(1, len(x) // 12), clip_on=False)[0]


def curves_by_condition(curve: pd.DataFrame, names: list[str], label: str, share: bool) -> Figure:
    figure = style.new_figure()
    axes = figure.subplots()
    groups = dict(list(curve.groupby("condition")))
    lines = {
        name: draw_band(axes, groups[name], style.look(index), min(0.16, 0.5 / len(groups)))
        for index, name in enumerate(names)
        if name in groups
    }
    axes.set_ylabel(label)
    style.trial_axis(axes)
    if share:
        style.share_axis(axes)
    if len(names) > 1:
        style.add_legend(figure, list(lines.values()), list(lines))
    return figure


def contrasts(table: pd.DataFrame, basis: str | None) -> Figure | None:
    """A forest plot, with a panel for each outcome."""
    table = table.dropna(subset="effect")
    pairs = list(dict.fromkeys(zip(table["first"], table["second"], strict=True)))
    if not 0 < len(pairs) <= MAX_PAIRS:
        return None
    outcomes = list(dict.fromkeys(table["outcome"]))
    figure, grid = style.panels(len(outcomes), 3, 0.7 + 0.22 * len(pairs), sharey=True)
    for axes, outcome in zip(grid, outcomes, strict=True):
        rows = table[table["outcome"] == outcome]
        y = np.array(
            [pairs.index(pair) for pair in zip(rows["first"], rows["second"], strict=True)]
        )
        scale = 100 if is_share(outcome) else 1
        colour = style.COLOURS[0]
        axes.axvline(0, color=style.MUTED, linewidth=0.8)
        axes.hlines(y, rows["low"] * scale, rows["high"] * scale, color=colour, linewidth=1.6)
        fill = np.where(rows["p_holm"] <= 0.05, colour, "white")
        axes.scatter(rows["effect"] * scale, y, s=28, c=fill, edgecolors=colour, zorder=3)
        axes.set_title(outcome_title(outcome, basis))
        axes.set_xlabel("Difference" if scale == 1 else "Percentage points")
        axes.xaxis.set_major_locator(MaxNLocator(4))
    labels = [f"{style.literal(a, 18)} − {style.literal(b, 18)}" for a, b in pairs]
    grid[0].set_yticks(range(len(pairs)), labels)
    grid[0].set_ylim(len(pairs) - 0.5, -0.5)
    return figure


def regret_split(split: pd.DataFrame, names: list[str], basis: str | None) -> Figure | None:
    if not (split["part"] != "alone").any():
        return None
    shares = split.pivot(index="condition", columns="part", values="regret_per_trial").fillna(0)
    shares = shares.loc[[name for name in names if name in shares.index]]
    figure = style.new_figure(height=max(style.HEIGHT, 1.3 + 0.22 * len(shares)))
    axes = figure.subplots()
    rows, left, bars = np.arange(len(shares)), np.zeros(len(shares)), {}
    fills = zip(PARTS, ("#1c2430", "#E69F00", "#56B4E9", "#b9c0ca"), strict=True)
    for part, colour in fills:
        if part in shares:
            drawn = axes.barh(rows, shares[part], 0.6, left, color=colour, edgecolor="white")
            bars[part_title(part, basis)], left = drawn[0], left + shares[part].to_numpy()
    axes.set_yticks(rows, [style.literal(name, 22) for name in shares.index])
    axes.set(xlabel="Regret per trial", ylim=(len(rows) - 0.3, -0.7), xlim=(0, None))
    axes.grid(axis="x")
    axes.grid(False, axis="y")
    style.add_legend(figure, list(bars.values()), list(bars))
    return figure
