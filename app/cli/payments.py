"""`trustbandit payments`."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from app.cli.options import open_backend, storage_options
from app.cli.personal_data import keep_out_of_exports
from app.cli.terminal import warn
from trustbandit import InputError
from trustbandit.output import staged_folder

if TYPE_CHECKING:
    from app.participation.backend import Backend
    from app.recruiting.amounts_due import Payment
    from app.storage.studies import StudyRow


@click.command("payments")
@click.argument("name", required=False)
@storage_options
@click.option(
    "--out",
    type=click.Path(path_type=Path),
    metavar="DIR",
    help="Folder for the lists. Without it, only show what is owed.",
)
@click.option("--unfinished", is_flag=True, help="Also pay people who timed out.")
@click.option("--batch", type=int, metavar="N", help="Write an earlier batch again.")
def command(
    name: str | None,
    data: Path | None,
    database: str | None,
    out: Path | None,
    unfinished: bool,
    batch: int | None,
) -> None:
    """List who is to be paid, as a sheet and as Prolific's bonus list.

    Each batch is remembered, so the next one holds only what is new.
    """
    from app.recruiting import amounts_due
    from app.storage import studies

    if batch is not None and not out:
        raise InputError("--batch writes a batch's lists again. Say where, with --out.")
    with open_backend(data, database) as backend:
        with backend.database.snapshot() as connection:
            study = studies.choose(connection, name)
            if not any(each.study.payment for each in studies.versions_of(connection, study.id)):
                raise InputError(f"'{study.name}' pays nothing: its file has no [payment] table.")
            owed, timed_out = amounts_due.unlisted(connection, study.id, unfinished)
            if without_terms := amounts_due.count_without_terms(connection, study.id):
                warn(f"Never listed: {without_terms} who ran a version without [payment].")
        if batch is None and timed_out and not unfinished:
            warn(f"Left out, having timed out: {_summary(timed_out)}. --unfinished adds them.")
        if batch is None and not owed:
            click.echo(
                "Nothing is owed to people whose run has ended. An earlier batch can be written "
                "again with --batch N."
            )
        elif out:
            _write_batch(backend, study, out, batch, unfinished)
        else:
            click.echo(f"Owed: {_summary(owed)}. Give --out DIR to list them as a batch.")


def _write_batch(
    backend: "Backend", study: "StudyRow", out: Path, number: int | None, unfinished: bool
) -> None:
    from app.recruiting import amounts_due
    from app.recruiting.payment_files import batch_files
    from app.storage import audit

    keep_out_of_exports(out)
    again = number is not None
    with staged_folder(out) as folder, backend.database.write() as connection:
        if not again:
            number = amounts_due.create_batch(connection, study, unfinished)
        known = {batch.number: batch for batch in amounts_due.batches(connection, study.id)}
        if number not in known:
            raise InputError(f"There is no such batch. '{study.name}' has {len(known)} so far.")
        files = batch_files(known[number])
        for name, content in files.items():
            if not again and (out / name).exists():
                raise InputError(
                    f"{out / name} is from a batch that this database does not know, so people may "
                    "have been paid already. Give another --out, and compare the two."
                )
            (folder / name).write_bytes(content)
            audit.note_data_copy(connection, study.id, "payment list", str((out / name).resolve()))
    listed = known[number].payments
    click.echo(f"Batch {number}: {_summary(listed)}.")
    click.echo("\n".join(f"  {out / name}" for name in files))
    if again:
        warn(f"Batch {number} has been listed before. Paying a list twice pays twice.")
    if any(each.fee_list for each in listed):
        warn(
            "The fees-if-returned list has people who did not complete. Paste it as a bonus too, "
            "unless you approve their submissions."
        )


def _summary(listed: list["Payment"]) -> str:
    from app.recruiting.amounts_due import total

    people = "person" if len(listed) == 1 else "people"
    return f"{total(listed) or 'nothing'} to {len(listed)} {people}"
