"""`trustbandit sona`."""

from pathlib import Path

import click

from app.cli.options import open_backend, storage_options
from trustbandit import InputError


@click.command("sona")
@click.argument("name", required=False)
@storage_options
def command(name: str | None, data: Path | None, database: str | None) -> None:
    """Ask SONA again for the credit of anyone who still lacks it."""
    from app.recruiting.recruiter import give_credit
    from app.recruiting.sona_credit import Sona
    from app.storage import studies

    with open_backend(data, database) as backend:
        with backend.database.read() as connection:
            study = studies.choose(connection, name)
            versions = studies.versions_of(connection, study.id)
        if not any(each.study.recruitment.server_credit for each in versions):
            raise InputError(f"'{study.name}' does not set server_credit under [recruitment].")
        sona = Sona(backend, study)
        done = give_credit(backend, study, sona, sona.awaiting_credit())
        click.echo(f"Granted now: {done.count:,}. Still without: {len(sona.awaiting_credit()):,}.")
        done.raise_failures()
