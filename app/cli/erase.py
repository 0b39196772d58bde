"""`trustbandit erase`."""

import time
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from app.cli.options import open_backend, storage_options
from app.cli.terminal import confirmed
from trustbandit import InputError

if TYPE_CHECKING:
    from app.participation.backend import Backend
    from app.storage.studies import StudyRow

_SCRUB_SECONDS = 30
_STILL_OWED = (
    "What they are owed is kept, with the means to find them, until `trustbandit payments` "
    "lists it. To delete that too, give --forfeit-pay."
)


@click.command("erase")
@click.argument("who", metavar="PSEUDONYM-OR-ID")
@storage_options
@click.option("--study", metavar="NAME", help="Look only in this study.")
@click.option("--forfeit-pay", is_flag=True, help="Also delete the record of what they are owed.")
@click.option("--yes", is_flag=True, help="Do not ask.")
def command(
    who: str,
    data: Path | None,
    database: str | None,
    study: str | None,
    forfeit_pay: bool,
    yes: bool,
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
        if not found and _deal_with_claims(backend, among, who.strip(), forfeit_pay, yes):
            return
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
        unpaid = " They cannot be paid afterwards." if forfeit_pay else ""
        _ask(f"Erase {label}, with {person.n_trials} trials?{unpaid}", yes)
        erasure = erase_person(backend, person, forfeit_pay=forfeit_pay)
        click.echo(f"Erased {label}.")
        if erasure.still_owed:
            click.echo(_STILL_OWED)
        copies = erasure.copies
        click.echo("These copies still hold their data:" if copies else "No known copy holds it.")
        for copy in copies:
            click.echo(f"  {copy}")
        _scrub(backend)


def _deal_with_claims(
    backend: "Backend", among: Sequence["StudyRow"], who: str, forfeit_pay: bool, yes: bool
) -> bool:
    """For someone of whom only their pay is on record. False if not even that is."""
    from app.participation.erasure import forfeit
    from app.storage import claims

    with backend.database.read() as connection:
        found = [
            (study, claim)
            for study in among
            for claim in claims.of_study(connection, study.id).values()
            if who == claim.external_id or who.upper() == claim.pseudonym
        ]
    if not found:
        return False
    if not forfeit_pay:
        _scrub(backend)
        raise InputError(f"No answers of {who!r} are stored. {_STILL_OWED}")
    _ask(f"Delete the record of what {who!r} is owed? They cannot be paid afterwards.", yes)
    with backend.database.write() as connection:
        for study, claim in found:
            forfeit(connection, backend.settings.data, study, claim)
    _scrub(backend)
    click.echo(f"Deleted the record of what {who!r} was owed.")
    return True


def _ask(question: str, yes: bool) -> None:
    if not (yes or confirmed(question)):
        raise InputError("Nothing was erased. Answer y, or give --yes.")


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
