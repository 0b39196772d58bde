"""What `power` and `preregister` share: the options of a power analysis, and running it."""

import re
import time
from collections.abc import Callable
from importlib import import_module
from typing import TYPE_CHECKING, Any

import click

from app.cli.options import read_kind
from app.cli.terminal import progress_bar

if TYPE_CHECKING:
    from analysis.planning.power import Power
    from trustbandit.study import Study

_SMALL_POOL = 100  # done in plain Python before the compiler would be


def _sizes(
    _context: click.Context, _option: click.Parameter, given: str | None
) -> list[int] | None:
    if given is None:
        return None
    if not re.fullmatch(r" *\d{1,9}( *, *\d{1,9}){0,49} *", given):
        raise click.BadParameter("give up to 50 whole numbers with commas, as in 60,120,240.")
    return [int(size) for size in given.split(",")]


def _assumed(
    _context: click.Context, _option: click.Parameter, given: tuple[str, ...]
) -> dict[str, dict[str, str]]:
    assumed: dict[str, dict[str, str]] = {}
    for each in given:
        if not (found := re.fullmatch(r"(.+):\s*(\w+)\s*=(.+)", each)):
            raise click.BadParameter("give a level, a trait and a value, as in apology:w_f=0.5.")
        assumed.setdefault(found[1].strip(), {})[found[2]] = found[3].strip()
    return assumed


def _number(flag: str, kind: type, metavar: str, words: str) -> Any:
    return click.option(flag, type=kind, metavar=metavar, help=words)


_OPTIONS = [
    click.option(
        "--people",
        multiple=True,
        metavar="KIND",
        help="A kind of simulated person. Repeatable.  [default: paper, greedy, outcome, varied "
        "and no-trust; without task.means, paper, outcome and no-trust]",
    ),
    click.option(
        "--trait",
        "traits",
        multiple=True,
        metavar="NAME=VALUE",
        help="Change a trait of every kind.",
    ),
    click.option(
        "--assume",
        multiple=True,
        callback=_assumed,
        metavar="LEVEL:NAME=VALUE",
        help="Change a trait under one condition, level or block only.",
    ),
    _number(
        "--effect",
        float,
        "D",
        "A true size for the primary contrast.  [default: analysis.smallest_effect]",
    ),
    _number("--drop-out", float, "SHARE", "People who leave on the way.  [default: 0]"),
    _number(
        "--covariate-r",
        float,
        "R",
        "Correlation of the outcome with covariates that are no block.  [default: 0]",
    ),
    click.option(
        "--sizes",
        callback=_sizes,
        metavar="N,N",
        help="Sample sizes to try, over all conditions.  [default: 6 to 400 a group]",
    ),
    _number("--studies", int, "N", "Studies of each size.  [default: 1000]"),
    _number("--pool", int, "N", "People of each kind.  [default: 2000; fewer for a long design]"),
    _number("--seed", int, "N", "Keys the simulation.  [default: 0]"),
    _number("--workers", int, "N", "Cores to simulate on.  [default: all]"),
]


def power_options(command: Callable[..., None]) -> Callable[..., None]:
    for option in reversed(_OPTIONS):
        command = option(command)
    return command


def run_power(
    study: "Study",
    show_first: Callable[["Power"], None] | None,
    people: tuple[str, ...],
    traits: tuple[str, ...],
    **settings: Any,
) -> "Power":
    """While the simulator is being compiled, a rough answer goes to `show_first`."""
    from trustbandit.simulator.warming import (
        compile_now,
        compiling_aside,
        policies_to_compile,
        uncompiled,
    )

    settings = {key: value for key, value in settings.items() if value is not None}
    is_small = settings.get("pool", _SMALL_POOL + 1) <= _SMALL_POOL
    waiting = [] if is_small else policies_to_compile(study, also=("greedy", "none"))
    aside, here = waiting[:2], waiting[2:]  # the first are the study's own, and the slowest
    with compiling_aside(aside) as is_done:
        with progress_bar("Starting"):
            from analysis.planning.power import estimate_power
            from analysis.planning.power.estimate import usual_kinds

        named = people or usual_kinds(study)
        names = [name.strip().lower() for given in named for name in given.split(",")]
        settings["people"] = {name: read_kind(name, traits) for name in names}
        if waiting:
            with progress_bar("A first look") as progress:
                first = estimate_power(study, progress=progress, quick=True, **settings)
            if show_first:
                show_first(first)
            with progress_bar("Compiling the simulator, once"):
                compile_now(uncompiled(here))
                import_module("analysis.planning.power.power_files")  # needed later, and slow
                while not is_done():
                    time.sleep(0.05)
    with progress_bar("Simulating studies") as progress:
        return estimate_power(study, progress=progress, **settings)
