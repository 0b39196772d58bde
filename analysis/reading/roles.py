"""Decide which of a table's columns plays which part in the trial table."""

import re
from collections.abc import Iterator

from trustbandit.columns import TRIALS
from trustbandit.errors import InputError, suggest
from trustbandit.sheets.sheet import Sheet, header_key, listed, quoted

from .arms import MAX_ARMS
from .options import Options, split_list

# Each role that --map takes, with a pattern for the headers that other people give it.
ROLES = {
    "participant": r"(participant|subject|subj|sub|person|pp|user|worker|session|run|prolificp?)"
    r"(id|nr|no|num|number|code)?|p?id|vp",
    "block": r"(block|advis[eo]r|game|robot|agent)(id|nr|no|num|number|index)?",
    "trial": r"(trial|round)s?(id|n|nr|no|num|number|index|idx)?",
    "condition": r"(cond|condition|group|treatment)(id|name)?",
    "recommended": r"(advice|advised|rec|recommend(ed|ation)|suggest(ed|ion))(arm|option)?",
    "chosen": r"(choice|chosen|action|arm|pulled|selected|selection|pick|response)(arm|option)?",
    "own_pick": r"(own|initial|first)(pick|choice)",
    "followed": r"(follow(ed|s)?|compl(y|ied|iance)|accept(ed)?|agreed?|took)(advice)?",
    "reward": r"rewards?|points|payoff|payout",
    "success": r"(advis[eo]r|advice|robot)(correct|success|right)",
    "trust_set": r"shortlist|trustedarms",
    "rating": r"(trust)?rating|trust",
    "rt_ms": r"rt|(reaction|response)time(ms)?",
    "means": r"(mu|mean|ev|p|prob)(arm)?\d+[a-z]*",
}
_PER_ARM = [column.name for column in TRIALS.columns if column.per_arm]
_SINGLE = [column.name for column in TRIALS.columns if not column.per_arm]
# One column can be both: a block may be its condition, and a condition its policy.
_SHARED = {"condition", "policy", "robot"}


def expected_names(options: Options) -> list[str]:
    mapped = [name for given in options.mapping.values() for name in split_list(given or "")]
    return [*_SINGLE, *mapped, *options.where]


def assign_roles(sheet: Sheet, options: Options, notes: list[str]) -> dict[str, int]:
    """The sheet's column for each column of the trial table that it can supply."""
    mapping = _checked_mapping(options)
    found: dict[str, int] = {}
    for role, given in mapping.items():
        flag = f"--map {role}="
        if role == "means" and given:
            indices = [sheet.require(name, flag) for name in split_list(given)]
            if not 2 <= len(set(indices)) == len(indices) <= MAX_ARMS:
                raise InputError(
                    f"{flag} takes one column for each of 2 to {MAX_ARMS} arms, in the arms' "
                    "order and with commas between, as in means=mu1,mu2."
                )
            found |= {f"mean_{arm}": index for arm, index in enumerate(indices)}
        elif given:
            found[role] = sheet.require(str(given), flag)

    taken = {index for role, index in found.items() if role != "condition"}
    for name in _SINGLE:
        index = None if name in mapping else sheet.find(name)
        if index is not None and (index not in taken or name in _SHARED):
            found[name] = index
    for stem in _PER_ARM:
        if stem != "mean" or "means" not in mapping:
            indices = [index for index in _numbered(sheet, stem) if index not in taken]
            found |= {f"{stem}_{arm}": index for arm, index in enumerate(indices)}

    guesses = dict(_guesses(sheet, found, set(mapping)))
    # In a table with an adviser's successes and no arms, the choice is whether to follow.
    roles = {*found, *guesses}
    if "success" in roles and "chosen" in guesses and not roles & {"recommended", "followed"}:
        guesses["followed"] = guesses.pop("chosen")
    _require_essentials(sheet, found, set(mapping), guesses)
    if guesses and not is_export(sheet):
        notes.append(
            f"Some columns were not read, though their names suggest a role: {_flag(guesses)} "
            "would read them."
        )
    return found


def is_export(sheet: Sheet) -> bool:
    """Whether this is trustbandit's own table, perhaps edited, and not one with similar names."""
    return {"ownpick", "recordedat", "trustset", "policy"} <= set(sheet.keys)


def _checked_mapping(options: Options) -> dict[str, object]:
    by_key = {header_key(role): role for role in ROLES}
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


def _guesses(sheet: Sheet, found: dict[str, int], mapped: set[str]) -> Iterator[tuple[str, str]]:
    for role, pattern in ROLES.items():
        if role in mapped or ("mean_0" if role == "means" else role) in found:
            continue
        # `agreed` and `response` are found by name, but other people mean other things by them.
        used = {index for name, index in found.items() if name not in ("agreed", "response")}
        if "chosen" in found and "agreed" in found:
            used.add(found["agreed"])
        like = [
            header
            for index, header in enumerate(sheet.headers)
            if index not in used and re.fullmatch(pattern, sheet.keys[index])
        ]
        if role != "means" and like:
            yield role, like[0]
        elif len(like) > 1:
            yield role, ",".join(like)


def _require_essentials(
    sheet: Sheet, found: dict[str, int], mapped: set[str], guesses: dict[str, str]
) -> None:
    lacking = []
    if "participant" not in found and "participant" not in mapped:
        lacking.append("who played (--map participant=COLUMN, or participant= for one person)")
    only_rated = {"rating", "success"} <= set(found) and not {"chosen", "followed"} & set(guesses)
    if "chosen" not in found and "followed" not in found and not only_rated:
        lacking.append("what they did (--map chosen=COLUMN or followed=COLUMN)")
    if lacking:
        advice = f" Going by their names, check and try: {_flag(guesses)}" if guesses else ""
        raise InputError(
            f"{sheet.name} has no column for {' or for '.join(lacking)}. Its columns are "
            f"{listed(filter(None, sheet.headers))}.{advice}"
        )


def _flag(guesses: dict[str, str]) -> str:
    pairs = (f"{role}={header}" for role, header in guesses.items())
    return " ".join(f'--map "{pair}"' if " " in pair else f"--map {pair}" for pair in pairs)
