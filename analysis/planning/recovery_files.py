"""A recovery study as figures and files."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from trustbandit.output import staged_folder
from trustbandit.version import __version__

from ..report.figures import style
from ..text.portable import plain, write_csv, write_json
from .recovery import Recovery


def draw_confusion(recovery: Recovery) -> Figure:
    shares = recovery.confusion
    with style.house_style():
        figure = style.new_figure(height=3.6)
        axes = figure.subplots()
        axes.pcolormesh(shares.to_numpy(), cmap="Blues", vmin=0, vmax=1, edgecolor="white")
        for (row, column), share in np.ndenumerate(shares.to_numpy()):
            colour = "white" if share > 0.55 else style.INK
            axes.text(column + 0.5, row + 0.5, f"{share:.0%}", ha="center", va="center", c=colour)
        names = [style.literal(name) for name in shares.columns]
        axes.set_xticks(np.arange(len(names)) + 0.5, names, rotation=25, ha="right")
        axes.set_yticks(np.arange(len(shares)) + 0.5, shares.index)
        axes.set(xlabel="Preferred family", ylabel="Generating family", ylim=(len(shares), 0))
        axes.grid(False)
    return figure


def draw_parameters(recovery: Recovery) -> Figure:
    """Estimate against truth, with 95% intervals; a point is hollow where there is none."""
    groups = list(recovery.estimates.groupby(["model", "parameter"], sort=False))
    groups.sort(key=lambda group: group[0][1] == "rate")  # alone, so that each row is one model
    with style.house_style():
        figure, grid = style.panels(len(groups), 3, 2.3)
        for axes, ((model, parameter), rows) in zip(grid, groups, strict=True):
            colour, ends = style.COLOURS[0], [rows["truth"].min(), rows["truth"].max()]
            axes.plot(ends, ends, color=style.MUTED, linewidth=0.8, linestyle="--")
            axes.vlines(rows["truth"], rows["low"], rows["high"], color=colour, alpha=0.4)
            faces = np.where(rows["low"].notna(), colour, "white").tolist()
            axes.scatter(rows["truth"], rows["estimate"], c=faces, edgecolors=colour, zorder=3)
            axes.set(title=f"{model}: {parameter}", xlabel="True", ylabel="Estimated")
            if model.startswith("beta-"):
                axes.set(xscale="log", yscale="log")
                for axis in (axes.xaxis, axes.yaxis):
                    axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
                    axis.set_major_formatter(StrMethodFormatter("{x:g}"))
                    axis.set_minor_formatter(NullFormatter())
    return figure


def write_recovery(recovery: Recovery, out: Path | str) -> None:
    """Write recovery.json, the tables and the figures, whole or not at all."""
    confusion = recovery.confusion.assign(dynamics_found=recovery.dynamics_found)
    tables = {"confusion": confusion.reset_index(), "parameters": recovery.parameters}
    content = recovery.settings | tables | {"software_version": __version__}
    with staged_folder(out) as stage:
        write_json(plain(content), stage / "recovery.json")
        for name, table in (
            tables | {"runs": recovery.runs, "estimates": recovery.estimates}
        ).items():
            write_csv(table, stage / f"{name}.csv")
        style.save_figure(draw_confusion(recovery), stage / "confusion")
        style.save_figure(draw_parameters(recovery), stage / "parameters")
