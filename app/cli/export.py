"""`trustbandit export`."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from app.cli.options import open_backend, storage_options
from app.cli.personal_data import (
    IDS_FILE,
    keep_out_of_exports,
    recording_data_copy,
    refuse_folder_with_ids,
)
from app.cli.terminal import progress_bar
from trustbandit import InputError
from trustbandit.output import staged_folder

if TYPE_CHECKING:
    from app.participation.backend import Backend
    from app.storage.studies import StudyRow


@click.command("export")
@click.argument("name", required=False)
@storage_options
@click.option(
    "--out", required=True, type=click.Path(path_type=Path), metavar="DIR", help="Folder to write."
)
@click.option(
    "--demographics",
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    help="Prolific's demographics file, to join to the participants table without its IDs.",
)
@click.option("--encoding", metavar="NAME", help="That file's code page, if it is not Unicode.")
@click.option("--ids", is_flag=True, help="Write only the key from pseudonyms to recruiters' IDs.")
def command(
    name: str | None,
    data: Path | None,
    database: str | None,
    out: Path,
    demographics: Path | None,
    encoding: str | None,
    ids: bool,
) -> None:
    """Write a study's data as a Psych-DS folder. Safe while people are taking part."""
    from app.storage import studies

    if ids and demographics:
        raise InputError("--ids writes the key alone. Leave out --demographics.")
    with open_backend(data, database) as backend:
        with backend.database.read() as connection:
            study = studies.choose(connection, name)
        if ids:
            with recording_data_copy(backend, study.id, "list of recruiters' IDs", out / IDS_FILE):
                _export_ids(backend, study, out)
        else:
            with recording_data_copy(backend, study.id, "export", out):
                _export_data(backend, study, out, demographics, encoding)


def _export_data(
    backend: "Backend",
    study: "StudyRow",
    out: Path,
    demographics_file: Path | None,
    encoding: str | None,
) -> None:
    from app.export.demographics import read_demographics
    from app.export.stored_study import export_study
    from app.recruiting import returns
    from app.storage import people

    refuse_folder_with_ids(out)
    demographics = None
    if demographics_file:
        with backend.database.read() as connection:
            known = people.external_ids(connection, study.id)
        pseudonyms = {row.external_id: row.pseudonym for row in known if row.source == "human"}
        demographics = read_demographics(demographics_file, pseudonyms, encoding)
        click.echo("\n".join(demographics.notes))
        if demographics.withdrawn:
            with backend.database.write() as connection:
                returns.leave_out(connection, study.id, demographics.withdrawn)
                left_out = returns.still_out(connection, study.id, demographics.withdrawn)
            if left_out:
                click.echo(returns.describe(left_out))
    with progress_bar("Exporting") as progress:
        counts = export_study(
            backend.database, study, out, demographics=demographics, progress=progress
        )
    click.echo(
        f"Wrote {out}. Participants: {counts['participants']:,}; trials: {counts['trials']:,}."
    )


def _export_ids(backend: "Backend", study: "StudyRow", out: Path) -> None:
    from app.export.stored_study import write_ids

    keep_out_of_exports(out)
    with (
        staged_folder(out) as folder,
        (folder / IDS_FILE).open("w", encoding="utf-8", newline="") as file,
        backend.database.read() as connection,
    ):
        count = write_ids(connection, study.id, file)
    click.echo(f"Wrote {out / IDS_FILE}: {count:,} IDs. Keep it apart from the data.")
