"""`trustbandit recover`."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from app.cli.out_folder import OutFolder
from app.cli.terminal import progress_bar, warn

if TYPE_CHECKING:
    from analysis.planning.recovery import Recovery

_DEFAULT_PARTICIPANTS = 60
_GOOD_ENOUGH = 0.8


@click.command("recover")
@click.argument("file", default="study.toml", type=click.Path(path_type=Path))
@click.option(
    "--participants",
    type=int,
    metavar="N",
    help=f"People in each study.  [default: the study's target, or {_DEFAULT_PARTICIPANTS}]",
)
@click.option(
    "--out",
    default="recovery",
    type=OutFolder(),
    metavar="DIR",
    help="Where to write the figures and the numbers.  [default: recovery]",
)
@click.option("--studies", default=10, show_default=True, help="Studies from each family.")
@click.option(
    "--spread",
    default=0.0,
    show_default=True,
    help="How much people differ: the SD of their log parameters or log odds.",
)
@click.option(
    "--own",
    default="set",
    show_default=True,
    help="What people pick unadvised: set, all, fixed, greedy or softmax.",
)
@click.option("--seed", default=0, show_default=True, help="Keys the simulation.")
def command(file: Path, participants: int | None, out: Path, **settings: Any) -> None:
    """Check by simulation that a design can tell the trust models apart."""
    from analysis.planning.recovery import hidden_families, recover
    from analysis.planning.recovery_files import write_recovery
    from trustbandit.study import load_study

    study = load_study(file)
    if participants is None:
        participants = study.target or _DEFAULT_PARTICIPANTS
    with progress_bar("Simulating and fitting") as progress:
        recovery = recover(study, participants, progress=progress, **settings)
    write_recovery(recovery, out)
    _show(recovery, hidden_families(study))
    click.echo(f"Figures and numbers: {out}")


def _show(recovery: "Recovery", hidden: dict[str, str]) -> None:
    confusion, settings = recovery.confusion, recovery.settings
    click.secho(
        f"Preferred family, for {settings['participants']:,} people "
        f"(studies from each family: {settings['studies']:,})",
        bold=True,
    )
    shown = confusion.assign(**{"dynamics found": recovery.dynamics_found})
    click.echo(
        shown.rename_axis(index=None, columns="truth").to_string(float_format="{:.0%}".format)
    )
    click.secho("\nParameters", bold=True)
    shares = dict.fromkeys(("identified", "coverage"), "{:.0%}".format)
    click.echo(
        recovery.parameters.to_string(index=False, formatters=shares, float_format="{:.3f}".format)
    )
    click.echo()
    for family in confusion.index:
        if (share := confusion.loc[family, family]) < _GOOD_ENOUGH:
            remedy = "More people or trials, or advice that is sometimes poor, would help."
            warn(
                f"With {family} people, that family is preferred in only {share:.0%} of studies. "
                + hidden.get(family, remedy)
            )
