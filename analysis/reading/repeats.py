"""Put the trials in order, and notice where two people or sessions have run together."""

import numpy as np
import pandas as pd

from trustbandit.errors import InputError
from trustbandit.sheets.sheet import Sheet, counted, quoted

from .roles import Roles

# A column with more values than this is no group or session.
_MOST_GROUPS = 50


def order_of_trials(
    places: pd.DataFrame,
    sheet: Sheet,
    kept: np.ndarray,
    roles: Roles,
    keep: str | None,
    foreign: bool,
    notes: list[str],
) -> np.ndarray:
    """The positions to keep, by participant, block and trial. `kept` gives the sheet's rows."""
    # One number for each place, which sorts as the places do.
    ranks = places.groupby(list(places.columns), sort=True).ngroup()
    repeated = ranks.duplicated(keep=keep or "first")
    if repeated.any() and keep is None:
        raise _repeats_error(places, repeated, sheet, kept, roles)
    if repeated.any():
        notes.append(
            f"Left out {counted(repeated.sum(), 'repeated row')}, keeping the {keep} of each trial."
        )
    if foreign and "trial" not in roles.found:
        _check_unnumbered(places, sheet, kept, notes)
    if foreign and _one_row_each(places["participant"]) and places["trial"].nunique() > 1:
        notes.append(
            "No participant has a second row: check that their column does not number rows."
        )
    return ranks[~repeated].sort_values(kind="stable").index.to_numpy()


def _one_row_each(people: pd.Series) -> bool:
    return bool(people[:1000].is_unique and people.is_unique)


def _repeats_error(
    places: pd.DataFrame, repeated: pd.Series, sheet: Sheet, kept: np.ndarray, roles: Roles
) -> InputError:
    person, block, trial = place = places[repeated].iloc[0]
    first, second = kept[(places == place).all(axis=1)][:2]
    origins = sheet.origins
    if origins.files is None and origins.items is None:
        both = f"{sheet.name}, {origins.unit}s {origins.rows[first]} and {origins.rows[second]}"
    else:
        both = " and ".join(origins.describe(sheet.name, row) for row in (first, second))
    column = _separating_column(places, sheet, kept, roles)
    own = "+".join(sheet.headers[index] for index in roles.found.get("participant", ()))
    return InputError(
        f"{both} are the same trial of participant {quoted(person)}, repeated in block {block} "
        f"({counted(repeated.sum(), 'repeat')} in all, starting at trial {trial}). If they are "
        f"different people, as where IDs start again in each group, use --map "
        f"participant={column}{own and '+'}{own}. If trial numbers start again in each block or "
        f"session, use --map block={column}. If a trial was recorded twice, keep one with "
        "--repeats first or --repeats last."
    )


def _separating_column(places: pd.DataFrame, sheet: Sheet, kept: np.ndarray, roles: Roles) -> str:
    """The column with the fewest values that tells all repeated rows apart."""
    used = {i for name, at in roles.found.items() if name not in ("condition", "robot") for i in at}
    alike = places.duplicated(keep=False).to_numpy()
    sizes = {}
    for index, header in enumerate(sheet.headers[:200]):
        if header and index not in used:
            texts, codes = sheet.cells(index).take(kept[alike]).distinct
            small = len(texts) <= max(_MOST_GROUPS, len(sheet.origins.file_names))
            if small and not places[alike].assign(other=codes).duplicated().any():
                sizes[header] = len(texts)
    return min(sizes, key=sizes.__getitem__, default="COLUMN")


def _check_unnumbered(
    places: pd.DataFrame, sheet: Sheet, kept: np.ndarray, notes: list[str]
) -> None:
    """Without trial numbers, nothing else shows that one ID was used twice."""
    origins = sheet.origins.take(kept)
    streams = places.groupby(["participant", "block"], sort=False).ngroup()
    sources = [origins.files, None if origins.items is None else origins.rows]
    for source, noun in zip(sources, ("file", origins.unit), strict=True):
        if source is None:
            continue
        spread = pd.Series(source).groupby(streams).transform("nunique") > 1
        if spread.any():
            column = "file" if noun == "file" else "COLUMN"
            raise InputError(
                f"Participant {quoted(places['participant'][spread].iloc[0])} has trials in more "
                f"than one {noun} of {sheet.name}, and no trial numbers to order them. If these "
                f"are sessions, add --map block={column}; if they are people, --map "
                f"participant={column}."
            )
    people = places["participant"]
    starts = people[people != people.shift()]
    if starts.duplicated().any() and 3 * len(starts) <= len(people):
        returning = streams[streams != streams.shift()]
        if returning.duplicated().any() and places["block"].nunique() == 1:
            notes.append(
                f"Participant {quoted(starts[starts.duplicated()].iloc[0])} comes back after other "
                "people's rows. If IDs start again in each group, use --map participant=GROUP+ID."
            )
