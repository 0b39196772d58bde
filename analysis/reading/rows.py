"""Tell the rows that are trials from instructions, fixation crosses and the like."""

import numpy as np

from trustbandit.errors import InputError
from trustbandit.sheets.sheet import Sheet, clean, counted, listed, quoted
from trustbandit.sheets.values import Missing, parse_each

from .options import Options, split_list


def trial_rows(sheet: Sheet, found: dict[str, int], options: Options, notes: list[str]) -> Sheet:
    for column, wanted in options.where.items():
        sheet = _where(sheet, column, split_list(wanted), notes)
    missing = Missing(options.missing)

    def lack(*roles: str) -> np.ndarray:
        masks = [missing.rows(sheet.cells(found[role])) for role in roles if role in found]
        return np.all([np.ones(len(sheet.rows), dtype=bool), *masks], axis=0)

    # A missed trial has no answer either, but it has its place: a person and a number.
    unplaced = lack("trial") if "trial" in found else np.zeros(len(sheet.rows), dtype=bool)
    if "participant" in found:
        unplaced |= parse_each(sheet.cells(found["participant"]), lambda text: not text, bool)
    from_jspsych = {"trialtype", "trialindex"} <= set(sheet.keys)
    if from_jspsych and ("trial" not in found or sheet.keys[found["trial"]] == "trialindex"):
        unplaced |= lack("recommended", "mean_0")
    other = unplaced & lack("chosen", "followed")
    if other.any():
        notes.append(
            f"Left out {counted(other.sum(), 'row')} with no answer and no sign of being a trial, "
            f"starting with row {sheet.rows[other][0]}."
        )
        sheet = sheet.keeping(~other)
    if from_jspsych and not options.where:
        _require_one_plugin(sheet)
    return sheet


def _where(sheet: Sheet, column: str, wanted: list[str], notes: list[str]) -> Sheet:
    cells = sheet.cells(sheet.require(column, "--where"))
    present = {text.casefold() for text in cells.distinct[0]}
    folded = [clean(value).casefold() for value in wanted]
    for value in set(folded) - present:
        raise InputError(
            f"{sheet.name} has no row with {quoted(value)} in column {quoted(cells.header)}. "
            f"Give --where one of {listed(cells.distinct[0])}."
        )
    kept = parse_each(cells, lambda text: text.casefold() in folded, bool)
    notes.append(
        f"Kept {kept.sum():,} of {counted(len(kept), 'row')}: those with {listed(wanted)} in "
        f"column {quoted(cells.header)}."
    )
    return sheet.keeping(kept)


def _require_one_plugin(sheet: Sheet) -> None:
    """jsPsych puts a press of "Continue" in the same column as the choice of an arm."""
    cells = sheet.cells(sheet.require("trial_type", "jsPsych's plugin"))
    if len(plugins := cells.distinct[0]) > 1:
        raise InputError(
            f"{sheet.name} has answers from several jsPsych plugins: {listed(plugins)}. Say which "
            f"rows are trials, as in --where {cells.header}=NAME, or by a column of your own."
        )
