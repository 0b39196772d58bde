"""Studies and their frozen versions."""

import secrets
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import sqlalchemy as sa

from app.storage import study_files
from app.storage.credentials import digest
from app.storage.keyvalue import insert_on_conflict
from app.storage.tables import Row, now, studies, versions
from trustbandit import InputError, __version__
from trustbandit.assignment import Assignment, allocation, plan_of
from trustbandit.errors import suggest
from trustbandit.study import Plan, Study, parse_study
from trustbandit.study.files import StudyFiles
from trustbandit.study.freezing import thaw

StudyRow = Row


@dataclass(frozen=True)
class Version:
    id: int
    study_id: int
    number: int
    study: Study
    source: str
    seed: int
    allocation: str
    secret: str

    def plan(self, person: Row) -> Plan:
        return plan_of(self.study, self.seed, person.person, assignment_of(person))


def assignment_of(person: Row) -> Assignment:
    return Assignment(person.cell, person.first_robot, person.first_list)


def files_of(connection: sa.Connection, study: Study) -> dict[str, bytes]:
    return {
        name: study_files.get(connection, file.digest) for name, file in study.frozen.files.items()
    }


_WITH_NEWEST = sa.select(
    studies,
    sa.select(sa.func.max(versions.c.id))
    .where(versions.c.study_id == studies.c.id)
    .scalar_subquery()
    .label("version_id"),
)


def find(connection: sa.Connection, name: str, *, lock: bool = False) -> StudyRow | None:
    """A study with its newest `version_id`. The lock lets one enrolment or edit in at a time."""
    if not name.isascii() or not name.isprintable():
        return None
    named = studies.c.key == name.lower()
    if lock:
        connection.execute(sa.select(studies.c.id).where(named).with_for_update(key_share=True))
    return connection.execute(_WITH_NEWEST.where(named)).first()


def every(connection: sa.Connection) -> Sequence[StudyRow]:
    return connection.execute(_WITH_NEWEST.order_by(studies.c.key)).all()


def choose(connection: sa.Connection, name: str | None) -> StudyRow:
    """The study that a command means: the one named, or the only one."""
    if name and (found := find(connection, name)):
        return found
    stored = every(connection)
    names = [row.name for row in stored]
    if not stored:
        raise InputError(
            "There is no study here yet. Start one with `trustbandit serve`. If this is a copy of "
            "a server's file, copy the file whose name ends in -wal with it."
        )
    if name:
        raise InputError(f"There is no study '{name}'. {suggest(name, names)}")
    if len(stored) > 1:
        raise InputError(f"Name one of the studies: {', '.join(names)}.")
    return stored[0]


def load_version(connection: sa.Connection, version_id: int) -> Version:
    return _load_versions(connection, versions.c.id == version_id)[0]


def versions_of(connection: sa.Connection, study_id: int) -> list[Version]:
    return _load_versions(connection, versions.c.study_id == study_id)


def version_ids(connection: sa.Connection, study_id: int) -> Sequence[int]:
    """The newest first."""
    query = sa.select(versions.c.id).filter_by(study_id=study_id).order_by(versions.c.id.desc())
    return connection.scalars(query).all()


def _load_versions(connection: sa.Connection, which: sa.ColumnElement[bool]) -> list[Version]:
    query = sa.select(versions, studies.c.secret).join(studies).where(which).order_by(versions.c.id)
    return [
        Version(
            row.id,
            row.study_id,
            row.number,
            thaw(row.design),
            row.source,
            row.seed,
            row.allocation,
            row.secret,
        )
        for row in connection.execute(query)
    ]


def register(
    connection: sa.Connection,
    study: Study,
    source: str,
    *,
    served: bool,
    files: Mapping[str, bytes] | None = None,
) -> StudyRow:
    """Store a study file; a changed design becomes a new version.

    A `served` file (from the command line) opens a new study at once. It never replaces a design
    that was saved in the console, so that a restart undoes nothing.
    """
    connection.execute(
        insert_on_conflict(connection, studies)
        .values(
            key=study.name.lower(),
            name=study.name,
            secret=secrets.token_hex(32),
            secret_seed=secrets.randbits(53),  # exact in JSON readers that use doubles
            state="open" if served else "draft",
            enrolled=0,
            created_at=now(),
        )
        .on_conflict_do_nothing()
    )
    row = find(connection, study.name, lock=True)
    assert row
    newest = connection.execute(sa.select(versions).where(versions.c.id == row.version_id)).first()
    for name, content in (files or {}).items():
        study_files.put(connection, study.frozen.files[name].digest, content)
    given = _source_digest(source, study)
    if not served:
        _store_version(connection, row, newest, study, source)
    elif row.file_digest != given and (
        newest is None
        or row.file_digest == _source_digest(newest.source, thaw(newest.design))
        or _is_design_of(connection, newest, study)
    ):
        _store_version(connection, row, newest, study, source)
        update(connection, row.id, file_digest=given)
    return choose(connection, study.name)


def is_current(connection: sa.Connection, row: StudyRow, source: str, study: Study) -> bool:
    """Whether newcomers get what this file says."""
    newest = connection.execute(sa.select(versions).where(versions.c.id == row.version_id)).one()
    same_files = _source_digest(newest.source, thaw(newest.design)) == _source_digest(source, study)
    return same_files or _is_design_of(connection, newest, study)


def _source_digest(source: str, study: Study) -> str:
    return digest(
        source + "".join(sorted(name + file.digest for name, file in study.frozen.files.items()))
    )


def _is_design_of(connection: sa.Connection, version: Row, study: Study) -> bool:
    """Both files are read by this release, so that new defaults alone make no new version."""
    files = StudyFiles(files_of(connection, thaw(version.design)))
    try:
        earlier = parse_study(version.source, files=files)
    except InputError:
        return False
    return _settings(earlier) == _settings(study)


def _settings(study: Study) -> dict[str, Any]:
    return study.model_dump(mode="json", exclude={"target", "text"}) | {"text": study.wording}


def _store_version(
    connection: sa.Connection, row: StudyRow, newest: Row | None, study: Study, source: str
) -> None:
    # The console can set the target too, so the file's counts only when it has changed.
    if newest is None or newest.design["target"] != study.target:
        update(connection, row.id, target=study.target)
    if newest and _is_design_of(connection, newest, study):
        same_design = versions.update().where(versions.c.id == newest.id)
        connection.execute(
            same_design.values(source=source, design=newest.design | {"target": study.target})
        )
        return
    connection.execute(
        versions.insert().values(
            study_id=row.id,
            number=newest.number + 1 if newest else 1,
            source=source,
            design=study.model_dump(mode="json"),
            allocation=digest(allocation(study)),
            seed=row.secret_seed if study.seed is None else study.seed,
            software_version=__version__,
            created_at=now(),
        )
    )


def update(connection: sa.Connection, study_id: int, **values: Any) -> None:
    connection.execute(studies.update().where(studies.c.id == study_id).values(**values))
