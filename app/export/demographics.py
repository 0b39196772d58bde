"""Join Prolific's demographics file to the participants table, leaving its IDs behind."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import sqlalchemy as sa

from app.storage import listings
from trustbandit import InputError
from trustbandit.columns import Column

RETURNED = "Returned the study on Prolific"
REVOKED = "Revoked consent on Prolific"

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
    withdrawn: dict[str, str] = field(default_factory=dict)  # why each must leave the analysis


def read_demographics(
    path: Path, pseudonyms: Mapping[str, str], encoding: str | None
) -> Demographics:
    """`pseudonyms` maps each recruiter's ID to the person's pseudonym."""
    from analysis.reading import read_table

    table = read_table(path, encoding)
    rows = [dict(zip(table.columns, row, strict=True)) for row in table.itertuples(index=False)]
    joined = join_demographics(str(path), rows, pseudonyms)
    return replace(joined, notes=[*table.attrs["notes"], *joined.notes])


def join_demographics(
    source: str, rows: Sequence[Mapping[str, str]], pseudonyms: Mapping[str, str]
) -> Demographics:
    titles = [title for title in (rows[0] if rows else ["Participant id"]) if title]
    headers = {_column_name(title): title for title in titles}
    if len(headers) < len(titles):
        raise InputError(f"{source} has two columns of nearly the same name. Rename one.")
    if _KEY not in headers:
        raise InputError(
            f"{source} has no column 'Participant id'. Give Prolific's demographics file."
        )
    ids = [row[headers[_KEY]].strip() for row in rows]
    known = {pseudonyms[n]: row for n, row in zip(ids, rows, strict=True) if n in pseudonyms}
    if not known:
        raise InputError(f"Nobody in {source} took part in this study. Check it and the study.")
    if twice := [each for each, n in Counter(ids).items() if n > 1 and each in pseudonyms]:
        raise InputError(f"{source} lists {twice[0]} twice. Keep one row for each participant.")
    kept = {
        f"prolific_{name}": title
        for name, title in headers.items()
        if not _IDENTIFYING.search(name)
        and not any(_PROLIFIC_ID.search(row[title]) for row in rows)
        and [row[title].strip() for row in rows] != ids
    }
    by_pseudonym = {
        pseudonym: {
            name: None if _mark(row[title]) in _WITHHELD else row[title]
            for name, title in kept.items()
        }
        for pseudonym, row in known.items()
    }
    withdrawn = {}
    for pseudonym, row in known.items():
        if _mark(row.get(headers.get("status", "Status"), "")) == "RETURNED":
            withdrawn[pseudonym] = RETURNED
        elif any(_mark(row[title]) == "CONSENT_REVOKED" for title in titles):
            withdrawn[pseudonym] = REVOKED
    left_out = [title for title in titles if title not in kept.values()]
    notes = [
        f"Joined {len(known)} of the {len(rows)} rows of {source}.",
        f"Left out as identifying: {', '.join(left_out)}.",
    ]
    columns = [_column(name, title) for name, title in kept.items()]
    return Demographics(columns, by_pseudonym, notes, withdrawn)


def stored_demographics(connection: sa.Connection, study_id: int) -> Demographics:
    """Those fetched through Prolific's API. Someone who has since returned the study has none."""
    by_pseudonym = {
        recruit.pseudonym: recruit.demographics
        for recruit in listings.recruits(connection, study_id)
        if recruit.demographics and recruit.service_status != "RETURNED"
    }
    names = dict.fromkeys(name for values in by_pseudonym.values() for name in values)
    columns = [_column(name, name.removeprefix("prolific_").replace("_", " ")) for name in names]
    return Demographics(columns, by_pseudonym)


def _column(name: str, title: str) -> Column:
    return Column(name, "words", f"From Prolific: {title}.")


def _mark(cell: str) -> str:
    return cell.strip().upper().replace(" ", "_")


def _column_name(header: str) -> str:
    return re.sub(r"\W+", "_", header.lower()).strip("_")
