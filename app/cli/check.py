"""`trustbandit check`."""

from decimal import Decimal
from pathlib import Path

import click

from app.cli.terminal import warn


@click.command("check")
@click.argument("file", default="study.toml", type=click.Path(path_type=Path))
def command(file: Path) -> None:
    """Validate a study file, and warn of a design that cannot show much."""
    from trustbandit.study import load_study
    from trustbandit.study.cautions import design_warnings

    study = load_study(file)
    task = study.task
    click.echo(f"Study '{study.name}' is valid.")
    click.echo(f"  Arms: {', '.join(task.arm_names)} ({task.rewards} rewards)")
    click.echo(f"  Trials: {study.n_blocks} × {task.trials}, answered {task.response}")
    for condition in study.conditions:
        click.echo(f"  Condition {condition.name} ({study.design} people): {condition.policy}")
    if payment := study.payment:
        trials = study.n_blocks * task.trials
        low, high = (
            sum(payment.amounts(Decimal(str(points)) * trials, completed=True))
            for points in task.range
        )
        click.echo(f"  Pay for completing: {low:,} to {high:,} {payment.currency} each")
    for warning in design_warnings(study):
        warn(warning)
