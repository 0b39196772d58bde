"""The primary outcome, cells of a design, and who was analysed."""

import textwrap

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ...inference.main_result import MainResult
from ...inference.sample import DROPPED_OUT, Sample
from ...text.differences import unit_of
from ...text.phrases import is_share, known, outcome_title
from . import style

_MOST_DOTS, _MOST_BOXES, _MOST_REASONS = 300, 4, 4
_BOX = {"boxstyle": "round,pad=0.5", "facecolor": "#f4f6f9", "edgecolor": "#9aa4b1"}


def primary(main: MainResult, basis: str | None, levels: list[str]) -> Figure | None:
    """Each person on each side, and beside them the difference with its interval."""
    plan, found = main.plan, main.contrast
    people = main.people.dropna(subset="own")
    sides = [plan.first, plan.second] if plan.first is not None else [None]
    if people.empty:
        return None
    figure = style.new_figure()
    tested = known(found.low) and known(found.high)
    grid = figure.subplots(1, 1 + tested, squeeze=False, width_ratios=[2.6, 1][: 1 + tested])[0]
    axes, rng = grid[0], np.random.default_rng(0)
    for place, (side, mean) in enumerate(
        zip(sides, (found.mean_first, found.mean_second), strict=False)
    ):
        own = (people if side is None else people[people["side"] == side])["own"].to_numpy()
        shown = own[rng.permutation(len(own))[:_MOST_DOTS]]
        colour = style.look(levels.index(side) if side in levels else place)["color"]
        x = place + rng.uniform(-0.22, 0.22, len(shown))
        axes.plot(x, shown, "o", color=colour, alpha=0.5, markeredgewidth=0, markersize=4.5)
        if len(own):
            middle = mean if known(mean) else own.mean()
            axes.plot([place - 0.33, place + 0.33], [middle] * 2, color=style.INK, linewidth=2)
    axes.set_xticks(range(len(sides)), [style.literal(side or "everyone", 16) for side in sides])
    axes.set(
        xlim=(-0.6, len(sides) - 0.4), ylabel=style.literal(outcome_title(plan.outcome, basis), 40)
    )
    if is_share(plan.outcome):
        style.share_axis(axes)
    if tested:
        _draw_difference(grid[1], main)
    return figure


def _draw_difference(axes: Axes, main: MainResult) -> None:
    plan, found = main.plan, main.contrast
    scale = 100 if is_share(plan.outcome) else 1
    if least := plan.smallest_effect:
        axes.axhspan(-least * scale, least * scale, color="#e6e9ee", linewidth=0)
    axes.axhline(0, color=style.MUTED, linewidth=0.8)
    axes.plot([0, 0], [found.low * scale, found.high * scale], color=style.INK, linewidth=2)
    axes.plot([0], [found.effect * scale], "o", color=style.INK, markersize=6.5)
    reach = 1.25 * scale * max(abs(found.low), abs(found.high), least or 0) or 1
    axes.set_xticks([0], [f"{style.literal(plan.first, 14)}\n− {style.literal(plan.second, 14)}"])
    axes.set(ylim=(-reach, reach), xlim=(-1, 1), ylabel=f"Difference, {unit_of(plan.outcome)}")
    axes.yaxis.set_major_locator(MaxNLocator(7, steps=[1, 2, 5, 10]))


def cell_means(
    cells: pd.DataFrame, sides: list[str], places: list[str], label: str, share: bool
) -> Figure | None:
    """A line for each `side` over `place`, from the columns `mean`, `low` and `high`."""
    cells = cells.dropna(subset="mean")
    places = [place for place in places if (cells["place"] == place).any()]
    if not places:
        return None
    figure = style.new_figure()
    axes, lines = figure.subplots(), {}
    for index, side in enumerate(sides):
        rows = cells[cells["side"] == side].set_index("place").reindex(places)
        if rows["mean"].notna().any():
            x = np.arange(len(places)) + 0.3 * (index - (len(sides) - 1) / 2) / len(sides)
            look = style.look(index)
            axes.vlines(x, rows["low"], rows["high"], color=look["color"], linewidth=1)
            lines[side] = axes.plot(x, rows["mean"], **look, markersize=5)[0]
    width = max(6, 44 // len(places))
    names = [textwrap.fill(style.literal(place, 2 * width), width) for place in places]
    axes.set_xticks(range(len(places)), names)
    axes.set(xlim=(-0.5, len(places) - 0.5), ylabel=style.literal(label, 40))
    if share:
        style.share_axis(axes)
    if len(lines) > 1:
        style.add_legend(figure, list(lines.values()), list(lines))
    return figure


def flow(sample: Sample) -> Figure | None:
    """From consent to analysis, with those who left at each step to the right."""
    people = sample.people
    if people.empty:
        return None
    played, counted = people["n_trials"] > 0, people["left_out"] == ""
    start = "Consented and randomised" if people["status"].notna().any() else "In the data"
    steps = [(start, len(people)), ("Answered a trial", played.sum()), ("Analysed", counted.sum())]
    idle = people.loc[~played, "status"].str.replace("_", " ").replace("active", "unfinished")
    excluded = people.loc[played & ~counted, "left_out"]
    leaving = [
        ("Answered no trial", idle.fillna("reason unknown")),
        ("Excluded", excluded.str.replace("excluded by the researcher", "researcher")),
    ]
    groups = people.groupby("condition") if 1 < people["condition"].nunique() <= _MOST_BOXES else []
    figure = style.new_figure(height=4.6 if len(groups) else 3.4)
    axes = figure.subplots()
    axes.set(xlim=(0, 1), ylim=(3.6 if len(groups) else 2.35, -0.35))
    axes.set_axis_off()

    def box(x: float, y: float, text: str, align: str = "center", size: float = 9) -> None:
        axes.text(x, y, text, ha=align, va="center", bbox=_BOX, fontsize=size, in_layout=False)

    def line(xs: list[float], ys: list[float]) -> None:
        axes.plot(xs, ys, color=style.MUTED, linewidth=1)

    line([0.22, 0.22], [0, 2.45 if len(groups) else 2])
    for row, (title, n) in enumerate(steps):
        box(0.22, row, f"{title}\nn = {n:,}")
    for row, (title, reasons) in enumerate(leaving):
        counts = reasons.value_counts()
        listed = [f"{style.literal(why, 34)}: {n:,}" for why, n in counts.items()]
        if len(listed) > _MOST_REASONS:
            listed[_MOST_REASONS - 1 :] = [f"other: {counts.iloc[_MOST_REASONS - 1 :].sum():,}"]
        line([0.22, 0.47], [row + 0.5] * 2)
        box(0.47, row + 0.5, "\n".join([f"{title}, n = {len(reasons):,}", *listed]), "left", 8)
    for place, (name, rows) in enumerate(groups):
        x = (place + 0.5) / len(groups)
        line([0.22, x, x], [2.45, 2.45, 3])
        left = f"\n{rows['status'].isin(DROPPED_OUT).sum():,} dropped out" * bool(
            people["status"].notna().any()
        )
        given = style.literal(str(name).replace("|", " → "), 52 // len(groups))
        box(
            x,
            3.05,
            f"{given}\n{(rows['left_out'] == '').sum():,} of {len(rows):,}{left}",
            size=8,
        )
    return figure
