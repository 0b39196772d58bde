"""`trustbandit deploy`."""

import shlex
from pathlib import Path

import click

from app.cli.options import read_studies
from app.cli.terminal import warn


@click.command("deploy")
@click.argument("domain")
@click.argument("files", metavar="[STUDY.toml]...", nargs=-1, type=click.Path(path_type=Path))
@click.option(
    "--out",
    type=click.Path(file_okay=False, path_type=Path),
    default="trustbandit-server",
    show_default=True,
    metavar="DIR",
    help="Folder to write.",
)
@click.option(
    "--port",
    type=click.IntRange(1024, 65535),
    default=8000,
    show_default=True,
    metavar="N",
    help="The port behind Caddy, which only the server itself can reach.",
)
def command(domain: str, files: tuple[Path, ...], out: Path, port: int) -> None:
    """Write all that a rented Debian or Ubuntu server needs to serve studies at DOMAIN.

    That is this program, your studies, HTTPS by Caddy, a service that restarts, and scheduled
    backups. It changes nothing on this computer and contacts nobody.
    """
    from app.operations.deploy.bundle import domain_of, write_bundle
    from trustbandit.policies.registry import BUILT_IN
    from trustbandit.study import every_block
    from trustbandit.study.drafts import TABLE_POLICY

    domain, sources = domain_of(domain), read_studies(files)
    write_bundle(out, domain, port, sources)
    blocks = (block for source in sources for block in every_block(source.study))
    policies = {robot.policy for block in blocks for robot in block.robots}
    for plug_in in sorted(policies - {*BUILT_IN, TABLE_POLICY}):
        warn(
            f"Install the plug-in for '{plug_in}' on the server, with /opt/trustbandit/venv's pip."
        )
    script = shlex.quote(f"{out.resolve().name}/install.sh")
    click.echo(
        f"Wrote {out}. Next:\n"
        "1. Rent a server with Debian 12, Ubuntu 24.04 or newer, and 2 GB of memory.\n"
        f"2. Where your domain is managed, point {domain} at the server (an A record).\n"
        f'3. scp -r "{out}" root@{domain}:\n'
        f'4. ssh root@{domain} "sh {script}"'
    )
