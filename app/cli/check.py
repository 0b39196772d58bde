"""`trustbandit check`."""

from pathlib import Path

import click

from app.cli.terminal import warn


@click.command("check")
@click.argument("file", default="study.toml", type=click.Path(path_type=Path))
def command(file: Path) -> None:
    """Validate a study file, show what people meet, and warn of a design that cannot show much."""
    from trustbandit.engine.overview import timelines
    from trustbandit.study import load_study
    from trustbandit.study.cautions import design_warnings
    from trustbandit.study.primary_contrast import primary_of

    study = load_study(file)
    click.echo(f"Study '{study.name}' is valid.")
    for name, lines in timelines(study):
        click.echo("\n  ".join([f"\n{name}:", *lines]))
    click.echo(f"\nThe main result will be {primary_of(study).description}.")
    for warning in design_warnings(study):
        warn(warning)
