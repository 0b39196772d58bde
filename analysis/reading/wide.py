"""A row per person and a column per trial, as in Choice_1, Choice_2: `*` stands for the number."""

import re
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from trustbandit.errors import InputError, suggest
from trustbandit.sheets.joining import stacked
from trustbandit.sheets.limits import check_shape
from trustbandit.sheets.sheet import Sheet, clean, counted, header_key, quoted, trimmed

from .read_options import Options, split_list
from .roles import PREFIXES, Roles, assign_roles, checked_mapping, expected_names

Number = tuple[int, ...]


def matching(sheet: Sheet, pattern: str) -> dict[Number, int]:
    """The columns that fit a pattern, by the numbers that stand in place of its stars."""
    regex = re.compile(r"(\d{1,9})".join(map(re.escape, clean(pattern).split("*"))), re.IGNORECASE)
    found: dict[Number, int] = {}
    for index, header in enumerate(sheet.headers):
        if match := regex.fullmatch(header):
            number = tuple(map(int, match.groups()))
            if found.setdefault(number, index) != index:
                raise InputError(
                    f"{sheet.name}: columns {found[number] + 1} and {index + 1} are the same trial "
                    f"of {quoted(pattern)}. Rename or delete one of them."
                )
    return found


def patterns_of(sheet: Sheet, options: Options) -> list[str]:
    given = [
        part
        for value in checked_mapping(options).values()
        for name in split_list(value or "")
        for part in name.split("+")
    ]
    given += [column.removesuffix("!") for column in options.where]
    return [name for name in dict.fromkeys(given) if "*" in name and name not in sheet.headers]


def stack_trials(sheet: Sheet, options: Options, notes: list[str]) -> tuple[Sheet, Roles, set[int]]:
    """The sheet with a row per trial, its roles, and the columns that have a value per trial."""
    patterns = {pattern: _require(sheet, pattern) for pattern in patterns_of(sheet, options)}
    depth = max(pattern.count("*") for pattern in patterns)
    numbers = sorted({n for found in patterns.values() for n in found if len(n) == depth})
    stacked_indices = {index for found in patterns.values() for index in found.values()}
    wanted = _of_the_person(sheet, options) - stacked_indices
    check_shape(sheet.name, len(sheet) * len(numbers), len(wanted) + len(patterns))

    # Person by person, so that the rows' order stays the order of the trials.
    people = np.repeat(np.arange(len(sheet)), len(numbers))
    trials = np.tile(np.arange(len(numbers)), len(sheet))
    order = pa.array(trials * len(sheet) + people)
    columns = [sheet.columns[index].take(people) for index in sorted(wanted)]
    labels = dict(sheet.labels)
    played = np.zeros(len(people), dtype=bool)
    for pattern, found in patterns.items():
        # With two stars for block and trial, a pattern with one has a value per block.
        indices = [found.get(number[: pattern.count("*")]) for number in numbers]
        pieces = [(None if i is None else sheet.columns[i], len(sheet)) for i in indices]
        columns.append(stacked(pieces).take(order))
        labels[pattern] = sheet.labels.get(sheet.headers[min(found.values())], {})
        played |= pc.not_equal(trimmed(columns[-1]), "").to_numpy()
    headers = [*(sheet.headers[index] for index in sorted(wanted)), *patterns]
    items = np.array([number[-1] for number in numbers])[trials]
    origins = replace(sheet.origins.take(people), items=items)
    long = replace(sheet, headers=headers, columns=columns, origins=origins, labels=labels)

    roles = assign_roles(long, options)
    for place, name in enumerate(("block", "trial")[-depth:]):
        if name in roles.mapped and name == "block" and name in roles.found:
            roles.found[name].append(len(long.headers))
        elif name in roles.mapped and name in roles.found:
            continue
        else:
            roles.found[name] = [len(long.headers)]
        values = np.array([number[place] for number in numbers])[trials]
        long = long.with_column(f"*{name}", pa.chunked_array([values]))
    notes.append(f"Each row of {sheet.name} was read as up to {counted(len(numbers), 'trial')}.")
    return long.keeping(played), roles, set(range(len(wanted), len(long.headers)))


def _require(sheet: Sheet, pattern: str) -> dict[Number, int]:
    if pattern.count("*") > 2:
        raise InputError(
            f"{quoted(pattern)} has too many stars: use one, or two for block and trial."
        )
    if found := matching(sheet, pattern):
        return found
    starred = [re.sub(r"\d+", "*", header) for header in sheet.headers]
    offered = [header for header in starred if "*" in header] or filter(None, sheet.headers)
    raise InputError(
        f"{sheet.name} has no column like {quoted(pattern)}, with a number for the star. "
        + suggest(pattern, offered)
    )


def _of_the_person(sheet: Sheet, options: Options) -> set[int]:
    """The columns that the flags name, and those without a number, which may have a role."""
    named = set(map(header_key, expected_names(options)))
    return {
        index
        for index, (header, key) in enumerate(zip(sheet.headers, sheet.keys, strict=True))
        if key in named or re.fullmatch(r"mean\d+|\D+", key) or header.startswith(PREFIXES)
    }
