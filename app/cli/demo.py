"""`trustbandit demo`."""

import tempfile
from contextlib import closing
from pathlib import Path

import click

from app.cli.options import people_options, read_kind
from app.cli.terminal import progress_bar
from trustbandit.examples import example_path
from trustbandit.output import staged_folder


@click.command("demo")
@click.argument("file", metavar="[STUDY.toml]", required=False, type=click.Path(path_type=Path))
@click.option(
    "--out",
    default="trustbandit-demo",
    show_default=True,
    type=click.Path(path_type=Path),
    metavar="DIR",
)
@click.option(
    "--participants", type=click.IntRange(1, 10_000), default=45, show_default=True, metavar="N"
)
@people_options
def command(
    file: Path | None, out: Path, participants: int, people: str, traits: tuple[str, ...]
) -> None:
    """Bots, export and report in one go, on a server and a database of its own."""
    import analysis
    from app import create_app
    from app.bots.crowd import Crowd
    from app.export.psychds import SIMULATED, refuse_other_dataset
    from app.export.stored_study import export_study
    from app.storage import invitations, studies
    from app.web.server import running_in_background
    from config import Settings
    from trustbandit.study import load_source

    (study, source, files), kind = load_source(file or example_path()), read_kind(people, traits)
    refuse_other_dataset(out / "export", study.name, SIMULATED)
    with staged_folder(out) as folder, tempfile.TemporaryDirectory() as data:
        # Not Settings.load: TRUSTBANDIT_DATABASE must never send a demo into real data.
        settings = Settings(data=Path(data), port=0, enrolments_per_minute=10**6)
        app = create_app(settings)
        with closing(app.extensions["trustbandit"]) as backend:
            with backend.database.write() as connection:
                row = studies.register(connection, study, source, served=True, files=files)
                studies.update(connection, row.id, target=None)
                links = invitations.create(connection, row.id, participants)
            with (
                running_in_background(app, settings) as url,
                progress_bar("Bots playing") as progress,
            ):
                Crowd(url, study, kind, invitations=links).play(participants, 2, progress)
            with progress_bar("Exporting") as progress:
                export = folder / "export"
                export_study(backend.database, row, export, origin=SIMULATED, progress=progress)
        with progress_bar("Analysing") as progress:
            results = analysis.analyze(analysis.load(export), progress=progress)
        with progress_bar("Drawing") as progress:
            analysis.write_report(results, folder / "report", progress=progress)
    click.echo(f"{participants} simulated people played '{study.name}'.")
    click.echo(f"Export: {out / 'export'}\nReport: {out / 'report' / 'report.html'}")
