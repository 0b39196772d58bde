"""Everything that is known about a set of trials, and how it is loaded from a path."""

import hashlib
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path, PurePosixPath
from typing import Any

import pandas as pd

from trustbandit.columns import PARTICIPANTS, QUESTIONNAIRES, RATINGS, TRIALS
from trustbandit.engine.export_rows import carried_columns
from trustbandit.sheets.formats import read_sheet
from trustbandit.sheets.sheet import Sheet
from trustbandit.study import Study

from . import export_parts
from .folders import Folder, is_archive
from .many_files import read_files
from .plain_tables import read_bytes
from .read_options import Options
from .roles import expected_names
from .trials import TrialTable, build_trials, require_rows


@dataclass(frozen=True, eq=False)
class Dataset:
    """The trial table and, where it came from an export, what was exported with it."""

    trials: pd.DataFrame
    participants: pd.DataFrame | None = None
    ratings: pd.DataFrame | None = None
    questionnaires: pd.DataFrame | None = None
    studies: dict[int, Study] = field(default_factory=dict)
    erased: int = 0
    # Every assumption made in reading, in plain sentences.
    notes: list[str] = field(default_factory=list)
    checksum: str = ""
    name: str = ""
    # How to read it again: the `columns` of the roles, and the `options` given, also as `flags`.
    reading: dict[str, Any] = field(default_factory=dict)

    @property
    def study(self) -> Study | None:
        """The newest version of the study."""
        return self.studies[max(self.studies)] if self.studies else None


def load_dataset(
    path: str | os.PathLike[str],
    mapping: Mapping[str, str | Sequence[str] | None] | None = None,
    first_arm: int | None = None,
    **options: Any,
) -> Dataset:
    """Read an export's folder, a table, a folder with a file per person, or a zip of those.

    `mapping` gives the column for each role, as in {"participant": "SubID"}. The other options
    are `arms`, `rating_scale`, `repeats`, `where`, `recode`, `missing`, `decimal`, `encoding` and
    `sheet`: see docs/files.md.
    """
    settings = Options.of(mapping=mapping, first_arm=first_arm, **options)
    path = Path(path).expanduser()
    if path.is_dir() or is_archive(path):
        folder = Folder(path)
        file, *others = export_parts.find_trials(folder)
        if others:
            sheet = read_files(folder, [file, *others], settings)
            return from_sheet(sheet, settings, path.resolve().stem, folder.checksum())
        if not (path.is_dir() and _is_in_export(path / file) and len(file.parts) == 1):
            return _from_folder(folder, file, settings, [])
        path /= file
    if _is_in_export(path):
        path = path.resolve()
        note = f"{path.name} lies in an export, whose study file and other tables were read too."
        file = PurePosixPath(path.parent.name, path.name)
        return _from_folder(Folder(path.parents[1]), file, settings, [note])
    data = read_bytes(path)
    checksum = hashlib.sha256(data).hexdigest()
    sheet = _trial_sheet(path.name, data, settings)
    del data
    return from_sheet(sheet, settings, path.stem, checksum)


def from_sheet(
    sheet: Sheet, options: Options, name: str, checksum: str, read_before: bool = False
) -> Dataset:
    """A table on its own."""
    notes: list[str] = []
    table = build_trials(sheet, options, notes, read_before=read_before)
    trials = table.trials
    require_rows(sheet.name, trials)
    if "study_version" in trials:
        notes.append(
            "These trials come from an export, but were read without the rest of it: the study's "
            "design, exclusion rules and questionnaires are unknown. Give the export's folder to "
            "use them."
        )
    return Dataset(
        trials, notes=notes, checksum=checksum, name=name, reading=_record(table, options)
    )


def _record(table: TrialTable, options: Options) -> dict[str, Any]:
    return {"columns": table.headers, "options": options.keywords(), "flags": options.flags()}


def _is_in_export(path: Path) -> bool:
    manifest = path.resolve().parent.parent / export_parts.MANIFEST
    return export_parts.is_table_file(path.name, TRIALS) and path.is_file() and manifest.is_file()


def _trial_sheet(name: str, data: bytes, options: Options) -> Sheet:
    return read_sheet(name, data, expected_names(options), options)


def _from_folder(
    folder: Folder, file: PurePosixPath, options: Options, notes: list[str]
) -> Dataset:
    studies, erased = export_parts.read_materials(folder, file.parent.parent)
    sheet = _trial_sheet(file.name, folder.read(file), options)
    if not studies:
        alone = from_sheet(sheet, options, file.stem, folder.checksum())
        return replace(alone, notes=[f"Of {folder.path.name}, only {file} was read.", *alone.notes])
    study = studies[max(studies)]
    carried = carried_columns(studies.values())
    built = build_trials(sheet, options, notes, export_parts.arm_names(study), carried)
    trials = built.trials
    participants, ratings, questionnaires = (
        export_parts.read_side_table(folder, file, table, options, notes)
        for table in (PARTICIPANTS, RATINGS, QUESTIONNAIRES)
    )
    notes += export_parts.compare_with_export(trials, participants, studies)
    return Dataset(
        trials,
        participants,
        ratings,
        questionnaires,
        studies,
        erased,
        notes,
        folder.checksum(),
        study.name,
        _record(built, options),
    )
