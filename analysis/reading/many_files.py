"""A folder or a zip with a file per person, among logs and whatever else was saved there."""

import hashlib
import re
from collections import Counter
from dataclasses import replace
from pathlib import PurePosixPath

import numpy as np
import pyarrow as pa

from trustbandit.errors import InputError
from trustbandit.sheets import limits
from trustbandit.sheets.formats import read_sheet
from trustbandit.sheets.joining import join_sheets
from trustbandit.sheets.sheet import Sheet, counted, header_key, listed, quoted

from . import wide
from .arms import natural_order
from .folders import TABLE_SUFFIXES, Folder
from .identities import FILE, FOLDER
from .read_options import Options
from .roles import checked_mapping, expected_names

_MOST_NOTES = 5


def read_files(folder: Folder, files: list[PurePosixPath], options: Options) -> Sheet:
    """One sheet from the files that hold answers, with the columns `file` and `folder`."""
    limits.check_size(folder.path.name, sum(map(folder.size, files)), limits.MAX_FILE_MB)
    mapping, expected = checked_mapping(options), expected_names(options)
    answers = [str(mapping[role]) for role in ("chosen", "followed") if mapping.get(role)]
    answers = answers or ["chosen", "followed", str(mapping.get("rating") or "rating")]
    sheets: dict[PurePosixPath, Sheet] = {}
    faults: dict[PurePosixPath, tuple[InputError, bool]] = {}
    digests = {}
    for file in sorted(files, key=lambda file: natural_order(str(file))):
        data = folder.read(file)
        digests[file] = hashlib.sha256(data).digest()
        try:
            sheets[file] = read_sheet(str(file), data, expected, options)
        except InputError as error:
            faults[file] = error, _may_hold_trials(data, answers)

    kept = {file: sheet for file, sheet in sheets.items() if _has_any(sheet, answers)}
    for file, (fault, likely) in faults.items():
        # A person's damaged file must not pass for a log.
        if not sheets or (likely and (not kept or file.suffix in {f.suffix for f in kept})):
            raise fault
    if not kept:
        # Reading the commonest kind of table leads to the message that suggests a mapping.
        commonest = Counter(tuple(sheet.keys) for sheet in sheets.values()).most_common(1)[0][0]
        kept = {file: sheet for file, sheet in sheets.items() if tuple(sheet.keys) == commonest}
    notes = []
    if others := [str(file) for file in files if file not in kept]:
        notes.append(
            f"Skipped {counted(len(others), 'file')} without answers: {listed(others, 4)}."
        )
    if copies := _copies(kept, digests):
        notes.append(f"Skipped what repeats another file: {listed(map(str, copies), 4)}.")
        kept = {file: sheet for file, sheet in kept.items() if file not in copies}
    notes = [f"Read {counted(len(kept), 'file')} of {folder.path.name} as one table.", *notes]
    return _joined(folder.path.name, kept).noting(notes + _notes_of(kept, expected))


def _has_any(sheet: Sheet, headers: list[str]) -> bool:
    return any(
        header_key(header) in sheet.keys or ("*" in header and wide.matching(sheet, header))
        for header in headers
    )


def _may_hold_trials(data: bytes, answers: list[str]) -> bool:
    """A binary file shows no names, so it gets the benefit of the doubt."""
    names = ("[ _.-]*".join(map(re.escape, header_key(header))) for header in answers)
    pattern = rf"(?i)(?<![\w.])({'|'.join(names)})(?![\w.])".replace(r"\*", r"\d+")
    start = data[:1_000_000]
    return b"\0" in start or re.search(pattern, start.decode(errors="ignore")) is not None


def _copies(
    sheets: dict[PurePosixPath, Sheet], digests: dict[PurePosixPath, bytes]
) -> list[PurePosixPath]:
    """p1.json beside p1.csv, and p1 (1).csv if it is the same as p1.csv."""
    stems: set[PurePosixPath] = set()
    by_content: dict[bytes, list[str]] = {}
    copies = []
    for file in sorted(sheets, key=lambda f: (len(f.stem), TABLE_SUFFIXES.index(f.suffix.lower()))):
        twins = by_content.setdefault(digests[file], [])
        is_copy = any(re.match(rf"{re.escape(stem)}( |$)", file.stem) for stem in twins[:100])
        if (is_copy and file.stem not in twins) or file.with_suffix("") in stems:
            copies.append(file)
        stems.add(file.with_suffix(""))
        twins.append(file.stem)
    return copies


def _joined(name: str, sheets: dict[PurePosixPath, Sheet]) -> Sheet:
    joined = join_sheets(name, list(sheets.values()))
    files = np.repeat(np.arange(len(sheets)), [len(sheet) for sheet in sheets.values()])
    origins = replace(joined.origins, file_names=tuple(map(str, sheets)), files=files)
    stems = [file.stem for file in sheets]
    if len(set(stems)) < len(stems):
        stems = [str(file.with_suffix("")) for file in sheets]
    added = {FILE: stems, FOLDER: [file.parent.name for file in sheets]}
    # The tables' own columns of these names keep them; ours then go by *file and *folder.
    for header, values in added.items():
        column = pa.chunked_array([pa.array(values, pa.string()).take(files)])
        joined = joined.with_column(f"*{header}" if header in joined.keys else header, column)
    return replace(joined, origins=origins)


def _notes_of(sheets: dict[PurePosixPath, Sheet], expected: list[str]) -> list[str]:
    """What was assumed, each kind once, and which files lack a column that others have."""
    kinds: dict[str, list[str]] = {}
    for file, sheet in sheets.items():
        for note in sheet.notes:
            kinds.setdefault(re.sub(r"\d+", "", note.replace(str(file), "")), []).append(note)
    notes = [
        alike[0] + (f" Likewise in {counted(len(alike) - 1, 'other file')}." if alike[1:] else "")
        for alike in list(kinds.values())[:_MOST_NOTES]
    ]
    keys = {file: set(sheet.keys) for file, sheet in sheets.items()}
    for key, header in {header_key(header): header for header in expected}.items():
        lacking = [str(file) for file in sheets if key not in keys[file]]
        if key and 0 < len(lacking) < len(sheets):
            notes.append(f"Column {quoted(header)} is absent from {listed(lacking, 3)}.")
    return notes
