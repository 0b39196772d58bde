"""`trustbandit password`."""

import sys
from pathlib import Path

import click

from app.cli.options import open_backend, storage_options


@click.command("password")
@storage_options
def command(data: Path | None, database: str | None) -> None:
    """Set a new password for the console, and log everyone out.

    It asks for the password, or reads one line from a pipe. The server can keep running.
    """
    from app.console.passwords import set_password

    with open_backend(data, database) as backend:
        if sys.stdin.isatty():
            password = click.prompt("New password", hide_input=True, confirmation_prompt=True)
        else:
            password = sys.stdin.readline().rstrip("\r\n")
        set_password(backend.database, password, "on the command line")
    click.echo("The console's password is set. Everyone who was logged in is logged out.")
