"""`trustbandit verify`."""

from contextlib import suppress
from pathlib import Path

import click

from app.cli.options import open_backend, storage_options
from app.cli.terminal import progress_bar
from trustbandit import InputError


@click.command("verify")
@click.argument("name", required=False)
@storage_options
def command(name: str | None, data: Path | None, database: str | None) -> None:
    """Replay every stored run from its seed and answers, and name any row that differs."""
    from app.operations.verification import other_policy_versions, verify_run
    from app.storage import people, studies, transfer

    runs = answers = 0
    other_versions = []
    with open_backend(data, database) as backend, backend.database.snapshot() as connection:
        found = [f"The file is damaged: {damage}" for damage in transfer.damage_in(connection)]
        for study in [studies.choose(connection, name)] if name else studies.every(connection):
            with progress_bar(f"Replaying {study.name}") as progress:
                for person in people.of_study(connection, study.id):
                    version = backend.version(connection, person.version_id)
                    found += [
                        f"{study.name}: {line}" for line in verify_run(connection, version, person)
                    ]
                    with suppress(InputError):  # a missing plug-in has been named just above
                        if other := other_policy_versions(version, person):
                            other_versions.append(f"{study.name}: {other}")
                    runs, answers = runs + 1, answers + person.step_number - 1
                    progress(person.person, study.enrolled)
    if other_versions:
        click.echo(
            "These runs are from another version of a plug-in. Their advice is taken as logged, "
            "and "
            "all else is checked:\n  " + "\n  ".join(other_versions)
        )
    if found:
        click.echo("\n".join(found))
        raise InputError(
            f"Rows that differ from the replay: {len(found):,}. Compare with a backup."
        )
    apart = ", apart from that advice" * bool(other_versions)
    click.echo(f"All {runs:,} runs replay exactly ({answers:,} answers){apart}.")
