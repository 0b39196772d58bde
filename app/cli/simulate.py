"""`trustbandit simulate`."""

import secrets
from pathlib import Path

import click

from app.cli.options import people_options, read_kind
from app.cli.terminal import progress_bar, warn


@click.command("simulate")
@click.argument("file", metavar="STUDY.toml", type=click.Path(path_type=Path))
@click.option("--participants", required=True, type=click.IntRange(1, 1_000_000), metavar="N")
@click.option("--out", required=True, type=click.Path(path_type=Path), metavar="DIR")
@people_options
@click.option(
    "--seed",
    type=click.IntRange(0, 2**63 - 1),
    metavar="N",
    help="Default: the study's, or a new one.",
)
@click.option(
    "--workers", type=click.IntRange(1, 256), metavar="N", help="Cores to use.  [default: all]"
)
def command(
    file: Path,
    participants: int,
    out: Path,
    people: str,
    traits: tuple[str, ...],
    seed: int | None,
    workers: int | None,
) -> None:
    """Run a study on simulated people, and write the folder that `export` would."""
    from trustbandit.study import load_source
    from trustbandit.study.cautions import design_warnings

    (study, text, files), kind = load_source(file), read_kind(people, traits)
    for warning in design_warnings(study):
        warn(warning)
    seed = next(each for each in (seed, study.seed, secrets.randbits(32)) if each is not None)

    from app.export.psychds import ExportedVersion
    from app.export.simulation import Simulation

    simulation = Simulation(
        ExportedVersion(1, study, text, seed, files.__getitem__), kind, participants, workers
    )
    with progress_bar("Simulating") as progress:
        simulation.write(out, progress)
    click.echo(f"Wrote {out}: {participants:,} simulated people, from seed {seed}.")
