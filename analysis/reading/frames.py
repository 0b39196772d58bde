"""The trials as a plain DataFrame, and the way back from one to its dataset."""

import hashlib
import json
import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from trustbandit.columns import Column
from trustbandit.errors import InputError

from .dataset import Dataset, from_sheet, load_dataset
from .frame_sheets import frame_sheet
from .places import KEY
from .pseudonyms import pseudonymised
from .read_options import Options
from .roles import undeclared
from .trials import build_trials, require_rows

_ATTR = "trustbandit"
_NAME = "The DataFrame"
_GROUPINGS = ("condition", "status", "source", "study_version")
_REMEMBERED = 16


@dataclass(frozen=True)
class _Origin:
    """A dataset as it was loaded. Of its trials, it keeps one row for each person's block."""

    dataset: Dataset
    carried: list[Column]
    n_rows: int
    fingerprint: str


# pandas copies `.attrs` at every step, so they only say where to find the side tables: here or,
# in another process, in the files.
_origins: dict[str, _Origin] = {}


def load(
    path: str | os.PathLike[str],
    mapping: Mapping[str, str | Sequence[str] | None] | None = None,
    first_arm: int | None = None,
    **options: Any,
) -> pd.DataFrame:
    """The trial table of an export, a zipped export or any single table.

    Takes the arguments of `load_dataset`. `.attrs["notes"]` lists what had to be assumed.
    """
    options |= {"mapping": mapping, "first_arm": first_arm}
    dataset = load_dataset(path, **options)
    source = {
        "path": str(Path(path).expanduser().resolve()),
        "checksum": dataset.checksum,
        "options": dataset.reading["options"],
    }
    _remember(source, dataset)
    dataset.trials.attrs = {_ATTR: source, "notes": list(dataset.notes)}
    return dataset.trials


def as_dataset(trials: pd.DataFrame | Dataset, **options: Any) -> Dataset:
    """The dataset of a table from `load`, even a filtered one, or of any other DataFrame.

    The options are those of `load_dataset`. This is the way into every analysis, so recruiters'
    IDs are replaced here; `load` keeps them, for merging with other files.
    """
    return pseudonymised(_as_dataset(trials, options))


def _as_dataset(trials: pd.DataFrame | Dataset, options: dict[str, Any]) -> Dataset:
    if isinstance(trials, Dataset):
        return trials
    if not isinstance(trials, pd.DataFrame):
        raise InputError(
            f"Expected a DataFrame of trials, not {type(trials).__name__}. Read a file with "
            "analysis.load(path)."
        )
    source = trials.attrs.get(_ATTR)
    if source:
        options = {"first_arm": 0} | options
    origin = _recall(source) if source else None
    sheet, settings = frame_sheet(_NAME, trials), Options.of(**options)
    if origin is None:
        dataset = from_sheet(sheet, settings, "trials", "", read_before=bool(source))
        return replace(dataset, checksum=_fingerprint(dataset.trials))
    notes = list(origin.dataset.notes)
    table = build_trials(sheet, settings, notes, (), origin.carried, read_before=True).trials
    fingerprint = _fingerprint(table)
    if fingerprint == origin.fingerprint:
        return replace(origin.dataset, trials=table, notes=list(origin.dataset.notes))
    require_rows(_NAME, table)
    notes.append(
        f"The table was changed after loading, and has {len(table):,} rows where it had "
        f"{origin.n_rows:,}. The checksum is that of the changed table."
    )
    whole = origin.dataset
    if whole.studies and not table["participant"].isin(whole.trials["participant"]).all():
        whole = replace(whole, participants=None, ratings=None, questionnaires=None)
        notes.append(
            "Participants were added or renamed, so the export's other tables are not used."
        )
    narrowed = _narrowed(whole, table)
    return replace(narrowed, notes=list(dict.fromkeys(notes)), checksum=fingerprint)


def _remember(source: dict[str, Any], dataset: Dataset) -> _Origin:
    trials = dataset.trials
    blocks = trials.filter(
        ["participant", "block", *_GROUPINGS, *trials.filter(regex="^factor_")]
    ).drop_duplicates()
    carried = [
        Column(name, "words" if trials[name].dtype == "str" else "number", "")
        for name in undeclared(list(trials))
    ]
    origin = _Origin(replace(dataset, trials=blocks), carried, len(trials), _fingerprint(trials))
    _origins[json.dumps(source, sort_keys=True)] = origin
    while len(_origins) > _REMEMBERED:
        del _origins[next(iter(_origins))]
    return origin


def _recall(source: dict[str, Any]) -> _Origin | None:
    if origin := _origins.get(json.dumps(source, sort_keys=True)):
        return origin
    with suppress(InputError):
        dataset = load_dataset(source["path"], **source["options"])
        if dataset.checksum == source["checksum"]:
            return _remember(source, dataset)
    return None


def _fingerprint(trials: pd.DataFrame) -> str:
    digest = hashlib.sha256(",".join(trials.columns).encode())
    digest.update(pd.util.hash_pandas_object(trials, index=False).to_numpy().tobytes())
    return digest.hexdigest()


def _narrowed(whole: Dataset, trials: pd.DataFrame) -> Dataset:
    """Take out of the side tables whatever belongs to trials that were filtered out."""
    before = whole.trials
    participants, ratings, answers = whole.participants, whole.ratings, whole.questionnaires
    gone = set(before["participant"]) - set(trials["participant"].unique())
    if participants is not None:
        # Someone who left before the first trial goes only with a whole group, such as a condition.
        idle = participants[~participants["participant"].isin(before["participant"])]
        for name in set(before) & set(trials) & set(idle) - {"participant"}:
            removed = set(before[name].dropna()) - set(trials[name].unique())
            gone |= set(idle.loc[idle[name].isin(removed), "participant"])
        participants = _rows(participants, ~participants["participant"].isin(gone))
    if ratings is not None:
        opening = (ratings["trial"] == 0) & _among(ratings, trials, KEY[:2])
        ratings = _rows(ratings, opening | _among(ratings, trials, KEY))
    if answers is not None:
        block_gone = _among(answers, before, KEY[:2]) & ~_among(answers, trials, KEY[:2])
        answers = _rows(answers, ~answers["participant"].isin(gone) & ~block_gone)
    return replace(
        whole, trials=trials, participants=participants, ratings=ratings, questionnaires=answers
    )


def _among(table: pd.DataFrame, other: pd.DataFrame, keys: list[str]) -> Any:
    return pd.MultiIndex.from_frame(table[keys]).isin(pd.MultiIndex.from_frame(other[keys]))


def _rows(table: pd.DataFrame, kept: Any) -> pd.DataFrame:
    return table[kept].reset_index(drop=True)
