"""Who played, where a row does not say."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa

from trustbandit.sheets.sheet import Cells, Sheet, counted, listed, quoted
from trustbandit.sheets.values import parse_each

from .lists import separator_of
from .roles import LABELS, Roles

# The columns that a folder's tables gain.
FILE, FOLDER = "file", "folder"


def is_blank(cells: Cells) -> np.ndarray:
    return parse_each(cells, lambda text: not text, bool)


def named_by_file(sheet: Sheet, roles: Roles, guesses: dict[str, str], notes: list[str]) -> Sheet:
    """A file's name stands in for the ID that none of its rows has."""
    files = sheet.origins.files
    names = sheet.headers.index(f"*{FILE}" if f"*{FILE}" in sheet.headers else FILE)
    if "participant" in roles.found:
        if len(roles.found["participant"]) > 1:
            return sheet
        return _fill_files(sheet, roles.found["participant"][0], names, notes)
    if "participant" in roles.mapped or roles.answer is None:
        return sheet
    if guess := guesses.get("participant"):
        ids = pd.Series(sheet.cells(sheet.headers.index(guess)).distinct[1])
        if (ids.groupby(files).nunique() > 1).any() or 1 < ids.nunique() < len(
            sheet.origins.file_names
        ):
            return sheet
    if _has_a_person_per_row(sheet, roles):
        return sheet
    roles.found["participant"] = [names]
    notes.append("There is no participant column, so each file was taken as a person.")
    return sheet


def _has_a_person_per_row(sheet: Sheet, roles: Roles) -> bool:
    answers = sheet.cells(roles.found[roles.answer or ""][0])
    if sheet.origins.items is None and separator_of(answers) is None:
        return False
    rows = pd.Series(sheet.origins.rows).groupby(sheet.origins.files).nunique()
    return "block" not in roles.found and bool((rows > 1).any())


def _fill_files(sheet: Sheet, index: int, names: int, notes: list[str]) -> Sheet:
    cells = sheet.cells(index)
    if not (blank := is_blank(cells)).any():
        return sheet
    ids = pd.Series(cells.text().to_pandas()).mask(blank)
    by_file = ids.groupby(sheet.origins.files)
    n_ids, own = by_file.transform("nunique"), sheet.cells(names).text().to_pandas()
    ids = ids.mask(n_ids == 1, by_file.transform("first")).mask(n_ids == 0, own)
    if len(nameless := own[n_ids == 0].unique()):
        notes.append(
            f"The file's name was taken as the ID where it has none: {listed(nameless, 3)}."
        )
    return _with(sheet, index, pa.chunked_array([pa.array(ids, pa.string(), from_pandas=True)]))


def _with(sheet: Sheet, index: int, values: pa.ChunkedArray) -> Sheet:
    return replace(sheet, columns=[*sheet.columns[:index], values, *sheet.columns[index + 1 :]])


def filled_down(sheet: Sheet, roles: Roles, notes: list[str]) -> Sheet:
    """Repeat an ID that was typed only on each person's first row, and the labels beside it."""
    ids = [sheet.cells(index) for index in roles.found.get("participant", ())]
    sparse = [blank for blank in map(is_blank, ids) if _only_starts_runs(blank)]
    if not sparse:
        return sheet
    # Nothing is carried from one person to the next, but for a part of the ID itself.
    inside_person = np.all(sparse, axis=0)
    headers = []
    for index in {index for name in LABELS[:3] for index in roles.found.get(name, ())}:
        blank = is_blank(sheet.cells(index))
        if not _only_starts_runs(blank):
            continue
        gaps = blank if index in roles.found["participant"] else blank & inside_person
        source = np.maximum.accumulate(np.where(gaps, 0, np.arange(len(gaps))))
        sheet = _with(sheet, index, sheet.columns[index].take(source))
        headers.append(sheet.headers[index])
    notes.append(f"Empty cells of {listed(sorted(headers))} were filled in from the row above.")
    return sheet


def _only_starts_runs(blank: np.ndarray) -> bool:
    return 2 * int((~blank[:-1] & blank[1:]).sum()) > int((~blank).sum())


def strangers(columns: dict[str, Cells], notes: list[str]) -> np.ndarray:
    """Runs of rows without an ID that cannot belong to the people beside them, as previews."""
    blank = is_blank(columns["participant"])
    if not blank.any() or blank.all():
        return np.zeros(len(blank), dtype=bool)
    person = pd.Series(columns["participant"].distinct[1]).mask(blank)
    run, before, after = np.cumsum(~blank), person.ffill(), person.bfill()
    if "trial" in columns:
        places = [columns[name].distinct[1] for name in ("block", "trial") if name in columns]
        taken = pd.MultiIndex.from_arrays([person, *places])[~blank]
        apart = blank.copy()
        for neighbour in (before, after):
            clash = pd.MultiIndex.from_arrays([neighbour, *places]).isin(taken) & blank
            apart &= np.isin(run, run[clash]) | neighbour.isna().to_numpy()
    else:
        # Without trial numbers, only equal lengths show that nobody lacks these rows.
        counts = person.value_counts()
        whole = [side.isna() | (side.map(counts) == counts.max()) for side in (before, after)]
        apart = blank & (whole[0] & whole[1] & (before != after)).to_numpy() & (len(counts) > 1)
    if apart.any():
        cells = columns["participant"]
        notes.append(
            f"Left out {counted(apart.sum(), 'row')} with no ID in column {quoted(cells.header)}, "
            f"such as previews, starting at {cells.origins.describe(cells.file, apart.argmax())}."
        )
    return apart
