"""`trustbandit payments`."""

from collections.abc import Sequence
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
    from app.storage.payment_batches import Line
    from app.storage.studies import StudyRow

_LOOSE_ENDS = {
    "listed": "Batch {0} is not marked as paid. Its lists are in the console, or use --batch {0}.",
    "sending": "Prolific may or may not have paid batch {0}. Run `trustbandit prolific sync`.",
}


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
    from app.participation.ending import every_payment
    from app.recruiting import amounts_due
    from app.storage import payment_batches, studies

    if batch is not None and not out:
        raise InputError("--batch writes a batch's lists again. Say where, with --out.")
    with open_backend(data, database) as backend:
        amounts_due.share_with_ledger(backend)
        with backend.database.snapshot() as connection:
            study = studies.choose(connection, name)
            if not any(map(every_payment, studies.versions_of(connection, study.id))):
                raise InputError(f"'{study.name}' pays nothing: its file has no [payment] table.")
            owed, timed_out = (
                [each.line for each in group]
                for group in amounts_due.unlisted(connection, study.id, unfinished)
            )
            if without_terms := amounts_due.count_without_terms(connection, study.id):
                warn(f"Never listed: {without_terms} who took part without [payment].")
            for each in payment_batches.of_study(connection, study.id):
                if each.state in _LOOSE_ENDS and each.number != batch:
                    warn(_LOOSE_ENDS[each.state].format(each.number))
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
    with staged_folder(out) as folder:
        with backend.database.write() as connection:
            if not again:
                number = amounts_due.create_batch(connection, study, unfinished)
            known = {each[0].number: each for each in amounts_due.batches(connection, study.id)}
            if number not in known:
                raise InputError(f"There is no such batch. '{study.name}' has {len(known)} so far.")
            batch, payments = known[number]
            files = batch_files(study.name, batch, payments)
            for file in files:
                path = out / file.name
                if not again and path.exists():
                    raise InputError(
                        f"{path} is from a batch that this database does not know, so people may "
                        "have been paid already. Give another --out, and compare the two."
                    )
                if path.exists() and not all(each.person for each in payments):
                    raise InputError(
                        f"{path} may name people who are no longer stored, and would be "
                        "replaced. Give another --out."
                    )
                (folder / file.name).write_bytes(file.content)
                audit.note_data_copy(connection, study.id, "payment list", str(path.resolve()))
        amounts_due.share_with_ledger(backend)  # before anything can be paid from the files
    amounts_due.advance(backend, study, batch, "handed_over")
    click.echo(f"Batch {number}: {_summary(batch.lines)}.")
    for file in files:
        target = f" (for Prolific study {file.prolific_study})" if file.prolific_study else ""
        click.echo(f"  {out / file.name}{target}")
    if again:
        warn(f"Batch {number} has been listed before. Paying a list twice pays twice.")
    if any(line.fee_list for line in batch.lines):
        warn(
            "The fees-if-returned list has people who did not complete. Paste it as a bonus too, "
            "unless you approve their submissions."
        )
    if any(each.person and not each.person.pseudonym for each in payments):
        warn("Keep these files until they are paid: only they name the people who were erased.")


def _summary(lines: Sequence["Line"]) -> str:
    from app.recruiting.amounts_due import total

    return (
        f"{total(lines) or 'nothing'} to {len(lines)} {'person' if len(lines) == 1 else 'people'}"
    )
