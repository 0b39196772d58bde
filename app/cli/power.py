"""`trustbandit power`."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from app.cli.out_folder import OutFolder
from app.cli.power_options import power_options, run_power
from app.cli.terminal import progress_bar, warn

if TYPE_CHECKING:
    import pandas as pd

    from analysis.planning.power import Power


@click.command("power")
@click.argument("file", default="study.toml", type=click.Path(path_type=Path))
@click.option(
    "--out",
    default="power",
    type=OutFolder(),
    metavar="DIR",
    help="Where to write the plot and the numbers.  [default: power]",
)
@power_options
def command(file: Path, out: Path, **settings: Any) -> None:
    """Estimate how many people a study needs, and warn of a design that would mislead."""
    from trustbandit.study import load_study

    power = run_power(load_study(file), _show_first, **settings)
    with progress_bar("Drawing"):
        from analysis.planning.power import write_power

        write_power(power, out)
    _show_others(power)
    show_primary(power)
    click.echo(f"Plot: {out / 'power.png'}\nNumbers: {out / 'power.json'}")


def _show_first(power: "Power") -> None:
    from analysis.planning.power.size_words import size_with_range

    click.secho(f"A first look, from {power.pool} simulated people", bold=True)
    for row in (power.simulated if power.effect is None else power.stated).needed.to_dict(
        "records"
    ):
        needed = size_with_range(row, "n_80", power.sizes)
        click.echo(f"  N for 80% power on the primary contrast, `{row['people']}` people: {needed}")
    click.echo(f"  {power.placebo.sentence}\n  {power.rival.sentence}\n")


def show_primary(power: "Power") -> None:
    from analysis.planning.power.size_words import planned_sentence

    chosen = "" if power.primary.declared else " (not declared in [analysis], so chosen for you)"
    _table(f"Primary contrast{chosen}: {power.primary.description}", power.simulated.needed, power)
    if power.effect is not None:
        _table(f"The same, if the difference is {power.effect:g}", power.stated.needed, power)
    leaving = f", of whom {power.drop_out:.0%} leave on the way" if power.drop_out else ""
    click.echo(
        f"N counts everyone who starts{leaving}.\nBrackets hold its 95% Monte Carlo range. Real "
        f"people vary more: plan for more.\n{planned_sentence(power)}\n"
    )
    checks = {"Placebo": power.placebo, "Rival": power.rival}
    for title, check in checks.items():
        colour = "yellow" if check.failed else None
        click.echo(f"{click.style(title, bold=True, fg=colour)}: {check.sentence}")
    click.echo()
    for warning in power.warnings:
        if all(warning != check.sentence for check in checks.values()):
            warn(warning)
    if power.placebo.failed and power.placebo.sentence in power.warnings:
        warn(
            'This design would mislead. Try feedback = "none" with outcome = "follow_in_set", or '
            "a closing block that is the same for everyone; or let `trustbandit design` search."
        )


def _show_others(power: "Power") -> None:
    from analysis.planning.power.power_files import measure_title
    from analysis.text.phrases import number

    pairs = power.needed.groupby(["by", "outcome", "first", "second"], sort=False)
    for (_, outcome, first, second), rows in pairs:
        title = f"Exploratory: {measure_title(power, outcome)}: {first} minus {second}"
        _table(title, rows, power)
    if len(pairs):
        click.echo("Those are for a Holm-corrected p of 0.05 or less.\n")
    if len(power.advice):
        click.echo("A competent person's regret over a block, with advice and alone:")
        for row in power.advice.itertuples():
            verdict = "worse" if row.saved < -2 * row.saved_se else "not clearly different"
            regrets = f"{number(row.regret)} against {number(row.regret_alone)}"
            click.echo(f"  {row.condition}: {regrets}, {'better' if row.helps else verdict}")
        click.echo()


def _table(title: str, needed: "pd.DataFrame", power: "Power") -> None:
    from analysis.planning.power.size_words import SIZE_HEADINGS, size_cells

    click.secho(title, bold=True)
    for cells in (SIZE_HEADINGS, *size_cells(needed, power.sizes)):
        click.echo("  {:<11}{:>11}{:>7}  {:<24}{}".format(*cells))
    click.echo()
