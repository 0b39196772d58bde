"""Options that several commands share."""

from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

if TYPE_CHECKING:
    from app.site import Site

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
def open_site(data: Path | None, database: str | None) -> Iterator["Site"]:
    """The stored studies, for a command that never makes a database."""
    from app.site import Site
    from app.storage.schema import open_database
    from config import Settings

    settings = Settings.load(data=data, database=database)
    with closing(Site(settings, open_database(settings, create=False))) as site:
        yield site
