"""`trustbandit reproduce`."""

from pathlib import Path
from typing import Any

import click

from app.cli.terminal import progress_bar
from trustbandit.errors import InputError
from trustbandit.output import staged_folder


@click.command("reproduce")
@click.option(
    "--out",
    default="reproduction",
    type=click.Path(path_type=Path),
    metavar="DIR",
    help="Where to write the figure and the numbers.  [default: reproduction]",
)
@click.option("--exact", is_flag=True, help="The paper's own m: one run of 100,000,000 trials.")
@click.option(
    "--theorem-1",
    "theorem",
    is_flag=True,
    help="Theorem 1's instance: 10 runs of 1,000,000 trials.",
)
@click.option("--horizon", type=int, metavar="H", help="Trials in a run.  [default: 14000]")
@click.option("--runs", type=int, metavar="N", help="Runs of each curve.  [default: 100]")
@click.option(
    "--m", type=int, metavar="M", help="Stage 1 gives each arm 2m trials.  [default: 100]"
)
@click.option("--seed", default=0, metavar="N", help="Keys the simulation.  [default: 0]")
@click.option("--workers", type=int, metavar="N", help="Cores to simulate on.  [default: all]")
def command(out: Path, exact: bool, theorem: bool, workers: int | None, **size: Any) -> None:
    """Draw the figure of Cai and Zhang's paper: regret and trust."""
    from analysis.planning.reproduction import reproduce, section_five, theorem_one

    if exact and theorem:
        raise InputError(
            "On Theorem 1's 260 arms the paper's m makes stage 1 trillions of trials long. "
            "Leave out --exact; --m sets a smaller one."
        )
    experiment = theorem_one(**size) if theorem else section_five(**size, exact=exact)
    with staged_folder(out) as folder:
        with progress_bar("Simulating") as progress:
            reproduction = reproduce(experiment, workers, progress)
        from analysis.planning.reproduction_files import FIGURE, write_reproduction

        write_reproduction(reproduction, folder)
    _show(reproduction.to_dict())
    click.echo(f"Figure: {out / FIGURE}.png\nNumbers: {out / 'results.json'}")


def _show(results: dict[str, Any]) -> None:
    runs = f"{results['runs']:,} runs" if results["runs"] > 1 else "one run"
    click.secho(
        f"The instance of {results['experiment']}: {results['n_arms']} arms, "
        f"{results['horizon']:,} trials, {runs}",
        bold=True,
    )
    line = "  {:<22}{:>20}{:>13}".format
    click.echo(line("", "regret (sd)", "final trust"))
    for name, end in results["curves"].items():
        sd = "" if end["regret_sd"] is None else f" ({end['regret_sd']:,.0f})"
        click.echo(line(name, f"{end['regret']:,.0f}{sd}", f"{end['final_trust']:.3f}"))
        if end["set_found"] is not None:
            click.echo(
                f"Stage 1 found the trust set in {end['set_found']:.0%} of runs, with "
                f"m = {results['m']:,}; the paper's formula gives {results['paper_m']:,}."
            )
    click.echo(f"A person who ignored all advice would lose {results['regret_alone']:,.0f}.")
