"""Keep recruiters' IDs and e-mail addresses out of everything that an analysis writes."""

import re
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import pandas as pd

from trustbandit.sheets.sheet import counted

from .dataset import Dataset

_IDENTIFYING = re.compile(
    # Prolific has 24 hexadecimal digits and CloudResearch 32; a message may have cut them short.
    r"(?i:(?=[a-f]*\d)(?=\d*[a-f])[0-9a-f]{16,}|\d{24})"
    # MTurk
    r"|(?<![A-Za-z0-9])(?:A(?=[A-Z]*\d)[A-Z0-9]{9,20}|(?i:a(?=[a-z]*\d)[a-z0-9]{12,13}))(?![A-Za-z0-9])"
    r"|(?<![\w.+-])[\w.+-]+@[\w-]+(?:\.[\w-]+)+"
)
# An MTurk ID need not have a digit, but elsewhere than among IDs this is just a word in capitals.
_LETTERS_ONLY = re.compile("A[A-Z]{11,13}")
# In an export, only these hold what someone typed; the other labels come from the study.
_TYPED = ("text", "excluded_reason")


def pseudonymised(dataset: Dataset) -> Dataset:
    """The dataset with every ID replaced, if any of them could name a person elsewhere."""
    tables = {
        name: table
        for name in ("trials", "participants", "ratings", "questionnaires")
        if (table := getattr(dataset, name)) is not None and "participant" in table
    }
    ids = sorted({str(id_) for table in tables.values() for id_ in table["participant"].unique()})
    telling = [id_ for id_ in ids if _IDENTIFYING.search(id_) or _LETTERS_ONLY.fullmatch(id_)]
    # Numbered in order, so that sorting and the folds of people stay as they were.
    names = {id_: f"person-{n:0{len(str(len(ids)))}}" for n, id_ in enumerate(ids, 1) if telling}
    hider = _Hider({id_: names[id_] for id_ in telling})
    changes: dict[str, Any] = {
        name: hider.table(table, names, _TYPED if dataset.studies else table.columns)
        for name, table in tables.items()
    }
    changes |= {name: hider.value(getattr(dataset, name)) for name in ("notes", "name", "reading")}
    if telling:
        changes["notes"].append(
            f"{counted(len(telling), 'participant ID')} looked like a recruiter's or an e-mail "
            f"address, so all were replaced by {names[ids[0]]} to {names[ids[-1]]}, in the order "
            "of the IDs sorted as text."
        )
    return replace(dataset, **changes)


class _Hider:
    def __init__(self, names: dict[str, str]) -> None:
        self._names = dict(names)
        self._words = [id_ for id_ in names if _LETTERS_ONLY.fullmatch(id_)]

    def value(self, value: Any) -> Any:
        if isinstance(value, dict):
            return {self.value(key): self.value(item) for key, item in value.items()}
        if isinstance(value, list):
            return [self.value(item) for item in value]
        if not isinstance(value, str):
            return value
        for word in self._words:
            value = value.replace(word, self._names[word])
        return _IDENTIFYING.sub(self._name, value)

    def _name(self, match: re.Match[str]) -> str:
        return self._names.setdefault(match[0], f"hidden-{len(self._names) + 1}")

    def table(
        self, table: pd.DataFrame, names: dict[str, str], searched: Iterable[str]
    ) -> pd.DataFrame:
        changed = {"participant": table["participant"].map(names)} if names else {}
        for header, column in table.filter(searched).items():
            if column.dtype == "str" and header not in ("participant", "recorded_at"):
                texts = column.dropna().unique()
                if hidden := {t: new for t in texts if (new := self.value(t)) != t}:
                    changed[header] = column.map(hidden).fillna(column)
        return table.assign(**changed) if changed else table
