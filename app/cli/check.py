"""`trustbandit check`."""

from pathlib import Path

import click

from app.cli.terminal import warn


@click.command("check")
@click.argument("file", default="study.toml", type=click.Path(path_type=Path))
def command(file: Path) -> None:
    """Validate a study file, show what people meet, and warn of a design that cannot show much."""
    from trustbandit.study import load_study
    from trustbandit.study.cautions import design_warnings
    from trustbandit.study.timeline import timelines

    study = load_study(file)
    click.echo(f"Study '{study.name}' is valid.")
    for name, lines in timelines(study):
        click.echo("\n  ".join([f"\n{name}:", *lines]))
    for warning in design_warnings(study):
        warn(warning)
