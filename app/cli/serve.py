"""`trustbandit serve`."""

import os
import signal
import sys
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from app.cli.options import read_studies, storage_options
from app.cli.terminal import warn

if TYPE_CHECKING:
    from app.participation.backend import Backend
    from trustbandit.study.loading import StudySource


@click.command("serve")
@click.argument("files", metavar="[STUDY.toml]...", nargs=-1, type=click.Path(path_type=Path))
@storage_options
@click.option("--host", help="Address to listen on; 0.0.0.0 for a lab.  [default: 127.0.0.1]")
@click.option("--port", type=int, help="Port to listen on.  [default: 8000]")
@click.option("--workers", type=int, help="Server processes.  [default: 1]")
@click.option("--public-url", metavar="URL", help="The address that participants use.")
@click.option("--proxy", metavar="ADDRESS", help="The proxy whose forwarded headers are believed.")
@click.option("--backups", metavar="DIR", help="Make a backup in this folder every six hours.")
def command(files: tuple[Path, ...], **flags: Any) -> None:
    """Serve studies to participants, and the console to you.

    Stored studies are always served. With none, and no file, it runs the bundled example.
    """
    from app import create_app
    from app.operations.backup_schedule import scheduled_backups
    from app.web import server
    from config import HOSTS_DATABASE_NOTE, Settings

    settings = Settings.load(**flags)
    given = read_studies(files)
    with server.listen(settings) as listener:
        settings = replace(settings, port=listener.getsockname()[1])
        app = create_app(settings)
        with closing(app.extensions["trustbandit"]) as backend:
            _store(backend, given)
            if settings.database and not (flags["database"] or os.getenv("TRUSTBANDIT_DATABASE")):
                settings.data.mkdir(mode=0o700, parents=True, exist_ok=True)
                (settings.data / HOSTS_DATABASE_NOTE).touch()
            _warn_of_host(backend)
            _warn_of_changed_plugins(backend)
            _announce(backend)
            signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
            with scheduled_backups(backend):
                server.run(app, listener, settings)


def _store(backend: "Backend", given: list["StudySource"]) -> None:
    from app.storage import keyvalue, studies
    from trustbandit.examples import example_path

    with backend.database.write() as connection:
        keyvalue.put(connection, keyvalue.DATA_FOLDER, str(backend.settings.data))
        before = {row.id: row.version_id for row in studies.every(connection)}
        if not before:
            click.echo("This is a new database. To go on with an earlier one, give its --data.")
            given = given or read_studies((example_path(),))
        # In one order everywhere, so that two servers starting at once cannot deadlock.
        for study, source, files in sorted(given, key=lambda each: each.study.name.lower()):
            row = studies.register(connection, study, source, served=True, files=files)
            if not studies.is_current(connection, row, source, study):
                warn(
                    f"{study.name}: the file is NOT used, because the study has been edited in the "
                    "console. To use it, upload it on the study's Design tab."
                )
            elif before.get(row.id, row.version_id) != row.version_id:
                click.echo(f"The file of {study.name} has changed: newcomers get a new version.")


def _warn_of_host(backend: "Backend") -> None:
    from app.operations.disks import disk_risks

    settings = backend.settings
    for risk in disk_risks(settings, backend.database):
        warn(f"{risk.problem} {risk.remedy}")
    if os.environ.get("DATABASE_URL", settings.database) not in ("", settings.database):
        warn(
            f"DATABASE_URL is set, but is NOT used: the data stays in {backend.database}. To use "
            "it, give its address as TRUSTBANDIT_DATABASE; `backup` and `restore` move data there."
        )
    if os.environ.get("PORT", "") not in ("", str(settings.port)):
        warn(f"PORT is set, but is not used: the port is {settings.port}.")
    elif os.environ.get("PORT") and settings.host == "127.0.0.1":
        warn("PORT is used, but only this machine can connect. On a host, add --host 0.0.0.0.")


def _warn_of_changed_plugins(backend: "Backend") -> None:
    from app.operations.verification import other_policy_versions
    from app.storage import seats, studies
    from trustbandit import InputError

    with backend.database.read() as connection:
        for row in studies.every(connection):
            try:
                changes = [
                    other_policy_versions(backend.version(connection, person.version_id), person)
                    for person in seats.people_in_mid_run(connection, row.id, most=1000)
                ]
            except InputError as error:
                warn(f"{row.name}: people in mid-run cannot go on. {error}")
                continue
            if changed := list(filter(None, changes)):
                warn(
                    f"{row.name}: a plug-in has changed under {len(changed)} in mid-run "
                    f"({changed[0]}). To let them finish as they began, put the old one back."
                )


def _announce(backend: "Backend") -> None:
    from app.console.passwords import first_link_secret
    from app.operations.addresses import SERVED_AT, base_urls
    from app.storage import keyvalue, studies

    base, *others = base_urls(backend.settings, backend.settings.port)
    click.echo(f"Data: {backend.database}")
    with backend.database.write() as connection:
        keyvalue.put(
            connection, SERVED_AT, backend.settings.public_url or str(backend.settings.port)
        )
        for row in studies.every(connection):
            version = backend.version(connection, row.version_id)
            link = f"{base}/s/{row.name}{version.study.recruitment.link_query}"
            click.echo(f"Study {row.name} (version {version.number}, {row.state}): {link}")
    click.echo(f"Console: {base}/console/")
    if secret := first_link_secret(backend.database):
        click.echo(f"Choose its password with this one-time link: {base}/console/setup/{secret}")
    if others:
        click.echo(f"On this machine's other networks, use {' or '.join(others)}")
    click.echo("Press Ctrl-C to stop.")
