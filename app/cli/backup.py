"""`trustbandit backup`."""

from pathlib import Path

import click

from app.cli.options import open_backend, storage_options
from app.cli.personal_data import export_around, recording_data_copy
from app.cli.terminal import warn


@click.command("backup")
@storage_options
@click.option(
    "--out",
    "where",
    required=True,
    type=click.Path(),
    help="A new file, or a folder in which to make one named by the time.",
)
def command(data: Path | None, database: str | None, where: str) -> None:
    """Copy every study into one file. Safe while people are taking part."""
    from app.operations.backups import back_up, backup_name

    out = Path(where)
    if where.endswith(("/", "\\")) or out.is_dir() or not (out.suffix or out.exists()):
        out /= backup_name()
    with open_backend(data, database) as backend, recording_data_copy(backend, None, "backup", out):
        back_up(backend.database, backend.settings.data, out)
    click.echo(f"Wrote {out}. It holds recruiters' IDs and the studies' secrets: keep it safe.")
    if export := export_around(out):
        warn(f"{export} is an export. Move the backup out of it before you share it.")
