"""The look that all figures share."""

import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from io import StringIO
from pathlib import Path
from typing import Any

import matplotlib.style
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.ticker import MaxNLocator, PercentFormatter

# Okabe and Ito's colours, safe for colour-blind readers; marks and dashes repeat the distinction.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#333333")
MARKERS = "os^Dv"
DASHES = ("-", "--", "-.", ":")
INK, MUTED = "#1c2430", "#5b6675"
WIDTH, HEIGHT = 4.6, 3.2

_STYLE = {
    "font.size": 9,
    "font.sans-serif": ["DejaVu Sans"],
    "text.color": INK,
    "axes.labelcolor": INK,
    "axes.edgecolor": "#9aa4b1",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.grid": True,
    "axes.grid.axis": "y",
    "axes.axisbelow": True,
    "grid.color": "#e6e9ee",
    "xtick.color": MUTED,
    "ytick.color": MUTED,
    "legend.frameon": False,
    "lines.markersize": 3.5,
    "lines.linewidth": 1.5,
    "svg.fonttype": "none",
    "pdf.fonttype": 42,  # Publishers refuse the default, Type 3.
}


@contextmanager
def house_style(**more: Any) -> Iterator[None]:
    """Our settings, whatever the user's matplotlibrc says, and only for this block."""
    settings = _STYLE | {key.replace("_", "."): value for key, value in more.items()}
    with matplotlib.style.context(["default", settings]), warnings.catch_warnings():
        # SVG keeps such text, and the viewer's own fonts draw it.
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        warnings.filterwarnings("ignore", "Matplotlib currently does not support .* natively")
        yield


def new_figure(width: float = WIDTH, height: float = HEIGHT) -> Figure:
    return Figure(figsize=(width, height), layout="constrained")


def panels(count: int, columns: int, height: float, **shared: Any) -> tuple[Figure, list[Axes]]:
    """One panel at the usual width, or several at twice that."""
    columns = min(count, columns)
    rows = -(-count // columns)
    figure = new_figure(WIDTH * min(columns, 2), height * rows + 0.5)
    grid = list(figure.subplots(rows, columns, squeeze=False, **shared).flat)
    for spare in grid[count:]:
        spare.remove()
    return figure, grid[:count]


def look(index: int) -> dict[str, Any]:
    """Colour, marker and dash of the condition or model at this place."""
    return {
        "color": COLOURS[index % len(COLOURS)],
        "marker": MARKERS[index % len(MARKERS)],
        "linestyle": DASHES[index % len(DASHES)],
    }


def literal(text: object, width: int = 28) -> str:
    """Someone's text as a label: on one line, short, and never read as mathematics."""
    line = "".join(letter if letter.isprintable() else " " for letter in str(text))
    if len(line) > width:
        line = f"{line[: width // 2]}…{line[-(width - width // 2 - 1) :]}"
    return line.replace("$", r"\$")


def add_legend(figure: Figure, handles: Sequence[Artist], names: Sequence[str]) -> None:
    """Below the plot, which keeps its height however many rows the legend needs."""
    labels = [literal(name) for name in names]
    fits = int(figure.get_figwidth() / (0.65 + 0.075 * max(map(len, labels))))
    columns = max(1, min(len(labels), fits))
    figure.set_figheight(figure.get_figheight() + 0.19 * ((len(labels) - 1) // columns))
    figure.legend(handles, labels, loc="outside lower center", ncols=columns, columnspacing=1.4)


def share_axis(axes: Axes) -> None:
    axes.set_ylim(-0.02, 1.02)
    axes.yaxis.set_major_formatter(PercentFormatter(1))


def trial_axis(axes: Axes, label: str = "Trial") -> None:
    axes.set_xlabel(label)
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1, steps=[1, 2, 5, 10]))


def save_figure(figure: Figure, stem: Path) -> str:
    """Write SVG and PDF, the same bytes each time. Returns the SVG, fit to stand in a page."""
    with house_style(svg_hashsalt=stem.name):
        # Laid out once, here: otherwise each format draws the figure twice.
        ConstrainedLayoutEngine().execute(figure)
        figure.set_layout_engine(None)
        text = StringIO()
        figure.savefig(
            text, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type"))
        )
        figure.savefig(stem.with_suffix(".pdf"), metadata={"CreationDate": None})
    svg = text.getvalue().replace("'DejaVu Sans'", "'DejaVu Sans', Verdana")
    stem.with_suffix(".svg").write_text(svg, encoding="utf-8", newline="\n")
    # Group IDs would repeat between figures, and the style sheet would reach the whole page.
    svg = re.sub(r'<g id="[^"]*"', "<g", svg[svg.index("<svg") :])
    return re.sub(
        r'<style.*?</style>| xmlns(:xlink)?="http://www.w3.org[^"]*"', "", svg, flags=re.S
    )
