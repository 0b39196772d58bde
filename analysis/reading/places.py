"""Each row's place: its participant, block and trial."""

import re
from typing import Any

import numpy as np
import pandas as pd

from trustbandit.sheets.sheet import Cells, listed
from trustbandit.sheets.spellings import MISSING_MARKS
from trustbandit.sheets.values import Numbers, parse_each, whole_number

from .fields import text_column

KEY = ["participant", "block", "trial"]
_ROUNDED_ID = r"\d([.,]\d+)?E\+\d+"
_FAILED_FORMULA = re.compile(r"#([^\W\d_]+(/0)?[!?]|N/A|#+)")
_NO_PLACE = (
    "Fill it in or, if the row is not a trial, keep only trials with "
    "--where COLUMN=VALUE or COLUMN!=VALUE."
)


def read_places(
    columns: dict[str, Cells], n_rows: int, numbers: Numbers, notes: list[str]
) -> dict[str, Any]:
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


def _blocks(cells: Cells) -> np.ndarray | pd.Series:
    # A block may be labelled by its condition, and `none` is a likely name for one.
    unlabelled = parse_each(cells, lambda text: text.casefold() in MISSING_MARKS, bool)
    cells.refuse(unlabelled, f"is not a block's number or label. {_NO_PLACE}")
    if all(whole_number(text) is not None for text in cells.distinct[0]):
        return parse_each(cells, whole_number, np.int64)
    return text_column(cells, str)


def _participants(cells: Cells, notes: list[str]) -> pd.Series:
    people = text_column(
        cells, lambda id_: id_ if id_ and not _FAILED_FORMULA.fullmatch(id_) else None
    )
    cells.refuse(people.isna().to_numpy(), f"does not say who played. {_NO_PLACE}")
    ids = pd.Series(sorted(set(cells.distinct[0])), dtype="str")
    folded = ids.str.normalize("NFKC").str.casefold()
    if len(odd := ids[folded.isin(MISSING_MARKS)]):
        notes.append(f"The participant ID {listed(odd)} was read as a person, not as missing.")
    if len(rounded := ids[ids.str.fullmatch(_ROUNDED_ID)]):
        notes.append(
            f"A spreadsheet seems to have rounded IDs to {listed(rounded, 3)}, which can merge "
            "people. Import that column as text."
        )
    if len(alike := ids[folded.str.replace(r"^0+|\.0$", "", regex=True).duplicated(keep=False)]):
        notes.append(f"IDs are text, so these are different people: {listed(alike, 6)}.")
    return people
