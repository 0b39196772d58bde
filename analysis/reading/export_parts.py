"""The parts of an export beside its trials: the study's versions and the side tables."""

import json
import re
from pathlib import PurePosixPath

import pandas as pd
import pyarrow as pa

from trustbandit.columns import FORMAT_VERSION, PARTICIPANTS, RATINGS, TRIALS, Column, Table
from trustbandit.encoding import decode
from trustbandit.errors import InputError
from trustbandit.sheets.formats import read_sheet
from trustbandit.sheets.limits import MAX_NESTED_MB
from trustbandit.sheets.sheet import counted, header_key, listed
from trustbandit.sheets.values import Numbers
from trustbandit.study import Study, parse_study
from trustbandit.study.freezing import thaw
from trustbandit.study.planner import every_block

from .fields import NUMERIC_KINDS, guarded_as_today, read_field
from .folders import TABLE_SUFFIXES, Folder
from .read_options import Options

MAX_STUDY_FILE_MB = 10
MANIFEST = "materials/export.json"
_EXPORTED_NAME = re.compile("study-.*_table-")
_KEYS = ("participant", "block", "trial", "robot", "questionnaire", "item")


def is_table_file(name: str, table: Table) -> bool:
    """Also true of a copy such as study-x_table-trials_data (2).xlsx."""
    name = name.lower()
    return name.endswith(TABLE_SUFFIXES) and bool(re.search(rf"(^|[-_]){table.name}_data", name))


def find_trials(folder: Folder) -> list[PurePosixPath]:
    """The trial file of an export or, in any other folder, every file that may be a table."""
    tables = [file for file in folder.files if file.suffix.lower() in TABLE_SUFFIXES]
    found = [file for file in tables if is_table_file(file.name, TRIALS)]
    is_export = any(file.match(MANIFEST) for file in folder.files)
    if not is_export and not any(_EXPORTED_NAME.match(file.name) for file in found):
        found = tables
    elif len(found) > 1:
        unzip = "" if folder.path.is_dir() else "Unzip it. "
        raise InputError(
            f"{folder.path} holds several tables that may be the trials: "
            f"{', '.join(map(str, found[:6]))}. {unzip}Give the path of the one to read."
        )
    if not found:
        raise InputError(
            f"{folder.path} holds no file named like ...trials_data.csv, and no other table of "
            "trials. Give the folder that `trustbandit export` wrote, or the path of a table."
        )
    return found


def read_materials(folder: Folder, root: PurePosixPath) -> tuple[dict[int, Study], int]:
    """The study by version, and how many people were erased."""
    manifest = root / MANIFEST
    if manifest not in folder.files:
        return {}, 0
    try:
        about = json.loads(_text(folder, manifest))
        if about["format_version"] > FORMAT_VERSION:
            raise InputError(
                f"{folder.path} is an export of format {about['format_version']}, from a newer "
                f"trustbandit; this one reads up to format {FORMAT_VERSION}. Upgrade trustbandit."
            )
        erased = int(about["erased"])
        # The frozen design has every default of its day. Format 1 kept only the study file.
        versions = [
            (int(version["number"]), PurePosixPath(version.get("design") or version["file"]).name)
            for version in about["versions"]
        ]
    except InputError:
        raise
    except (
        ValueError,
        KeyError,
        TypeError,
        AttributeError,
        RecursionError,
        OverflowError,
    ) as error:
        raise InputError(f"{manifest} is damaged ({error!r}). Export again.") from None
    studies = {}
    for number, name in sorted(versions):
        file = manifest.with_name(name or "study.toml")
        if file not in folder.files:
            raise InputError(f"{folder.path} lacks its study file {file}. Export again.")
        try:
            studies[number] = _study(folder, file)
        except InputError as error:
            raise InputError(f"{file}: {error}") from None
    return studies, erased


def _study(folder: Folder, file: PurePosixPath) -> Study:
    if file.suffix != ".json":
        return parse_study(_text(folder, file), stored=True)
    text = decode(folder.read(file, MAX_NESTED_MB)).text
    try:
        return thaw(json.loads(text))
    except (ValueError, TypeError, RecursionError) as error:
        reason = " ".join(str(error).split())[:200]
        raise InputError(f"The design is damaged ({reason}). Export again.") from None


def arm_names(study: Study) -> list[str]:
    """Empty where blocks differ in them."""
    names = {tuple(block.task.arm_names) for block in every_block(study)}
    return list(names.pop()) if len(names) == 1 else []


def _text(folder: Folder, file: PurePosixPath) -> str:
    return decode(folder.read(file, MAX_STUDY_FILE_MB)).text


def read_side_table(
    folder: Folder, beside: PurePosixPath, table: Table, options: Options, notes: list[str]
) -> pd.DataFrame | None:
    files = [f for f in folder.files if f.parent == beside.parent and is_table_file(f.name, table)]
    if not files:
        notes.append(f"The export has no {table.name} table.")
        return None
    file = min(files, key=lambda file: (file.suffix != ".csv", len(file.name)))
    if len(files) > 1:
        notes.append(f"Of {len(files)} files with the {table.name} table, {file.name} was read.")
    data = folder.read(file)
    # The flags describe the file that was saved anew; this one may be as it was exported.
    intact = data.decode("utf-8", errors="ignore").encode("utf-8") == data
    names = [column.name for column in table.columns]
    sheet = read_sheet(
        file.name, data, names, Options(encoding=None if intact else options.encoding)
    )
    notes += sheet.notes
    newer = [c.name for c in table.columns if c.since > 1 and sheet.find(c.name) is None]
    for name in newer:
        sheet = sheet.with_column(name, pa.chunked_array([[""] * len(sheet)], pa.string()))
    columns = {
        column: sheet.cells(sheet.require(column.name, f"the {table.name} table"))
        for column in table.columns
    }
    # Columns added to the participants table, such as demographics, stay text.
    declared = {header_key(name) for name in names} | {""}
    for index, header in enumerate(sheet.headers):
        if table is PARTICIPANTS and header_key(header) not in declared:
            columns[Column(header, "words", "")] = sheet.cells(index)
    if newer:
        columns |= {c: guarded_as_today(cells) for c, cells in columns.items() if c.kind == "words"}
    numbers = Numbers(
        [cells for column, cells in columns.items() if column.kind in NUMERIC_KINDS],
        sheet.point_expected,
        Options(decimal=None if sheet.point_expected else options.decimal),
        notes,
    )
    frame = pd.DataFrame(
        {
            column.name: read_field(column, cells, numbers, column.name.startswith("factor_"))
            for column, cells in columns.items()
        }
    )
    people = columns[table.columns[0]]
    people.refuse(frame["participant"].isna().to_numpy(), "does not say who it is. Export again.")
    keys = [name for name in _KEYS if name in frame]
    people.refuse(frame.duplicated(keys).to_numpy(), "repeats an earlier row. Delete one of them.")
    if table is RATINGS:
        for column, cells in columns.items():
            if column.name in ("block", "trial"):
                cells.refuse(frame[column.name].isna().to_numpy(), "needs a number. Export again.")
            elif column.name == "rating":
                cells.refuse(
                    ~frame["rating"].between(0, 1).to_numpy(), "is not from 0 to 1. Export again."
                )
        frame = frame.astype({"block": "int64", "trial": "int64"})
    return frame.sort_values(keys, ignore_index=True)


def compare_with_export(
    trials: pd.DataFrame, participants: pd.DataFrame | None, studies: dict[int, Study]
) -> list[str]:
    """Notes on how the trial table has changed since it was exported."""
    notes = []
    if studies and "condition" in trials:
        known = {condition.name for study in studies.values() for condition in study.conditions}
        known |= {block.condition for study in studies.values() for block in every_block(study)}
        if unknown := sorted(set(trials["condition"].dropna().unique()) - known):
            notes.append(
                f"The study file has no condition {listed(unknown, 6)}: the table was edited, "
                "or a spreadsheet took names for numbers or dates."
            )
    _check_means(trials, studies)
    if participants is None:
        return notes
    counts = trials["participant"].value_counts()
    exported = participants.set_index("participant")["n_trials"]
    if strangers := sorted(counts.index.difference(exported.index)):
        raise InputError(
            f"The participants table lacks {listed(strangers, 3)}, who have trials. A row was "
            "deleted there, or a spreadsheet changed the IDs. Export again, or copy the trial "
            "file out of the folder to read it alone."
        )
    if (changed := exported.ne(counts.reindex(exported.index, fill_value=0))).any():
        notes.append(
            f"The trial table has {counted(len(trials), 'row')}, and the participants table "
            f"counts {exported.sum():,.0f}. They differ for {listed(exported.index[changed], 3)}: "
            "rows were removed or added after the export."
        )
    return notes


def _check_means(trials: pd.DataFrame, studies: dict[int, Study]) -> None:
    """Where a point marks thousands, a spreadsheet turns 0.125 into 125 and leaves no trace."""
    ends = [
        end
        for study in studies.values()
        for block in every_block(study)
        for end in block.task.range
    ]
    low, high = min(ends), max(ends)
    for name, means in trials.filter(regex="^mean_").items():
        if len(far := means[(means < 2 * low - high) | (means > 2 * high - low)]):
            raise InputError(
                f"Column '{name}' holds {far.iloc[0]:g}, far outside the study's range of {low:g} "
                f"to {high:g}. A spreadsheet may have dropped decimal points. Export again."
            )
