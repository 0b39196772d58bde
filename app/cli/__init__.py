"""The `trustbandit` command. Each subcommand is the `command` of the module of its name."""

import sys
from importlib import import_module
from typing import Any

import click

from trustbandit import InputError, __version__
from trustbandit.errors import suggest

COMMANDS = (
    "init",
    "check",
    "simulate",
    "power",
    "design",
    "recover",
    "preregister",
    "serve",
    "deploy",
    "doctor",
    "password",
    "markers",
    "bots",
    "export",
    "analyze",
    "payments",
    "prolific",
    "sona",
    "erase",
    "backup",
    "restore",
    "verify",
    "demo",
    "reproduce",
)


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name in COMMANDS:
            return import_module(f"{__name__}.{cmd_name}").command
        if not (ctx.resilient_parsing or cmd_name.startswith("-")):
            ctx.fail(f"No such command {cmd_name!r}. {suggest(cmd_name, COMMANDS)}")
        return None

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except InputError as error:
            raise click.ClickException(str(error)) from None
        except BrokenPipeError:
            raise
        except OSError as error:
            where = f": {error.filename}" if error.filename else ""
            raise click.ClickException(f"{error.strerror or error}{where}") from None


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="trustbandit")
def cli() -> None:
    """Run and analyse experiments on how people trust a robot's advice."""


def main() -> None:
    # A legacy Windows code page cannot print χ or a name in Chinese; that must not be fatal.
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    cli(prog_name="trustbandit")
