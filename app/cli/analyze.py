"""`trustbandit analyze`."""

import textwrap
from pathlib import Path
from typing import Any

import click

from app.cli.out_folder import OutFolder
from app.cli.reading_options import ReadingCommand, reading_options
from app.cli.terminal import progress_bar, warn
from trustbandit import InputError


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
@click.option(
    "--preregistration",
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    metavar="FILE",
    help="Check the design against the checksum in this document from `preregister`.",
)
@reading_options
def command(
    path: Path,
    out: Path,
    seed: int,
    study_version: int | None,
    preregistration: Path | None,
    reading: dict[str, Any],
) -> None:
    """Write a report on an export, or on any table of trials.

    DIR gets report.html, results.json, and the figures and tables as files.
    """
    import analysis

    registered = _checksum_in(preregistration) if preregistration else None
    with progress_bar("Analysing") as progress:
        dataset = analysis.load_dataset(path, **reading)
        results = analysis.analyze(
            dataset,
            seed=seed,
            study_version=study_version,
            registered=registered,
            progress=progress,
        )
    with progress_bar("Drawing") as progress:
        # Imported here, so that the bar is up while matplotlib loads.
        from analysis.report.answer import cautions, robustness
        from analysis.report.lead_in import opening, standing

        report = analysis.write_report(results, out, progress=progress)
    for note in results.notes:
        click.echo(f"Note: {note}", err=True)
    for caution in cautions(results):
        warn(caution)
    said = {
        "The answer": [*opening(results), *[standing(results)] * bool(results.n_trials)],
        "What could change it?": robustness(results),
    }
    for question, sentences in said.items():
        if sentences:
            click.secho(question, bold=True)
            lines = textwrap.wrap(" ".join(sentences), 78, break_on_hyphens=False)
            click.echo(textwrap.indent("\n".join(lines), "  "))
    click.echo(f"Report: {report}")


def _checksum_in(document: Path) -> str:
    from trustbandit.study.checksum import LABEL, registered_checksum
    from trustbandit.study.loading import MAX_STUDY_BYTES

    with document.open("rb") as file:
        # Without the zero bytes, text saved as UTF-16 reads too.
        text = file.read(MAX_STUDY_BYTES).replace(b"\0", b"").decode(errors="replace")
    if checksum := registered_checksum(text):
        return checksum
    raise InputError(
        f"{document} has no line '{LABEL}'. Give the text that `trustbandit preregister` wrote."
    )
