"""`trustbandit backup`."""

from pathlib import Path

import click

from app.cli.options import open_site, remember_copy, storage_options


@click.command("backup")
@storage_options
@click.option(
    "--out",
    required=True,
    type=click.Path(path_type=Path),
    help="A new file, or a folder in which to make one named by the time.",
)
def command(data: Path | None, database: str | None, out: Path) -> None:
    """Copy every study into one file. Safe while people are taking part."""
    from app.backups import back_up, backup_name

    if out.is_dir() or not (out.suffix or out.exists()):
        out /= backup_name()
    with open_site(data, database) as site:
        back_up(site.database, site.settings.data, out)
        remember_copy(site, None, "backup", out)
    click.echo(f"Wrote {out}. It holds recruiters' IDs and the studies' secrets: keep it safe.")
