"""`trustbandit bots`."""

import math
import re
from pathlib import Path
from typing import TYPE_CHECKING

import click

from app.cli.options import open_backend, people_options, read_kind, storage_options
from app.cli.terminal import progress_bar

if TYPE_CHECKING:
    from trustbandit import Study


@click.command("bots")
@click.argument("study", metavar="[STUDY.toml | NAME]", required=False)
@click.option("--url", help="The server, or a study's link.  [default: http://127.0.0.1:8000]")
@click.option(
    "--participants", type=click.IntRange(1, 100_000), default=20, show_default=True, metavar="N"
)
@people_options
@click.option(
    "--at-once",
    type=click.IntRange(1, 500),
    default=4,
    show_default=True,
    metavar="N",
    help="Bots playing at the same time.",
)
@click.option(
    "--think",
    type=click.FloatRange(0, 600),
    default=0.0,
    metavar="SECONDS",
    help="Pause before each answer.",
)
@click.option(
    "--drop-out",
    type=click.FloatRange(0, 1),
    default=0.0,
    metavar="SHARE",
    help="Share who leave without a word.",
)
@click.option(
    "--seed",
    type=click.IntRange(0, 2**63 - 1),
    default=0,
    metavar="N",
    help="Keys the bots' choices.",
)
@storage_options
def command(
    study: str | None,
    url: str | None,
    participants: int,
    people: str,
    traits: tuple[str, ...],
    at_once: int,
    think: float,
    drop_out: float,
    seed: int,
    data: Path | None,
    database: str | None,
) -> None:
    """Play simulated people through a running server. Their data is marked as simulated.

    Bots need the study file, for the quiz. Without one, they read it from the stored data.
    """
    from app.bots.crowd import Crowd
    from config import Settings

    if math.isnan(think + drop_out):
        raise click.UsageError("--think and --drop-out must be numbers.")
    url = url or f"http://127.0.0.1:{Settings.load().port}"
    if link := re.fullmatch(r"(.*)/s/([\w-]+)/?([?#].*)?", url):
        url, study = link[1], study or link[2]
    design = _find_study(study, data, database)
    kind, links = read_kind(people, traits), []
    if design.recruitment.needs_invitation:
        links = _invite(design.name, participants, data, database)
    crowd = Crowd(url, design, kind, seed, think, drop_out, links)
    with progress_bar("Bots playing") as progress:
        endings = crowd.play(participants, at_once, progress)
    counts = ", ".join(f"{count} {ending}" for ending, count in endings.most_common())
    click.echo(f"Simulated people in '{design.name}': {counts}.")


def _invite(name: str, count: int, data: Path | None, database: str | None) -> list[str]:
    from app.storage import invitations, studies

    with open_backend(data, database) as backend, backend.database.write() as connection:
        return invitations.create(connection, studies.choose(connection, name).id, count)


def _find_study(given: str | None, data: Path | None, database: str | None) -> "Study":
    from app.storage import studies
    from trustbandit import load_study

    if given and (Path(given).suffix or Path(given).is_file()):
        return load_study(given)
    with open_backend(data, database) as backend, backend.database.read() as connection:
        return backend.version(connection, studies.choose(connection, given).version_id).study
