"""Export a stored study as it is at one moment, while people go on taking part."""

import csv
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TextIO

import sqlalchemy as sa

from app.export import person_rows
from app.export.demographics import Demographics, stored_demographics
from app.export.psychds import ExportedVersion, write_dataset
from app.storage import erasures, log, people, studies, study_files
from app.storage.database import Database
from app.storage.studies import StudyRow
from app.storage.tables import now
from trustbandit import Study
from trustbandit.columns import EVENTS, PARTICIPANTS
from trustbandit.engine.export_rows import answer_rows
from trustbandit.formula_guard import guard_words


def export_study(
    database: Database,
    study: StudyRow,
    out: Path,
    *,
    origin: str | None = None,
    demographics: Demographics | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> dict[str, int]:
    """Write the Psych-DS folder, and count the rows of each table. The caller notes the copy."""
    with database.snapshot() as connection:
        demographics = demographics or stored_demographics(connection, study.id)
        versions = {version.id: version for version in studies.versions_of(connection, study.id)}
        at = now()
        with write_dataset(
            out,
            [
                ExportedVersion(
                    each.number,
                    each.study,
                    each.source,
                    each.seed,
                    partial(_file, connection, each.study),
                )
                for each in versions.values()
            ],
            origin=origin or f"study first stored {study.created_at.isoformat()}",
            erased=erasures.count(connection, study.id),
            study_secret=study.secret,
            more_about_people=demographics.columns,
        ) as dataset:
            for person in people.of_study(connection, study.id):
                version = versions[person.version_id]
                shared, plan = (
                    person_rows.standing(person, version.number, at),
                    version.plan(person),
                )
                joined = demographics.by_pseudonym.get(person.pseudonym, {})
                dataset.add(
                    PARTICIPANTS, person_rows.participant_row(person, plan, shared) | joined
                )
                for table, row in answer_rows(plan, log.logged_answers(connection, person), shared):
                    dataset.add(table, row)
                for row in person_rows.event_rows(
                    person, log.events_of(connection, person.id), shared
                ):
                    dataset.add(EVENTS, row)
                if progress:
                    progress(person.person, study.enrolled)
    return dataset.counts


def _file(connection: sa.Connection, study: Study, name: str) -> bytes:
    return study_files.get(connection, study.frozen.files[name].digest)


def write_ids(connection: sa.Connection, study_id: int, out: TextIO) -> int:
    """The key from pseudonyms to recruiters' IDs, as CSV. Returns the number of people."""
    known = people.external_ids(connection, study_id)
    writer = csv.writer(out)
    writer.writerow(("participant", "external_id", "source"))
    writer.writerows((row.pseudonym, guard_words(row.external_id), row.source) for row in known)
    return len(known)
