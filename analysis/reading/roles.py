"""Decide which of a table's columns plays which part in the trial table."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

from trustbandit.columns import TRIALS
from trustbandit.errors import InputError, suggest
from trustbandit.sheets.sheet import Sheet, header_key, listed, quoted

from .arms import MAX_ARMS
from .guesses import LIKELY_HEADERS, as_flags, guess_roles
from .read_options import Options, split_list

# What --map takes.
ROLES = (*LIKELY_HEADERS, "covariates")
# Columns of these names are read whatever follows the prefix.
PREFIXES = ("covariate_", "factor_")
# Labels, which several columns can make up together: participant=group+id.
LABELS = ("participant", "block", "condition", "robot")
_COLUMN_OF = {"adviser": "robot"}
_ALIASES = {"advisor": "adviser", "robot": "adviser", "covariate": "covariates"}
_DECLARED = {column.name for column in TRIALS.expanded(MAX_ARMS)}
_PER_ARM = [column.name for column in TRIALS.columns if column.per_arm]
_SINGLE = [column.name for column in TRIALS.columns if not column.per_arm]
# Other people mean other things by `feedback`, `stake` or `stimulus`.
_ONLY_OURS = {column.name for column in TRIALS.columns if column.since > 1} - set(ROLES)
# One column can be both: a block may be its condition, and a condition its policy.
_SHARED = {"condition", "policy", "robot"}


@dataclass
class Roles:
    """By name in the trial table: the sheet's column or, for a label, the columns that make it."""

    found: dict[str, list[int]]
    # The names that the user spoke of, if only to have them ignored.
    mapped: set[str]

    def index(self, name: str) -> int | None:
        return self.found[name][0] if name in self.found else None

    @property
    def answer(self) -> str | None:
        """The column that has a value for every trial that was played."""
        return next((name for name in ("chosen", "followed", "rating") if name in self.found), None)


def column_name(role: str) -> str:
    """A role's name in the trial table."""
    return _COLUMN_OF.get(role, role)


def role_name(column: str) -> str:
    return {name: role for role, name in _COLUMN_OF.items()}.get(column, column)


def expected_names(options: Options) -> list[str]:
    given = [name for value in options.mapping.values() for name in split_list(value or "")]
    parts = [part for name in given for part in name.split("+")]
    # A wide table's first trials stand for all of them.
    numbered = [name.replace("*", digit) for name in given if "*" in name for digit in "012"]
    filtered = [column.removesuffix("!") for column in options.where]
    names = [name for name in _SINGLE if name not in _ONLY_OURS]
    return [*names, "adviser", *given, *parts, *numbered, *filtered]


def checked_mapping(options: Options) -> dict[str, object]:
    """The user's mapping, by the roles' proper names."""
    by_key = {header_key(role): role for role in ROLES} | _ALIASES
    mapping: dict[str, object] = {}
    for name, given in options.mapping.items():
        role = by_key.get(header_key(str(name)))
        if role is None:
            raise InputError(
                f"--map has no role {quoted(str(name))}. Write the role first, as in "
                f"participant=SubID. {suggest(str(name), ROLES)}"
            )
        if role in mapping:
            raise InputError(f"--map gives the role {role} twice. Keep one.")
        mapping[role] = given
    return mapping


def assign_roles(sheet: Sheet, options: Options, carried: Collection[str] = ()) -> Roles:
    """`carried` names a study's own columns, which take no role unless they are mapped."""
    mapping = checked_mapping(options)
    found: dict[str, list[int]] = {}
    for role, given in mapping.items():
        if given or given == 0:
            found |= _mapped(sheet, role, given)
    mapped = {*found, *map(column_name, mapping)}

    sharing = ("condition", *PREFIXES)
    taken = {at[0] for name, at in found.items() if len(at) == 1 and not name.startswith(sharing)}
    taken |= _mapped_as_covariates(sheet, found)
    unread = mapped if is_export(sheet) else mapped | _ONLY_OURS
    if "leftarm" in sheet.keys and not is_export(sheet):
        unread |= {"right_arm"}
    own = {header: [index] for index, header in enumerate(sheet.headers) if header in carried}
    sheet = replace(sheet, headers=["" if header in own else header for header in sheet.headers])
    for name in _SINGLE:
        index = None if name in unread else sheet.find(name)
        if name == "robot" and index is None and name not in mapped:
            index = sheet.find("adviser")
        if index is not None and (index not in taken or name in _SHARED):
            found[name] = [index]
    for stem in _PER_ARM:
        if stem != "mean" or "means" not in mapping:
            indices = [index for index in _numbered(sheet, stem) if index not in taken]
            found |= {f"{stem}_{arm}": [index] for arm, index in enumerate(indices)}
    for index, header in enumerate(sheet.headers):
        extra = prefixed_name(header)
        if extra and not (extra.startswith("covariate_") and "covariates" in mapping):
            found.setdefault(extra, [index])
    return Roles(own | found, mapped)


def prefixed_name(header: str) -> str | None:
    """factor_maker, also where a spreadsheet's user has made Factor Maker of it."""
    if header.startswith(PREFIXES):
        return header
    name = header.lower().replace(" ", "_")
    return name if name.startswith(PREFIXES) else None


def _mapped_as_covariates(sheet: Sheet, found: dict[str, list[int]]) -> set[int]:
    """A person's own `confidence` can be a covariate; `trial` stays the trial when it is one."""
    covariates = [indices[0] for name, indices in found.items() if name.startswith("covariate_")]
    return {index for index in covariates if sheet.keys[index] in ("confidence", "rating")}


def _mapped(sheet: Sheet, role: str, given: object) -> dict[str, list[int]]:
    flag = f"--map {role}="
    if role == "means":
        indices = [sheet.require(name, flag) for name in split_list(given)]
        if not 2 <= len(set(indices)) == len(indices) <= MAX_ARMS:
            raise InputError(
                f"{flag} takes one column for each of 2 to {MAX_ARMS} arms, in the arms' "
                "order and with commas between, as in means=mu1,mu2."
            )
        return {f"mean_{arm}": [index] for arm, index in enumerate(indices)}
    if role == "covariates":
        indices = [sheet.require(name, flag) for name in split_list(given)]
        named = {_covariate_name(sheet.headers[index]): [index] for index in indices}
        if len(named) < len(indices):
            raise InputError(f"{flag} names a column twice, or two that differ only in signs.")
        return named
    name = column_name(role)
    if isinstance(given, list | tuple):
        given = "+".join(map(str, given))
    text = str(given)
    if name in LABELS and "+" in text and sheet.find(text) is None:
        return {name: [sheet.require(part, flag) for part in text.split("+")]}
    return {name: [sheet.require(text, flag)]}


def _covariate_name(header: str) -> str:
    return "covariate_" + re.sub(r"[\W_]+", "_", header.removeprefix("covariate_")).strip("_")


def is_export(sheet: Sheet) -> bool:
    """Whether this is trustbandit's own table, perhaps edited, and not one with similar names."""
    return {"ownpick", "recordedat", "trustset", "policy"} <= set(sheet.keys)


def undeclared(headers: Sequence[str]) -> list[str]:
    """The columns of an export that its study added. `RT ms` is ours unless `rt_ms` is there."""
    absent = {header_key(name) for name in _DECLARED.difference(headers)} | {""}
    others = [h for h in headers if h not in _DECLARED and header_key(h) not in absent]
    return [header for header in others if prefixed_name(header) in (None, header)]


def _numbered(sheet: Sheet, stem: str) -> list[int]:
    """The columns mean_0, mean_1 and so on, in the arms' order."""
    pattern = re.compile(rf"{header_key(stem)}(0|[1-9]\d?)")
    numbers = sorted({int(match[1]) for key in sheet.keys if (match := pattern.fullmatch(key))})
    if len(numbers) < 2:
        return []
    for number in set(range(min(numbers[0], 1), numbers[-1])) - set(numbers):
        remedy = "list the columns with --map means=A,B" if stem == "mean" else "delete the others"
        raise InputError(
            f"{sheet.name} has a column {stem}_{numbers[-1]} but no {stem}_{number}. Restore it, "
            f"or {remedy}."
        )
    return [sheet.require(f"{stem}_{number}", stem) for number in numbers]


def unused_roles(sheet: Sheet, roles: Roles) -> dict[str, str]:
    """For roles without a column, the header that looks like each."""
    filled = {role_name(name) for name in (*roles.found, *roles.mapped)}
    filled |= {"means"} if "mean_0" in roles.found else set()
    # `agreed` and `response` are found by name, but other people mean other things by them.
    loose = ("response",) if "chosen" in roles.found else ("agreed", "response")
    used = {i for name, indices in roles.found.items() if name not in loose for i in indices}
    guesses = guess_roles(sheet, filled, used)
    # In a table with an adviser's successes and no arms, the choice is whether to follow.
    known = {*roles.found, *guesses}
    if "success" in known and "chosen" in guesses and not known & {"recommended", "followed"}:
        guesses["followed"] = guesses.pop("chosen")
    return guesses


def require_essentials(sheet: Sheet, roles: Roles, guesses: dict[str, str]) -> None:
    found, lacking = roles.found, []
    if "participant" not in found and "participant" not in roles.mapped:
        lacking.append("who played (--map participant=COLUMN, or participant= for one person)")
    only_rated = {"rating", "success"} <= set(found) and not {"chosen", "followed"} & set(guesses)
    if "chosen" not in found and "followed" not in found and not only_rated:
        lacking.append("what they did (--map chosen=COLUMN or followed=COLUMN)")
    if lacking:
        advice = f" Going by their names, check and try: {as_flags(guesses)}" if guesses else ""
        raise InputError(
            f"{sheet.name} has no column for {' or for '.join(lacking)}. Its columns are "
            f"{listed(filter(None, sheet.headers))}.{advice}"
        )
