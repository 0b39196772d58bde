"""Tell the rows that are trials from instructions, fixation crosses and the like."""

import numpy as np

from trustbandit.errors import InputError
from trustbandit.sheets.sheet import Cells, Sheet, clean, counted, header_key, listed, quoted
from trustbandit.sheets.values import Missing, parse_each

from .identities import is_blank, strangers
from .read_options import Options, split_list
from .recoding import spelling


def filtered_column(sheet: Sheet, column: str) -> int:
    return sheet.require(column.removesuffix("!"), "--where")


def keep_where(sheet: Sheet, column: str, given: object, notes: list[str]) -> Sheet:
    cells, wanted = sheet.cells(filtered_column(sheet, column)), split_list(given)
    spellings = {spelling(clean(value)): value for value in wanted}
    # A value can be given by its code or, in an SPSS file, by its label.
    views = [cells, cells.labelled()] if cells.labels else [cells]
    present = {spelling(text) for view in views for text in view.distinct[0]}
    for value in sorted(spellings.keys() - present):
        raise InputError(
            f"{sheet.name} has no row with {quoted(spellings[value])} in column "
            f"{quoted(cells.header)}. Give --where one of {listed(cells.distinct[0])}."
        )
    kept = np.any([parse_each(v, lambda text: spelling(text) in spellings, bool) for v in views], 0)
    if refused := column.endswith("!"):
        kept = ~kept
    notes.append(
        f"Kept {kept.sum():,} of {counted(len(kept), 'row')}: those "
        f"{'without' if refused else 'with'} {listed(wanted)} in column {quoted(cells.header)}."
    )
    return sheet.keeping(kept)


def trial_rows(
    sheet: Sheet, columns: dict[str, Cells], options: Options, ours: bool, notes: list[str]
) -> np.ndarray:
    """The positions of the rows that are trials."""
    missing = Missing(options.missing)

    def lack(*roles: str) -> np.ndarray:
        masks = [missing.rows(columns[role]) for role in roles if role in columns]
        return np.all([np.ones(len(sheet), dtype=bool), *masks], axis=0)

    # A missed trial has no answer either, but it has its place: a person and a number.
    unplaced = lack("trial") if "trial" in columns else np.zeros(len(sheet), dtype=bool)
    if "participant" in columns:
        unplaced |= is_blank(columns["participant"])
    from_jspsych = {"trialtype", "trialindex"} <= set(sheet.keys)
    from_psychopy = "psychopyversion" in sheet.keys
    unnumbered = "trial" not in columns or header_key(columns["trial"].header) == "trialindex"
    if unnumbered and (from_jspsych or from_psychopy or sheet.origins.unit == "record"):
        unplaced |= lack("recommended", "mean_0", *([] if from_jspsych else ["success", "rating"]))
    other = unplaced & lack("chosen", "followed")
    if other.any():
        notes.append(
            f"Left out {counted(other.sum(), 'row')} with no answer and no sign of being a trial, "
            f"starting at {sheet.origins.describe(sheet.name, other.argmax())}."
        )
    kept = np.flatnonzero(~other)
    if from_jspsych and not options.where:
        _require_one_plugin(sheet.cells(sheet.require("trial_type", "the plugin")).take(kept))
    if "participant" in columns and not ours and is_blank(columns["participant"])[kept].any():
        kept = kept[~strangers({name: cells.take(kept) for name, cells in columns.items()}, notes)]
    return kept


def _require_one_plugin(cells: Cells) -> None:
    """jsPsych puts a press of "Continue" in the same column as the choice of an arm."""
    if len(plugins := cells.distinct[0]) > 1:
        raise InputError(
            f"{cells.file} has answers from several jsPsych plugins: {listed(plugins)}. Say which "
            f"rows are trials, as in --where {cells.header}=NAME, or by a column of your own."
        )
