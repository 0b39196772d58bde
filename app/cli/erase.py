"""`trustbandit erase`."""

import time
from pathlib import Path
from typing import TYPE_CHECKING

import click

from app.cli.options import open_backend, storage_options
from trustbandit import InputError

if TYPE_CHECKING:
    from app.participation.backend import Backend

_SCRUB_SECONDS = 30


@click.command("erase")
@click.argument("who", metavar="PSEUDONYM-OR-ID")
@storage_options
@click.option("--study", metavar="NAME", help="Look only in this study.")
@click.option("--yes", is_flag=True, help="Do not ask.")
def command(
    who: str, data: Path | None, database: str | None, study: str | None, yes: bool
) -> None:
    """Erase a person's data for good, and list the copies that still hold it."""
    from app.participation.erasure import erase_person
    from app.storage import people, studies

    with open_backend(data, database) as backend:
        with backend.database.read() as connection:
            among = [studies.choose(connection, study)] if study else studies.every(connection)
            names = {row.id: row.name for row in among}
            found = [
                row for row in people.known_as(connection, who.strip()) if row.study_id in names
            ]
        if not found:
            _scrub(backend)  # the same command finishes an erasure that a reader held up
            raise InputError(f"Nobody is stored under the pseudonym or recruiter's ID {who!r}.")
        if len(found) > 1:
            runs = ", ".join(
                f"{row.pseudonym} ({names[row.study_id]}, {row.source})" for row in found
            )
            raise InputError(f"{who!r} has several runs: {runs}. Erase each by its pseudonym.")
        (person,) = found
        label = f"{person.pseudonym} of study '{names[person.study_id]}'"
        if not yes:
            question = (
                f"Erase {label}, with {person.n_trials} trials? They cannot be paid afterwards."
            )
            if not _confirmed(question):
                raise InputError("Nothing was erased. Answer y, or give --yes.")
        copies = erase_person(backend, person)
        click.echo(f"Erased {label}.")
        click.echo("These copies still hold their data:" if copies else "No known copy holds it.")
        for copy in copies:
            click.echo(f"  {copy}")
        _scrub(backend)


def _confirmed(question: str) -> bool:
    try:
        return click.confirm(question)
    except click.Abort:
        return False


def _scrub(backend: "Backend") -> None:
    from app.storage import erasures

    deadline = time.monotonic() + _SCRUB_SECONDS
    while not erasures.scrub(backend.database):
        if time.monotonic() > deadline:
            raise InputError(
                "The rows are deleted, but another program is reading the database, so traces "
                "remain in its log file. Close that program and run this command again."
            )
        time.sleep(2)
