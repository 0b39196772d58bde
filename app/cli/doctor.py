"""`trustbandit doctor`."""

import textwrap
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING

import click

from app.cli.options import open_backend, storage_options
from trustbandit import InputError

if TYPE_CHECKING:
    from app.operations.doctor.diagnoses import Finding

_COLOURS = {"ok": "green", "warning": "yellow", "problem": "red"}


@click.command("doctor")
@click.argument("address", required=False)
@storage_options
def command(address: str | None, data: Path | None, database: str | None) -> None:
    """Check a running server before anyone is paid.

    Run it on the server. ADDRESS is the one that participants use; the default is the one that
    `serve` printed. Each study gets one test run. It fails if it finds a problem.
    """
    counts: Counter[str] = Counter()
    for finding in _findings(address, data, database):
        counts[finding.level] += 1
        level = click.style(f"{finding.level:8}", fg=_COLOURS[finding.level])
        click.echo(f"{level}{finding.topic:10}{finding.text}")
        if finding.remedy:
            click.echo(textwrap.indent(f"To do: {finding.remedy}", " " * 18))
    if counts["problem"]:
        raise click.ClickException("Not ready. Mend each problem, and run this again.")
    click.echo("No problem found." + " Read the warnings." * bool(counts["warning"]))


def _findings(address: str | None, data: Path | None, database: str | None) -> Iterator["Finding"]:
    from app.operations.addresses import SERVED_AT, base_urls
    from app.operations.doctor.diagnoses import doctor_key, warning
    from app.operations.doctor.inside import check_machine
    from app.operations.doctor.outside import check_address
    from app.operations.doctor.rehearsal import rehearse
    from app.storage import keyvalue
    from config import Settings

    settings = Settings.load(public_url=address and _base_of(address))
    with ExitStack() as stack:
        try:
            backend = stack.enter_context(open_backend(data, database))
        except InputError:
            if data or database or not address:
                raise
            yield from check_address(settings.public_url, None)
            text = "The proxy, clock, disk, backups and studies were not checked."
            yield warning("Data", text, "Run this on the server too, with its --data.")
            return
        with backend.database.read() as connection:
            served_at = keyvalue.get(connection, SERVED_AT) or str(settings.port)
        if served_at.isdecimal():
            served_at = base_urls(settings, int(served_at))[0]
        url = (settings.public_url or served_at).rstrip("/")
        is_ours = yield from check_address(url, doctor_key(backend.database))
        yield from check_machine(backend)
        if is_ours:
            yield from rehearse(backend, url)


def _base_of(address: str) -> str:
    """People paste a bare domain, a study's link or the console's."""
    base = address.strip().partition("/s/")[0].partition("/console/")[0].rstrip("/")
    return base if "://" in base else f"https://{base}"
