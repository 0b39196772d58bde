"""The paper's figure, and the numbers behind it."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter

from ..report.figures.style import MUTED, add_legend, house_style, look, panels, save_figure
from .reproduction import AWARE, Reproduction

FIGURE = "regret-and-trust"


def write_reproduction(reproduction: Reproduction, folder: Path) -> None:
    """The figure as PNG, SVG and PDF, curves.csv and results.json."""
    results = json.dumps(reproduction.to_dict(), indent=2, allow_nan=False)
    (folder / "results.json").write_text(results + "\n", encoding="utf-8")
    table = curve_table(reproduction)
    table.to_csv(folder / "curves.csv", index=False, float_format="%.10g", lineterminator="\n")
    with house_style():
        figure = _draw(reproduction, table)
        figure.savefig(folder / f"{FIGURE}.png", dpi=150)
    save_figure(figure, folder / FIGURE)


def curve_table(reproduction: Reproduction) -> pd.DataFrame:
    """A row for each curve and checkpoint. The typical run is the one of median final regret."""
    tables = []
    for name, curves in reproduction.curves.items():
        typical = np.argsort(curves.regret[:, -1], kind="stable")[(len(curves.regret) - 1) // 2]
        regret = pd.DataFrame(curves.regret)
        columns = {
            "curve": name,
            "trial": curves.checkpoints,
            "regret": regret.mean(),
            "regret_se": regret.sem(),
            "trust": curves.trust.mean(axis=0),
            "typical_trust": curves.trust[typical],
        }
        tables.append(pd.DataFrame(columns))
    return pd.concat(tables, ignore_index=True)


def _draw(reproduction: Reproduction, table: pd.DataFrame) -> Figure:
    experiment = reproduction.experiment
    figure, (regret, trust) = panels(2, 2, 3.0)
    names, lines = list(reproduction.curves), []
    for place, name in enumerate(names):
        curve, style = table[table["curve"] == name], look(place)
        style["marker"] = None
        lines += regret.plot(curve["trial"], curve["regret"], **style)
        low, high = (curve["regret"] + sign * 2 * curve["regret_se"] for sign in (-1, 1))
        regret.fill_between(curve["trial"], low, high, color=style["color"], alpha=0.2, lw=0)
        trust.plot(curve["trial"], curve["typical_trust"], **style)
    if experiment.m is not None:
        end = 2 * experiment.m * len(experiment.means)
        marks = [axes.axvline(end, color=MUTED, lw=0.8, linestyle=":") for axes in (regret, trust)]
        lines.append(marks[0])
        names[names.index(AWARE)] = f"{AWARE}, m = {experiment.m:,}"
        names.append("end of its stage 1")
    runs = f"mean of {experiment.runs:,} runs ± 2 standard errors"
    regret.set_title(f"(a) Regret: {runs if experiment.runs > 1 else 'one run'}")
    trust.set_title(
        f"(b) Trust: {'the run of median regret' if experiment.runs > 1 else 'one run'}"
    )
    regret.set(ylabel="Cumulative regret", ylim=(0, None))
    trust.set(ylabel="Trust level", ylim=(-0.02, 1.02))
    regret.yaxis.set_major_formatter(EngFormatter(sep=""))
    for axes in (regret, trust):
        axes.set(xlabel="Trial", xlim=(0, experiment.horizon))
        axes.xaxis.set_major_formatter(EngFormatter(sep=""))
    figure.suptitle(
        f"The instance of {experiment.name}: K = {len(experiment.means)}, "
        f"H = {experiment.horizon:,} (simulated)"
    )
    add_legend(figure, lines, names)
    return figure
