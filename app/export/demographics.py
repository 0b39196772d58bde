"""Join Prolific's demographics file to the participants table, leaving its IDs behind."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from trustbandit import InputError
from trustbandit.columns import Column

_KEY = "participant_id"
# IDs, codes and exact times would each let a row be matched to a Prolific account.
_IDENTIFYING = re.compile(r"(^|_)(id|pid|code|at|url|ip)$")
_PROLIFIC_ID = re.compile(r"[0-9a-f]{24}", re.IGNORECASE)
_WITHHELD = {"CONSENT_REVOKED", "DATA_EXPIRED"}


@dataclass(frozen=True)
class Demographics:
    columns: list[Column]
    by_pseudonym: dict[str, dict[str, str | None]]
    notes: list[str] = field(default_factory=list)


def read_demographics(
    path: Path, pseudonyms: Mapping[str, str], encoding: str | None
) -> Demographics:
    """`pseudonyms` maps each recruiter's ID to the person's pseudonym."""
    from analysis.reading import read_table

    table = read_table(path, encoding)
    headers = {_column_name(header): header for header in table.columns}
    if len(headers) < len(table.columns):
        raise InputError(f"{path} has two columns of nearly the same name. Rename one.")
    if _KEY not in headers:
        raise InputError(
            f"{path} has no column 'Participant id'. Give Prolific's demographics file."
        )
    ids = table[headers[_KEY]].str.strip()
    known = table[ids.isin(pseudonyms)]
    if known.empty:
        raise InputError(f"Nobody in {path} took part in this study. Check the file and the study.")
    if (repeated := ids[known.index].duplicated()).any():
        raise InputError(
            f"{path} lists {ids[repeated.idxmax()]} twice. Keep one row for each participant."
        )
    kept = {
        f"prolific_{name}": header
        for name, header in headers.items()
        if not _IDENTIFYING.search(name)
        and not table[header].str.contains(_PROLIFIC_ID).any()
        and not table[header].str.strip().eq(ids).all()
    }
    by_pseudonym = {
        pseudonyms[ids[index]]: {
            name: None if row[header] in _WITHHELD else row[header] for name, header in kept.items()
        }
        for index, row in known.iterrows()
    }
    left_out = [header for header in table.columns if header not in kept.values()]
    notes = [
        *table.attrs["notes"],
        f"Joined {len(known)} of the {len(table)} rows of {path.name}.",
        f"Left out as identifying: {', '.join(left_out)}.",
    ]
    columns = [Column(name, "words", f"From Prolific: {header}.") for name, header in kept.items()]
    return Demographics(columns, by_pseudonym, notes)


def _column_name(header: str) -> str:
    return re.sub(r"\W+", "_", header.lower()).strip("_")
