"""`trustbandit restore`."""

from pathlib import Path

import click

from app.cli.options import storage_options
from app.cli.terminal import warn


@click.command("restore")
@click.argument("backup", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@storage_options
@click.option("--replace", is_flag=True, help="Replace stored data, after backing it up.")
def command(backup: Path, data: Path | None, database: str | None, replace: bool) -> None:
    """Fill a database from a backup, leaving out anyone erased since."""
    from app.operations.backups import restore
    from config import Settings

    done = restore(backup, Settings.load(data=data, database=database), replace=replace)
    if done.set_aside:
        click.echo(f"What was there is kept in {done.set_aside}.")
    click.echo(f"Restored {backup}. Erasures on record applied again: {done.erased_again}.")
    warn("The console's password, each study's state and its links are as they were back then.")
    if not done.payments_known:
        warn(
            "No record of payments since the backup was found. If there were any, copy "
            "payments.jsonl from the old data folder into this one, or check the next batch."
        )
