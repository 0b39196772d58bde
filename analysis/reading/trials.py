"""Build the trial table from a sheet."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from analysis.reading import checks
from analysis.reading.arms import ARM_COLUMNS, SET_COLUMNS, Arms
from analysis.reading.fields import NUMERIC_KINDS, VOCABULARIES, read_field
from analysis.reading.limits import MAX_ARMS
from analysis.reading.options import Options
from analysis.reading.roles import assign_roles, is_export
from analysis.reading.rows import trial_rows
from analysis.reading.sheet import Cells, Sheet, listed, quoted
from analysis.reading.spellings import MISSING_MARKS
from analysis.reading.values import Numbers, parse_each, text_column, whole_number
from trustbandit.columns import TRIALS
from trustbandit.errors import InputError

KEY = ["participant", "block", "trial"]
_COLUMNS = {column.name: column for column in TRIALS.expanded(MAX_ARMS)}
_ROUNDED_ID = re.compile(r"\d([.,]\d+)?E\+\d+")
_NO_PLACE = "Fill it in or, if the row is not a trial, keep only trials with --where COLUMN=VALUE."


def build_trials(
    sheet: Sheet, options: Options, notes: list[str], arm_names: Sequence[str] = ()
) -> pd.DataFrame:
    """The sorted trial table. Whatever had to be assumed is added to `notes`."""
    notes += sheet.notes
    ours = is_export(sheet)
    found = assign_roles(sheet, options, notes)
    sheet = trial_rows(sheet, found, options, notes)
    columns = {name: sheet.cells(found[name]) for name in _COLUMNS if name in found}
    if not ours:
        _drop_namesakes(columns, notes)
    numeric = [cells for name, cells in columns.items() if _COLUMNS[name].kind in NUMERIC_KINDS]
    numbers = Numbers(numeric, sheet.point_expected, options, notes)
    arms = Arms(columns, options, arm_names, ours, notes)

    values = _places(columns, len(sheet.rows), numbers, notes)
    for name, cells in columns.items():
        if name in ARM_COLUMNS:
            values[name] = arms.arms(cells)
        elif name in SET_COLUMNS:
            values[name] = arms.sets(cells)
        elif name == "rating":
            values[name] = _ratings(cells, numbers.numbers(cells), options.rating_scale, notes)
        elif name not in KEY:
            values[name] = read_field(_COLUMNS[name], cells, numbers)
    checks.reconcile_answers(values, columns, notes)
    checks.check_means(values, columns)

    order = checks.order_without_repeats(
        pd.DataFrame({name: values[name] for name in KEY}), sheet, options.repeats, notes
    )
    # Column by column, so that the table is never in memory twice.
    ordered = {
        name: pd.Series(values.pop(name)).array.take(order) for name in _COLUMNS if name in values
    }
    trials = pd.DataFrame(ordered, copy=False)
    if not ours:
        notes += checks.condition_notes(trials)
    return trials


def _drop_namesakes(columns: dict[str, Cells], notes: list[str]) -> None:
    """Leave out other people's `response` or `status`, which only shares its name with ours."""
    for name in [*VOCABULARIES, "agreed"]:
        if name not in columns:
            continue
        texts = {text.casefold() for text in columns[name].distinct[0]} - MISSING_MARKS
        if name == "agreed":
            del columns[name]
        elif not texts or not texts <= set(VOCABULARIES[name]):
            header = columns.pop(name).header
            notes.append(
                f"Column {quoted(header)} was not read as trustbandit's {name}, which is one of "
                f"{listed(VOCABULARIES[name])}."
            )


def _places(
    columns: dict[str, Cells], n_rows: int, numbers: Numbers, notes: list[str]
) -> dict[str, Any]:
    """Each row's participant, block and trial."""
    places: dict[str, Any] = {}
    if cells := columns.get("participant"):
        places["participant"] = _participants(cells, notes)
    else:
        places["participant"] = pd.Series(["1"] * n_rows, dtype="str")
        notes.append("All rows were taken to be one person's.")
    if cells := columns.get("block"):
        places["block"] = _blocks(cells)
    else:
        places["block"] = np.ones(n_rows, dtype=np.int64)
        notes.append("There is no block column, so each person's trials form one block.")
    if cells := columns.get("trial"):
        trial = numbers.integers(cells)
        cells.refuse(~(trial >= 0), f"is not a trial's number. {_NO_PLACE}")
        if (trial == 0).any():
            trial = trial + 1
            notes.append("The table counts trials from 0; results count them from 1.")
        places["trial"] = trial.astype(np.int64)
    else:
        places["trial"] = pd.DataFrame(places).groupby(KEY[:2]).cumcount() + 1
        notes.append("There is no trial column, so trials were taken to be in the rows' order.")
    return places


def _participants(cells: Cells, notes: list[str]) -> pd.Series:
    people = text_column(cells, lambda text: text or None)
    cells.refuse(people.isna().to_numpy(), f"does not say who played. {_NO_PLACE}")
    ids = sorted(set(cells.distinct[0]))
    if odd := [text for text in ids if text.casefold() in MISSING_MARKS]:
        notes.append(f"The participant ID {listed(odd)} was read as a person, not as missing.")
    if rounded := [text for text in ids if _ROUNDED_ID.fullmatch(text)]:
        notes.append(
            f"A spreadsheet seems to have rounded IDs to {listed(rounded, 3)}, which can merge "
            "people. Import that column as text."
        )
    folded = pd.Series(ids, dtype="str").str.casefold()
    if alike := [ids[index] for index in np.flatnonzero(folded.duplicated(keep=False))]:
        notes.append(
            f"IDs that differ only in letter case are different people: {listed(alike, 6)}."
        )
    return people


def _blocks(cells: Cells) -> np.ndarray | pd.Series:
    # A block may be labelled by its condition, and `none` is a likely name for one.
    unlabelled = parse_each(cells, lambda text: text.casefold() in MISSING_MARKS, bool)
    cells.refuse(unlabelled, f"is not a block's number or label. {_NO_PLACE}")
    if all(whole_number(text) is not None for text in cells.distinct[0]):
        return parse_each(cells, whole_number, np.int64)
    return text_column(cells, str)


def _ratings(
    cells: Cells, ratings: np.ndarray, scale: Sequence[float], notes: list[str]
) -> np.ndarray:
    low, high = scale or (0, 1)
    cells.refuse(
        (ratings < low) | (ratings > high),
        f"is outside {low:g} to {high:g}. Give the ends of the scale, as in --rating-scale 1,7.",
    )
    if scale:
        notes.append(f"Ratings were rescaled: {low:g} became 0 and {high:g} became 1.")
    return (ratings - low) / (high - low)


def require_rows(name: str, trials: pd.DataFrame) -> None:
    if trials.empty:
        raise InputError(f"{name} holds no trials. Give a table with a row for each trial.")
