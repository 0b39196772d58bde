"""A power analysis as a plot and as files."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from trustbandit.output import staged_folder
from trustbandit.study import every_block
from trustbandit.study.checksum import design_checksum
from trustbandit.version import __version__

from ...inference.permutation import ALPHA
from ...report.figures import style
from ...text.phrases import outcome_title
from ...text.portable import plain, write_csv, write_json
from .estimate import TARGETS, Power
from .size_words import planned_sentence

MAX_PANELS = 30
_PRIMARY_ROWS = ("simulated", "stated")
_BASES = {"explicit": "followed", "direct": "agreed", "own-first": "switched"}


def measure_title(power: Power, outcome: str) -> str:
    bases = {_BASES[block.task.response] for block in every_block(power.study) if block.robots}
    return outcome_title(outcome, bases.pop() if len(bases) == 1 else "mixed")


def draw_power(power: Power) -> Figure:
    """A panel for the primary contrast and each other, and a line for each kind of person."""
    primary = (power.primary.first or "", power.primary.second or "")
    groups = [("Primary contrast", primary, power.simulated.curves)]
    if len(power.stated.curves):
        groups.append(
            (f"Primary, at a difference of {power.effect:g}", primary, power.stated.curves)
        )
    others = power.curves.groupby(["by", "outcome", "first", "second"], sort=False)
    groups += [(measure_title(power, key[1]), key[2:], rows) for key, rows in others][:MAX_PANELS]
    with style.house_style():
        columns = 2 if len(groups) == 4 else 3
        figure, grid = style.panels(len(groups), columns, 2.6, sharey=True)
        lines = {}
        for place, (axes, (title, pair, rows)) in enumerate(zip(grid, groups, strict=True)):
            for level in (ALPHA, *(target / 100 for target in TARGETS)):
                axes.axhline(level, color=style.MUTED, linewidth=0.7, linestyle=":")
            for index, name in enumerate(power.kinds):
                own, look = rows[rows["people"] == name], style.look(index)
                if own.empty:
                    continue
                reach = 1.96 * own["mc_error"]
                band = (own["power"] - reach, own["power"] + reach)
                axes.fill_between(own["n"], *band, color=look["color"], alpha=0.14, linewidth=0)
                lines[name] = axes.plot(own["n"], own["power"], **look)[0]
            names = " and ".join(style.literal(name, 14) for name in pair)
            axes.set(xscale="log", xlabel="People, in all")
            axes.set_title(f"{title}\n{names}")
            axes.xaxis.set_major_locator(LogLocator(subs=(1, 3)))
            axes.xaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
            axes.xaxis.set_minor_formatter(NullFormatter())
            axes.grid(False)
            style.share_axis(axes)
            if place % columns == 0:
                axes.set_ylabel("Power")
        style.add_legend(figure, list(lines.values()), list(lines))
    return figure


def power_record(power: Power) -> dict[str, Any]:
    """The content of power.json."""
    content = {
        "study": power.study.name,
        "alpha": ALPHA,
        **{key: getattr(power, key) for key in ("sizes", "studies", "pool", "seed")},
        "people": {name: kind.model_dump() for name, kind in power.kinds.items()},
        **{key: getattr(power, key) for key in ("needed", "curves", "advice", "warnings")},
        "primary": asdict(power.primary) | {"description": power.primary.description},
        **{f"primary_{key}": vars(getattr(power, key)) for key in _PRIMARY_ROWS},
        **{key: getattr(power, key) for key in ("planned", "at_planned", "drop_out", "effect")},
        **{key: getattr(power, key) for key in ("covariate_r", "assumed")},
        **{key: vars(getattr(power, key)) for key in ("placebo", "rival")},
        "summary": planned_sentence(power),
        "design_checksum": design_checksum(power.study),
        "software_version": __version__,
    }
    return plain(content)


def write_power(power: Power, out: Path | str) -> None:
    """Write power.json, three tables and the plot, whole or not at all."""
    with staged_folder(out) as stage:
        write_json(power_record(power), stage / "power.json")
        write_csv(power.curves, stage / "power.csv")
        write_csv(power.needed, stage / "sample-sizes.csv")
        tables = {key: getattr(power, key).curves for key in _PRIMARY_ROWS}
        primary = pd.concat(tables, names=["difference"]).reset_index("difference")
        write_csv(primary, stage / "primary.csv")
        figure = draw_power(power)
        style.save_figure(figure, stage / "power")
        with style.house_style():
            figure.savefig(stage / "power.png", dpi=130)
