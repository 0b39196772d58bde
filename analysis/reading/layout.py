"""Bring a table, however it is laid out, to one row per trial and one column per role."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from trustbandit.sheets.origins import Origins
from trustbandit.sheets.sheet import Cells, Sheet, quoted

from . import lists, wide
from .guesses import as_flags
from .identities import filled_down, named_by_file
from .read_options import Options
from .roles import (
    LABELS,
    Roles,
    assign_roles,
    is_export,
    require_essentials,
    role_name,
    unused_roles,
)
from .trial_rows import filtered_column, keep_where

# One value for a person's whole row is a total or a final answer, not one of these.
_PER_TRIAL = ("trial", "own_pick", "followed", "chosen", "reward", "success", "rating", "rt_ms")
# People by trials, as in a MATLAB matrix, is a list of lists.
_DEEPEST_LISTS = 3


def lay_out(
    sheet: Sheet, options: Options, carried: Collection[str], notes: list[str]
) -> tuple[Sheet, Roles]:
    if wide.patterns_of(sheet, options):
        sheet, roles, per_trial = wide.stack_trials(sheet, options, notes)
        _drop_totals(sheet, roles, per_trial, notes)
    else:
        roles = assign_roles(sheet, options, carried)
    guesses = unused_roles(sheet, roles)
    if sheet.origins.files is not None:
        sheet = named_by_file(sheet, roles, guesses, notes)
    per_person = sheet.origins.items is not None or _holds_lists(sheet, roles)
    unnamed = "participant" not in {*roles.found, *roles.mapped, *guesses}
    if per_person and unnamed:
        sheet = _named_by_row(sheet, roles, notes)
    require_essentials(sheet, roles, guesses)
    if guesses and not is_export(sheet):
        notes.append(
            f"Some columns were not read, though their names suggest a role: {as_flags(guesses)} "
            "would read them."
        )
    if not per_person and not is_export(sheet):
        sheet = filled_down(sheet, roles, notes)

    return _filtered_trials(sheet, roles, options, per_person, unnamed, notes), roles


def _filtered_trials(
    sheet: Sheet, roles: Roles, options: Options, per_person: bool, unnamed: bool, notes: list[str]
) -> Sheet:
    """Apply --where, and unfold any lists."""
    # Rows go first where they can: an instruction's row need not hold lists of the right length.
    waiting = {}
    for column, wanted in options.where.items():
        index = filtered_column(sheet, column)
        if per_person and lists.separator_of(sheet.cells(index)) is not None:
            waiting[column] = index
        else:
            sheet = keep_where(sheet, column, wanted, notes)
    for depth in range(_DEEPEST_LISTS):
        if not _holds_lists(sheet, roles):
            break
        origins = sheet.origins
        if depth and unnamed and origins.files is None and len(set(origins.rows)) == 1:
            # The file's one record held a matrix, whose rows are the people.
            origins = Origins(np.arange(len(sheet)) + 1)
            sheet = _named_by_row(replace(sheet, origins=origins), roles, notes)
        sheet, per_trial = lists.unfold_lists(sheet, roles, set(waiting.values()), notes)
        _drop_totals(sheet, roles, per_trial, notes)
    for column in waiting:
        sheet = keep_where(sheet, column, options.where[column], notes)
    return sheet


def role_columns(sheet: Sheet, roles: Roles) -> dict[str, Cells]:
    columns = {}
    for name, indices in roles.found.items():
        parts = [sheet.cells(index) for index in indices]
        if name in ("condition", "robot"):
            parts = [cells.labelled() for cells in parts]
        columns[name] = _composite(parts) if name in LABELS and len(parts) > 1 else parts[0]
    return columns


def _composite(parts: list[Cells]) -> Cells:
    """Empty where any part is."""
    texts = [cells.text() for cells in parts]
    joined = pc.binary_join_element_wise(
        *(pc.if_else(pc.equal(t, ""), None, t) for t in texts), "+"
    )
    return replace(parts[0], header="+".join(c.header for c in parts), values=joined, labels={})


def _holds_lists(sheet: Sheet, roles: Roles) -> bool:
    index = roles.index(roles.answer or "")
    return index is not None and lists.separator_of(sheet.cells(index)) is not None


def _named_by_row(sheet: Sheet, roles: Roles, notes: list[str]) -> Sheet:
    origins = sheet.origins
    width = len(str(origins.rows.max(initial=0)))
    names = [f"{origins.unit} {row:0{width}}" for row in origins.rows]
    if origins.files is not None:
        names = [f"{origins.file_names[f]}, {n}" for f, n in zip(origins.files, names, strict=True)]
    roles.found["participant"] = [len(sheet.headers)]
    notes.append(f"There is no participant column, so each {origins.unit} was taken as a person.")
    return sheet.with_column(f"*{origins.unit}", pa.chunked_array([names], pa.string()))


def _drop_totals(sheet: Sheet, roles: Roles, per_trial: set[int], notes: list[str]) -> None:
    for name in _PER_TRIAL:
        index = roles.index(name)
        if index is None or index in per_trial or name == roles.answer:
            continue
        problem = f"{quoted(sheet.headers[index])} has one value for all of a row's trials"
        if name in roles.mapped:
            notes.append(f"Column {problem}, which was taken as the {role_name(name)} of each.")
        else:
            del roles.found[name]
            notes.append(f"No {role_name(name)} was read: column {problem}.")
