"""Build the trial table from a sheet."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from trustbandit.columns import TRIALS, Column
from trustbandit.errors import InputError
from trustbandit.sheets.sheet import Cells, Sheet, listed, quoted
from trustbandit.sheets.spellings import MISSING_MARKS, readings
from trustbandit.sheets.values import Missing, Numbers

from . import codings, measure_columns, repeats, table_checks
from .arms import ARM_COLUMNS, MAX_ARMS, SET_COLUMNS, Arms
from .fields import NUMERIC_KINDS, VOCABULARIES, read_field
from .layout import lay_out, role_columns
from .lists import without_brackets
from .places import KEY, read_places
from .read_options import Options
from .recoding import recode
from .roles import ROLES, Roles, is_export, role_name, undeclared
from .trial_rows import trial_rows

_COLUMNS = {column.name: column for column in TRIALS.expanded(MAX_ARMS)}


@dataclass(frozen=True)
class TrialTable:
    trials: pd.DataFrame
    # The header that each role was read from.
    headers: dict[str, str]


def build_trials(
    sheet: Sheet,
    options: Options,
    notes: list[str],
    arm_names: Sequence[str] = (),
    carried: Sequence[Column] | None = None,
    read_before: bool = False,
) -> TrialTable:
    """The sorted trial table. Whatever had to be assumed is added to `notes`.

    `carried` are the columns of the study's own trial tables, where those are known.
    A table that was `read_before` is in our codes, however odd a part of it may look.
    """
    notes += sheet.notes
    ours = is_export(sheet)
    foreign = not ours and not read_before
    if carried is None:
        carried = _seemingly_carried(sheet) if ours else ()
    declared = _COLUMNS | {column.name: column for column in carried}
    sheet, roles = lay_out(sheet, options, [column.name for column in carried], notes)
    columns = role_columns(sheet, roles)
    kept = trial_rows(sheet, columns, options, ours, notes)
    if len(kept) < len(sheet):
        columns = {name: cells.take(kept) for name, cells in columns.items()}
    if foreign:
        columns = without_brackets(columns)
    columns = recode(columns, {name: role_name(name) for name in columns}, options.recode)
    if not ours:
        _drop_namesakes(columns, roles, options, foreign, notes)
    if foreign:
        codings.without_absences(columns, options, notes)

    missing = Missing(options.missing)
    numeric = [
        cells for name, cells in columns.items() if _is_numeric(declared.get(name), cells, missing)
    ]
    numbers = Numbers(numeric, sheet.point_expected, options, notes)
    if foreign:
        codings.check_codes(columns, numbers, options, notes)
    arms = Arms(columns, options, arm_names, ours, notes)
    values = read_places(columns, len(kept), numbers, notes)
    for name, cells in columns.items():
        if name in ARM_COLUMNS:
            values[name] = arms.arms(cells)
        elif name in SET_COLUMNS:
            values[name] = arms.sets(cells)
        elif name == "rating":
            values[name] = measure_columns.ratings(
                cells, numbers.numbers(cells), options.rating_scale, notes
            )
        elif name == "confidence":
            is_advice = roles.found[name] == roles.found.get("recommended")
            values[name] = measure_columns.confidence(
                cells, numbers.numbers(cells), is_advice, notes
            )
        elif name == "rt_ms" and foreign:
            values[name] = measure_columns.milliseconds(cells, numbers.numbers(cells), notes)
        elif name in declared and name not in KEY:
            values[name] = read_field(declared[name], cells, numbers, name not in _COLUMNS)
        elif name.startswith("covariate_"):
            values[name] = measure_columns.covariate(cells, numbers)
        elif name not in KEY:
            values[name] = measure_columns.labels(cells, missing, verbatim=not foreign)
    table_checks.reconcile_answers(values, columns, notes)
    table_checks.check_means(values, columns)
    if foreign:
        table_checks.mark_misses(values, notes)
        _settle_success(values, columns, roles, notes)

    places = pd.DataFrame({name: values[name] for name in KEY})
    order = repeats.order_of_trials(places, sheet, kept, roles, options.repeats, foreign, notes)
    names = [name for name in _COLUMNS if name in values]
    names += sorted(values.keys() - _COLUMNS.keys())
    # Column by column, so that the table is never in memory twice.
    trials = pd.DataFrame(
        {n: pd.Series(values.pop(n)).array.take(order) for n in names}, copy=False
    )
    notes += table_checks.gap_notes(trials)
    if not ours:
        notes += table_checks.condition_notes(trials) + table_checks.adviser_notes(trials)
        notes += table_checks.reward_notes(trials)
    headers = {
        role_name(name): cells.header
        for name, cells in columns.items()
        if name in roles.mapped or role_name(name) in ROLES or name.startswith("mean_")
    }
    return TrialTable(trials, headers)


def _seemingly_carried(sheet: Sheet) -> list[Column]:
    """For an export's trial file without its study."""
    columns = []
    for header in undeclared(sheet.headers):
        texts = sheet.cells(sheet.headers.index(header)).distinct[0]
        is_number = all(text in ("", "NA") or readings(text) for text in texts)
        is_number &= not header.startswith("factor_")
        columns.append(Column(header, "number" if is_number else "words", ""))
    return columns


def _is_numeric(column: Column | None, cells: Cells, missing: Missing) -> bool:
    return column.kind in NUMERIC_KINDS if column else measure_columns.holds_numbers(cells, missing)


def _drop_namesakes(
    columns: dict[str, Cells], roles: Roles, options: Options, foreign: bool, notes: list[str]
) -> None:
    """Leave out other people's `response` or `status`, which only shares its name with ours."""
    columns.pop("agreed", None)
    for name in [name for name in VOCABULARIES if name in columns]:
        texts = {text.casefold() for text in columns[name].distinct[0]} - MISSING_MARKS
        if not texts or not texts <= set(VOCABULARIES[name]):
            header = columns.pop(name).header
            notes.append(
                f"Column {quoted(header)} was not read as trustbandit's {name}, which is one of "
                f"{listed(VOCABULARIES[name])}."
            )
    if foreign and "confidence" in columns and "confidence" not in roles.mapped:
        header = quoted(columns["confidence"].header)
        if measure_columns.holds_numbers(columns["confidence"], Missing(options.missing)):
            notes.append(
                f"Column {header} was read as the confidence that the adviser stated. If it is the "
                "person's own, add --map confidence=."
            )
        else:
            del columns["confidence"]
            notes.append(f"Column {header} was not read, as it holds words. See --recode.")


def _settle_success(
    values: dict[str, Any], columns: dict[str, Cells], roles: Roles, notes: list[str]
) -> None:
    if measure_columns.is_own_success(values):
        fault = (
            f"Column {quoted(columns['success'].header)} goes with the person's own result, also "
            "where the advice was not taken, so it seems to be their success and not the advice's."
        )
        if "success" in roles.mapped:
            notes.append(f"{fault} It was read as mapped; --map success= would ignore it.")
        else:
            del values["success"], columns["success"]
            notes.append(f"{fault} It was not read; --map success=COLUMN would read it.")
    if "right_arm" in values:
        used = [np.nanmax(values[name], initial=1) for name in ARM_COLUMNS if name in values]
        derive = "success" not in roles.mapped
        measure_columns.apply_right_answers(values, int(max(used)) + 1, derive, notes)


def require_rows(name: str, trials: pd.DataFrame) -> None:
    if trials.empty:
        raise InputError(f"{name} holds no trials. Give a table with a row for each trial.")
