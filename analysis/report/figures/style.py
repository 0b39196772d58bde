"""The look that all figures share, and how they are saved."""

import re
import string
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from io import StringIO
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import matplotlib.style
from fontTools import subset
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, findfont
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.text import Text
from matplotlib.ticker import FixedFormatter, FixedLocator, MaxNLocator, PercentFormatter

# Okabe and Ito's colours, safe for colour-blind readers; marks and dashes repeat the distinction.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#333333")
MARKERS = "os^Dv"
DASHES = ("-", "--", "-.", ":")
INK, MUTED = "#1c2430", "#5b6675"
WIDTH, HEIGHT = 4.6, 3.2

_UNUSED_FONT_TABLES = ["GSUB", "GPOS", "GDEF", "MATH", "FFTM", "kern"]
_STYLE = {
    "font.size": 9,
    "font.sans-serif": ["DejaVu Sans"],
    "text.color": INK,
    "axes.labelcolor": INK,
    "axes.edgecolor": "#9aa4b1",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 10,
    "axes.titley": 1.0,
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


def save_figure(figure: Figure, stem: Path) -> None:
    """Write SVG and PDF, the same bytes each time."""
    with house_style(svg_hashsalt=stem.name):
        _lay_out(figure)
        _save_svg(figure, stem.with_suffix(".svg"))
        figure.savefig(stem.with_suffix(".pdf"), metadata={"CreationDate": None})


def save_figures(
    figures: Mapping[str, Figure], folder: Path, progress: Callable[[int, int], None] | None = None
) -> dict[str, str]:
    """The same for many figures, in half the time. Returns each SVG, fit to stand in a page.

    The figures are changed by it, and are not to be used again.
    """
    report, pages = progress or (lambda done, total: None), {}
    for name, figure in figures.items():
        with house_style(svg_hashsalt=name):
            _lay_out(figure)
            pages[name] = _save_svg(figure, folder / f"{name}.svg")
        report(len(pages), 2 * len(figures))
    texts = [text for figure in figures.values() for text in figure.findobj(Text)]
    with house_style(), TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        if texts:
            _use_small_font(texts, Path(scratch, "font.ttf"))
        for done, (name, figure) in enumerate(figures.items(), start=1 + len(figures)):
            figure.savefig(folder / f"{name}.pdf", metadata={"CreationDate": None})
            report(done, 2 * len(figures))
    return pages


def _lay_out(figure: Figure) -> None:
    """Place everything once. Otherwise each format works out ticks and labels several times."""
    every_axis = [axis for axes in figure.axes if axes.axison for axis in (axes.xaxis, axes.yaxis)]
    for axis in (axis for axis in every_axis if axis.get_scale() == "linear"):
        low, high = sorted(axis.get_view_interval())
        slack, formatter = 1e-9 * (high - low), axis.get_major_formatter()
        places = list(axis.get_majorticklocs())
        labels = dict(zip(places, formatter.format_ticks(places), strict=True))
        shown = {at: label for at, label in labels.items() if low - slack <= at <= high + slack}
        fixed = FixedFormatter(list(shown.values()))
        fixed.set_offset_string(formatter.get_offset())
        axis.set_major_locator(FixedLocator(list(shown)))
        axis.set_major_formatter(fixed)
    ConstrainedLayoutEngine().execute(figure)
    figure.set_layout_engine(None)


def _save_svg(figure: Figure, path: Path) -> str:
    text = StringIO()
    unsaid = dict.fromkeys(("Date", "Creator", "Format", "Type"))
    figure.savefig(text, format="svg", metadata=unsaid)
    svg = text.getvalue().replace("'DejaVu Sans'", "'DejaVu Sans', Verdana")
    path.write_text(svg, encoding="utf-8", newline="\n")
    # Group IDs would repeat between figures, and the style sheet would reach the whole page.
    svg = re.sub(r'<g id="[^"]*"', "<g", svg[svg.index("<svg") :])
    return re.sub(
        r'<style.*?</style>| xmlns(:xlink)?="http://www.w3.org[^"]*"', "", svg, flags=re.S
    )


def _use_small_font(texts: Iterable[Text], path: Path) -> None:
    """Each PDF cuts its letters from the font, which is quick only if the font is small."""
    # Scripts whose letters join or combine need the tables that are dropped here.
    simple = [
        text for text in texts if not re.search("[\u0300-\u036f\u0590-\u1fff]", text.get_text())
    ]
    options = subset.Options(notdef_outline=True, hinting=False)
    options.drop_tables += _UNUSED_FONT_TABLES
    cutter = subset.Subsetter(options)
    cutter.populate(text=string.printable + "−" + "".join(text.get_text() for text in simple))
    with subset.load_font(str(findfont(FontProperties())), options) as font:
        cutter.subset(font)
        subset.save_font(font, path, options)
    for text in simple:
        text.get_fontproperties().set_file(path)
