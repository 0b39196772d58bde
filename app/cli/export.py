"""`trustbandit export`."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from app.cli.options import open_site, remember_copy, storage_options
from app.cli.terminal import progress_bar
from trustbandit import InputError
from trustbandit.output import staged_folder

if TYPE_CHECKING:
    from app.site import Site
    from app.storage.studies import StudyRow

IDS_FILE = "recruiter-ids.csv"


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
@click.option("--ids", is_flag=True, help="Write only the key from pseudonyms to recruiters' IDs.")
def command(
    name: str | None,
    data: Path | None,
    database: str | None,
    out: Path,
    demographics: Path | None,
    ids: bool,
) -> None:
    """Write a study's data as a Psych-DS folder. Safe while people are taking part."""
    from app.storage import studies

    if ids and demographics:
        raise InputError("--ids writes the key alone. Leave out --demographics.")
    with open_site(data, database) as site:
        with site.database.read() as connection:
            study = studies.choose(connection, name)
        if ids:
            kind, place = "list of recruiters' IDs", _export_ids(site, study, out)
        else:
            kind, place = "export", _export_data(site, study, out, demographics)
        remember_copy(site, study.id, kind, place)


def _export_data(
    site: "Site", study: "StudyRow", out: Path, demographics_file: Path | None
) -> Path:
    from app.export.demographics import read_demographics
    from app.export.study import export_study
    from app.storage import people

    if (out / IDS_FILE).exists():
        raise InputError(f"{out} holds recruiters' IDs, which must stay apart. Give another --out.")
    demographics = None
    if demographics_file:
        with site.database.read() as connection:
            known = people.external_ids(connection, study.id)
        pseudonyms = {row.external_id: row.pseudonym for row in known if row.source == "human"}
        demographics = read_demographics(demographics_file, pseudonyms)
        click.echo("\n".join(demographics.notes))
    with progress_bar("Exporting") as progress:
        counts = export_study(
            site.database, study, out, demographics=demographics, progress=progress
        )
    click.echo(
        f"Wrote {out}: {counts['participants']:,} participants, {counts['trials']:,} trials."
    )
    return out


def _export_ids(site: "Site", study: "StudyRow", out: Path) -> Path:
    from app.export.study import write_ids

    if any(
        (folder / "dataset_description.json").exists() for folder in (out, out.resolve().parent)
    ):
        raise InputError(f"{out} is in an export, which must hold no IDs. Give another --out.")
    with (
        staged_folder(out) as folder,
        (folder / IDS_FILE).open("w", encoding="utf-8", newline="") as file,
        site.database.read() as connection,
    ):
        count = write_ids(connection, study.id, file)
    click.echo(f"Wrote {out / IDS_FILE}: {count:,} IDs. Keep it apart from the data.")
    return out / IDS_FILE
