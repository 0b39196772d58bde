"""Build the trial table from a sheet."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from trustbandit.columns import TRIALS
from trustbandit.errors import InputError
from trustbandit.sheets.sheet import Cells, Sheet, listed, quoted
from trustbandit.sheets.spellings import MISSING_MARKS
from trustbandit.sheets.values import Numbers

from . import checks
from .arms import ARM_COLUMNS, MAX_ARMS, SET_COLUMNS, Arms
from .fields import NUMERIC_KINDS, VOCABULARIES, read_field
from .options import Options
from .places import KEY, read_places
from .roles import assign_roles, is_export
from .rows import trial_rows

_COLUMNS = {column.name: column for column in TRIALS.expanded(MAX_ARMS)}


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

    values = read_places(columns, len(sheet.rows), numbers, notes)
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
    notes += checks.gap_notes(trials)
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
