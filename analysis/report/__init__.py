"""The report: one offline page, with its numbers, tables and figures as files beside it."""

import json
import platform
import re
from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from trustbandit.output import staged_folder
from trustbandit.study.groupings import grouping_title
from trustbandit.version import __version__

from ..results import Results
from ..text import phrases
from ..text.portable import write_csv, write_json
from . import sparklines, table
from .answer import cautions, findings, robustness
from .figures import CELL_FIGURES, draw_figures
from .figures.style import save_figures
from .further_tables import further_tables
from .lead_in import opening, standing
from .methods import methods
from .model_tables import model_tables
from .study_tables import study_tables

__all__ = ["write_report"]

_LIBRARIES = ("numpy", "scipy", "pandas", "matplotlib")
_OWN_FILE = r"figures/[a-z-]+\.(svg|pdf)|tables/[a-z-]+\.csv"


def write_report(
    results: Results, out: Path | str, *, progress: Callable[[int, int], None] | None = None
) -> Path:
    """Write report.html, results.json, figures/ and tables/, whole or not at all.

    Returns the path of report.html, which needs none of the other files.
    """
    tables = study_tables(results) | further_tables(results) | model_tables(results.trust)
    tables = {name: found for name, found in tables.items() if len(found.frame)}
    with staged_folder(out) as stage:
        (stage / "figures").mkdir()
        (stage / "tables").mkdir()
        drawn = save_figures(draw_figures(results), stage / "figures", progress)
        for name, found in tables.items():
            write_csv(found.frame, stage / "tables" / f"{name}.csv")
        files = [path.relative_to(stage).as_posix() for path in sorted(stage.glob("*/*"))]
        stale = set(_earlier_files(Path(out))) - set(files)
        write_json(results.to_dict() | {"files": files}, stage / "results.json")
        page = _page(results, drawn, tables)
        (stage / "report.html").write_text(page, encoding="utf-8", newline="\n")
    for name in stale:
        Path(out, name).unlink(missing_ok=True)
    return Path(out) / "report.html"


def _earlier_files(out: Path) -> list[str]:
    """What an earlier report wrote here. Left in place, it would pass for part of the new one."""
    try:
        listed = json.loads((out / "results.json").read_text(encoding="utf-8"))["files"]
        return [name for name in listed if re.fullmatch(_OWN_FILE, name)]
    except (OSError, ValueError, LookupError, TypeError):
        return []


def _page(results: Results, figures: dict[str, str], tables: dict[str, table.Table]) -> str:
    pages = Environment(
        loader=FileSystemLoader(Path(__file__).parent / "templates"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    software = {"trustbandit": __version__, "Python": platform.python_version()}
    return pages.get_template("report.html").render(
        results=results,
        cautions=cautions(results),
        opening=opening(results),
        standing=standing(results),
        robustness=robustness(results),
        findings=findings(results),
        crossed=dict(
            zip(CELL_FIGURES, map(grouping_title, results.exploratory.cells), strict=False)
        ),
        methods=methods(results),
        figures=figures,
        tables=tables,
        plots=sparklines.sparklines(results),
        software=software | {name: version(name) for name in _LIBRARIES},
        say=phrases,
        max_rows=table.MAX_SHOWN,
        max_plots=sparklines.MAX_PEOPLE,
        plot_box=f"0 0 {sparklines.WIDTH} {sparklines.HEIGHT}",
    )
