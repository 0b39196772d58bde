"""`trustbandit power`."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from app.cli.options import read_kind
from app.cli.out_folder import OutFolder
from app.cli.terminal import progress_bar, warn

if TYPE_CHECKING:
    from analysis.planning.power import Power


def _sizes(
    _context: click.Context, _option: click.Parameter, given: str | None
) -> list[int] | None:
    if given is None:
        return None
    if not re.fullmatch(r" *\d{1,9}( *, *\d{1,9}){0,49} *", given):
        raise click.BadParameter("give up to 50 whole numbers with commas, as in 60,120,240.")
    return [int(size) for size in given.split(",")]


@click.command("power")
@click.argument("file", default="study.toml", type=click.Path(path_type=Path))
@click.option(
    "--out",
    default="power",
    type=OutFolder(),
    metavar="DIR",
    help="Where to write the plot and the numbers.  [default: power]",
)
@click.option(
    "--people",
    multiple=True,
    metavar="KIND",
    help="A kind of simulated person. Repeatable.  [default: paper, greedy, outcome, varied and "
    "no-trust]",
)
@click.option(
    "--trait", "traits", multiple=True, metavar="NAME=VALUE", help="Change a trait of every kind."
)
@click.option(
    "--sizes",
    callback=_sizes,
    metavar="N,N",
    help="Sample sizes to try, over all conditions.  [default: 6 to 400 a condition]",
)
@click.option("--studies", type=int, metavar="N", help="Studies of each size.  [default: 1000]")
@click.option("--pool", type=int, metavar="N", help="People of each kind.  [default: 2000]")
@click.option("--seed", type=int, metavar="N", help="Keys the simulation.  [default: 0]")
@click.option("--workers", type=int, metavar="N", help="Cores to simulate on.  [default: all]")
def command(
    file: Path, out: Path, people: tuple[str, ...], traits: tuple[str, ...], **settings: Any
) -> None:
    """Estimate how many people a study needs, by simulation."""
    from analysis.planning.power import estimate_power, write_power
    from analysis.planning.power.estimate import KINDS
    from trustbandit.study import load_study

    study = load_study(file)
    names = [name.strip().lower() for given in people or KINDS for name in given.split(",")]
    kinds = {name: read_kind(name, traits) for name in names}
    given = {key: value for key, value in settings.items() if value is not None}
    with progress_bar("Simulating studies") as progress:
        power = estimate_power(study, people=kinds, progress=progress, **given)
    write_power(power, out)
    _show(power)
    for warning in power.warnings:
        warn(warning)
    click.echo(f"Plot: {out / 'power.png'}\nNumbers: {out / 'power.json'}")


def _show(power: "Power") -> None:
    from analysis.planning.power.power_files import measure_title
    from analysis.text.phrases import fixed, known, number

    def size(n: float) -> str:
        if not known(n):
            return f">{power.sizes[-1]}"
        return f"<={n:.0f}" if n == power.sizes[0] else f"{n:.0f}"

    def needed(row: dict[str, Any], key: str) -> str:
        middle, low, high = (size(row[key + end]) for end in ("", "_low", "_high"))
        return middle if low == high else f"{middle} ({low} to {high})"

    line = "  {:<11}{:>11}{:>7}  {:<24}{}".format
    for (outcome, first, second), rows in power.needed.groupby(
        ["outcome", "first", "second"], sort=False
    ):
        click.secho(f"{measure_title(power, outcome)}: {first} minus {second}", bold=True)
        click.echo(line("people", "difference", "g", "N for 80%", "N for 90%"))
        for row in rows.to_dict("records"):
            g = fixed(row["effect_size"], 2) if known(row["effect_size"]) else "none"
            effect = (number(row["effect"], 2), g)
            click.echo(line(row["people"], *effect, needed(row, "n_80"), needed(row, "n_90")))
        click.echo()
    click.echo(
        "N counts analysed people over all conditions, for a Holm-corrected p of 0.05 or less.\n"
        "Brackets hold its 95% Monte Carlo range. Real people vary more: plan for more.\n"
    )
    if len(power.advice):
        alone = number(power.advice["regret_alone"].iloc[0])
        click.echo(f"A competent person's regret over a block is {alone} with no advice. With it:")
        for row in power.advice.itertuples():
            verdict = "worse" if row.saved < -2 * row.saved_se else "not clearly different"
            verdict = "better" if row.helps else verdict
            click.echo(f"  {row.condition}: {number(row.regret)}, {verdict}")
        click.echo()
