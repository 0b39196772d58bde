"""`trustbandit analyze`."""

import textwrap
from pathlib import Path
from typing import Any

import click

from app.cli.out_folder import OutFolder
from app.cli.reading_options import ReadingCommand, reading_options
from app.cli.terminal import progress_bar, warn


@click.command("analyze", cls=ReadingCommand)
@click.argument("path", type=click.Path(path_type=Path))
@click.option(
    "--out",
    required=True,
    type=OutFolder(),
    metavar="DIR",
    help="Where to write.",
)
@click.option(
    "--seed",
    type=click.IntRange(0, 2**32 - 1),
    default=0,
    metavar="N",
    help="Keys the resampling and the folds. Default: 0.",
)
@click.option(
    "--study-version", type=int, metavar="N", help="Keep only the people who ran this version."
)
@reading_options
def command(
    path: Path, out: Path, seed: int, study_version: int | None, reading: dict[str, Any]
) -> None:
    """Write a report on an export, or on any table of trials.

    DIR gets report.html, results.json, and the figures and tables as files.
    """
    import analysis
    from analysis.report.answer import cautions, findings

    with progress_bar("Analysing") as progress:
        dataset = analysis.load_dataset(path, **reading)
        results = analysis.analyze(
            dataset, seed=seed, study_version=study_version, progress=progress
        )
    with progress_bar("Drawing") as progress:
        report = analysis.write_report(results, out, progress=progress)
    for note in results.notes:
        click.echo(f"Note: {note}", err=True)
    for caution in cautions(results):
        warn(caution)
    for question, sentences in findings(results).items():
        click.secho(question, bold=True)
        lines = textwrap.wrap(" ".join(sentences), 78, break_on_hyphens=False)
        click.echo(textwrap.indent("\n".join(lines), "  "))
    click.echo(f"Report: {report}")
