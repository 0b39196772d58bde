"""`trustbandit preregister`."""

from pathlib import Path
from typing import Any

import click

from app.cli.out_folder import OutFolder
from app.cli.power_options import power_options, run_power
from app.cli.terminal import warn
from trustbandit.errors import InputError


@click.command("preregister")
@click.argument("file", default="study.toml", type=click.Path(path_type=Path))
@click.option(
    "--out",
    default="preregistration.md",
    show_default=True,
    type=click.Path(dir_okay=False, path_type=Path),
    metavar="FILE",
    help="The document to write, in Markdown.",
)
@click.option(
    "--hypothesis", "hypotheses", multiple=True, metavar="TEXT", help="One of your own. Repeatable."
)
@click.option(
    "--power",
    "earlier",
    type=click.Path(exists=True, path_type=Path),
    metavar="DIR",
    help="What `power` wrote for this design.  [default: run it, with the options below]",
)
@power_options
def command(
    file: Path, out: Path, hypotheses: tuple[str, ...], earlier: Path | None, **settings: Any
) -> None:
    """Write a preregistration, and note the design's checksum in the study file."""
    from trustbandit.output import staged_folder
    from trustbandit.study import load_source
    from trustbandit.study.checksum import design_checksum, with_checksum

    source = load_source(file)
    study, checksum = source.study, design_checksum(source.study)
    if out.exists():
        raise InputError(f"{out} exists already. Give another name with --out, or remove it.")
    if earlier and any(value not in (None, (), {}) for value in settings.values()):
        raise InputError("--power takes a finished analysis. Leave out the options of a new one.")
    OutFolder().convert(out.parent, None, None)
    power = None if earlier else run_power(study, None, **settings)

    from analysis.planning.power.power_files import power_record
    from analysis.planning.preregistration import has_size, preregistration, read_power_record

    record = power_record(power) if power else read_power_record(earlier or file, study)
    if not has_size(study, record):
        raise InputError(
            "No size tried gives the primary contrast 80% power, so there is no N to register. "
            "State the difference that you expect with --effect, or set `target` in the study file."
        )
    document = preregistration(study, record, hypotheses)
    if study.analysis.preregistered != checksum:
        with staged_folder(file.resolve().parent) as stage:
            (stage / file.resolve().name).write_text(with_checksum(source), encoding="utf-8")
    with staged_folder(out.parent) as stage:
        (stage / out.name).write_text(document, encoding="utf-8")
    for warning in record["warnings"]:
        warn(warning)
    if study.analysis.preregistered not in (None, checksum):
        warn(f"The design has changed since it was registered as {study.analysis.preregistered}.")
    if not study.target:
        warn(
            f"N = {record['planned']:,} rests on simulated people, and real ones vary more. To "
            "register more, set `target` in the study file and write the document again."
        )
    click.echo(
        f"Wrote {out}. Read it, add what is yours, and post it to a registry before anyone takes "
        f'part.\n{file} now has preregistered = "{checksum}", which the report will check.'
    )
