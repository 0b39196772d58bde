"""`trustbandit design`."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from app.cli.options import read_kind
from app.cli.out_folder import OutFolder
from app.cli.power import show_primary
from app.cli.terminal import progress_bar
from trustbandit.errors import InputError


def _choices(flag: str, allowed: range | tuple[str, ...], words: str) -> Callable[..., Any]:
    def read(_context: click.Context, _option: click.Parameter, given: str | None) -> Any:
        if given is None:
            return None
        known = {str(value): value for value in allowed}
        parts = re.split(r"\s*,\s*", given.strip().lower())
        if not known.keys() >= set(parts):
            ends = f"{allowed[0]} to {allowed[-1]}" if isinstance(allowed, range) else None
            raise click.BadParameter(
                f"give {ends or ', '.join(known)}, with commas between several."
            )
        return tuple(known[part] for part in parts)

    metavar = "N,N" if isinstance(allowed, range) else "A,B"
    return click.option(flag, callback=read, metavar=metavar, help=words)


@click.command("design")
@click.argument("file", metavar="[STUDY.toml]", required=False, type=click.Path(path_type=Path))
@click.option("--minutes", default=10.0, show_default=True, help="The most that it may take.")
@click.option(
    "--out",
    default="designed.toml",
    show_default=True,
    type=click.Path(dir_okay=False, path_type=Path),
    metavar="FILE",
    help="The study file to write.",
)
@click.option(
    "--people",
    multiple=True,
    metavar="KIND",
    help="A kind to plan for. Repeatable.  [default: paper, varied, forgetful and lapsing]",
)
@click.option(
    "--trait", "traits", multiple=True, metavar="NAME=VALUE", help="Change a trait of every kind."
)
@_choices("--arms", range(2, 13), "Numbers of arms to try.  [default: 3,4,5,6,8]")
@_choices("--games", range(1, 11), "Blocks in each condition.  [default: 1,2,3]")
@_choices("--briefing", range(101), "Briefings to try.  [default: 0,1,2,4]")
@_choices("--feedback", ("none", "chosen", "advised", "all"), "[default: none,chosen,advised]")
@_choices("--design", ("within", "between"), "[default: within,between]")
@click.option("--candidates", default=60, show_default=True, help="Designs to try.")
@click.option("--seed", default=0, show_default=True, help="Keys the search.")
@click.option("--workers", type=int, metavar="N", help="Cores to simulate on.  [default: all]")
def command(
    file: Path | None,
    minutes: float,
    out: Path,
    people: tuple[str, ...],
    traits: tuple[str, ...],
    candidates: int,
    seed: int,
    workers: int | None,
    **choices: Any,
) -> None:
    """Search for the task that needs the fewest people, and write it as a study file.

    It keeps the conditions, words and questions of STUDY.toml, or else of the default example.
    """
    if out.exists():
        raise InputError(f"{out} exists already. Give another name with --out.")
    OutFolder().convert(out.parent, None, None)
    with progress_bar("Trying designs") as progress:
        from analysis.planning.design_search.candidates import Space
        from analysis.planning.design_search.search import KINDS, search_design
        from trustbandit.engine.duration import longest_minutes
        from trustbandit.examples import example_path
        from trustbandit.output import staged_folder
        from trustbandit.study import load_source
        from trustbandit.study.files import relative_path

        base = load_source(file or example_path())
        names = [name.strip().lower() for given in people or KINDS for name in given.split(",")]
        kinds = {name: read_kind(name, traits) for name in names}
        space = Space(**{key: values for key, values in choices.items() if values})
        found = search_design(
            base,
            minutes,
            kinds,
            space,
            candidates=candidates,
            seed=seed,
            workers=workers,
            progress=progress,
        )
    with staged_folder(out.parent) as stage:
        (stage / out.name).write_text(found.source.text, encoding="utf-8")
        for name, content in base.files.items():
            if not (out.parent / relative_path(name)).exists():
                (stage / relative_path(name)).parent.mkdir(parents=True, exist_ok=True)
                (stage / relative_path(name)).write_bytes(content)
    study = found.source.study
    task = study.task
    click.secho(f"The best of {found.tried} designs", bold=True)
    click.echo(
        f"  design = {study.design}, blocks = {study.n_blocks}, trials = {task.trials}: about "
        f"{longest_minutes(study):.0f} minutes\n  means = {task.means}\n"
        f"  feedback = {task.feedback}, briefing = {task.briefing}\n"
        "The figures below are from fresh people, who took no part in the search.\n"
    )
    show_primary(found.power)
    click.echo(f"Wrote {out}. Read its words and its quiz, in case the task has made one untrue.")
