"""Options that several commands share."""

import os
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

from app.cli.terminal import warn
from trustbandit import InputError

if TYPE_CHECKING:
    from app.participation.backend import Backend
    from trustbandit.people import Kind
    from trustbandit.study.loading import StudySource

_Command = TypeVar("_Command", bound=Callable[..., Any])


def storage_options(command: _Command) -> _Command:
    data = click.option(
        "--data",
        type=click.Path(file_okay=False, path_type=Path),
        metavar="DIR",
        help="Folder that holds the data.  [default: trustbandit-data]",
    )
    database = click.option(
        "--database", metavar="URL", help="A postgresql:// address, in place of the SQLite file."
    )
    return data(database(command))


@contextmanager
def open_backend(data: Path | None, database: str | None) -> Iterator["Backend"]:
    """The stored studies, for a command that never makes a database."""
    from app.participation.backend import Backend
    from app.participation.erasure import keep_erased
    from app.storage import keyvalue
    from app.storage.opening import open_database
    from config import Settings, variable_name

    settings = Settings.load(data=data, database=database)
    with closing(Backend(settings, open_database(settings, create=False))) as backend:
        if settings.database and not (data or os.environ.get(variable_name("data"))):
            # The record of erasures and the built downloads are in the server's folder.
            with backend.database.read() as connection:
                served_from = keyvalue.get(connection, keyvalue.DATA_FOLDER)
            if served_from and Path(served_from).is_dir():
                backend.settings = replace(settings, data=Path(served_from))
        keep_erased(backend)
        yield backend


def read_studies(files: tuple[Path, ...]) -> list["StudySource"]:
    from trustbandit.study import load_source
    from trustbandit.study.cautions import design_warnings

    by_name: dict[str, StudySource] = {}
    for path in files:
        source = load_source(path)
        study = source.study
        if study.name.lower() in by_name:
            raise InputError(f"Two of the files are named '{study.name}'. Rename one study.")
        by_name[study.name.lower()] = source
        for warning in design_warnings(study):
            warn(f"{study.name}: {warning}")
    return list(by_name.values())


def people_options(command: _Command) -> _Command:
    people = click.option(
        "--people",
        default="paper",
        show_default=True,
        metavar="KIND",
        help="The kind of simulated person, such as paper, outcome, varied or no-trust.",
    )
    traits = click.option(
        "--trait", "traits", multiple=True, metavar="NAME=VALUE", help="Change one of their traits."
    )
    return people(traits(command))


def read_kind(people: str, traits: tuple[str, ...]) -> "Kind":
    from trustbandit.people import make_kind

    pairs = (trait.partition("=") for trait in traits)
    return make_kind(people, **{name.strip(): value.strip() for name, _, value in pairs})
