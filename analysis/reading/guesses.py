"""Suggest a mapping from a table's headers. A guess is only ever offered, never acted on."""

import re
from collections import Counter

from trustbandit.sheets.sheet import Sheet, header_key

_ADVISER = "(advis[eo]r|advice|robot|agent|ai|model)"
# Each role, with a pattern for the headers that other people give it.
LIKELY_HEADERS = {
    "participant": r"(participant|subject|subj|sub|person|pp|user|worker|session|run|prolificp?)"
    r"(id|nr|no|num|number|code)?|p?id|vp|key",
    "block": r"(block|game)(id|nr|no|num|number|index)?",
    "trial": r"(trial|round)s?(id|n|nr|no|num|number|index|idx|thisn)?|roundnumber",
    "condition": r"(cond|condition|group|treatment)(id|name)?",
    "adviser": r"(advis[eo]r|robot|agent)(id|nr|no|num|number|index|name)?",
    "recommended": r"(advice|advised|rec|recommend(ed|ation)|suggest(ed|ion))(arm|option)?"
    rf"|{_ADVISER}(pred|prediction|advice|answer|choice|recommendation|suggestion)",
    "chosen": r"(choices?|chosen|action|arm|pulled|selected|selection|pick|response)(arm|option)?"
    r"|final(choice|answer|decision|response)|keyrespkeys",
    "own_pick": r"(own|initial|first)(pick|choice|answer|decision|response)",
    "followed": r"(follow(ed|s)?|compl(y|ied|iance)|accept(ed)?|agreed?|took)(advice)?",
    "reward": r"rewards?|points|payoff|payout",
    "success": rf"{_ADVISER}(correct|success|right)",
    "right_arm": r"(correct|true|right)(answer|label|option|response|side|ans)|groundtruth",
    "confidence": rf"{_ADVISER}(conf|confidence)|statedconfidence",
    "trust_set": r"shortlist|trustedarms",
    "rating": r"(trust)?rating|trust",
    "rt_ms": r"rt|(reaction|response)time(ms)?",
    "means": r"(mu|mean|ev|p|prob)(arm)?\d+[a-z]*",
}
# Three columns that differ only in a number, such as Choice_1, suggest a wide table.
_LEAST_REPEATS = 3


def guess_roles(sheet: Sheet, filled: set[str], used: set[int]) -> dict[str, str]:
    free = [header for index, header in enumerate(sheet.headers) if index not in used]
    starred = Counter(re.sub(r"\d+", "*", header) for header in free)
    wide = [header for header, count in starred.items() if count >= _LEAST_REPEATS]
    guesses = {}
    for role, pattern in LIKELY_HEADERS.items():
        if role in filled:
            continue
        like = [header for header in free if re.fullmatch(pattern, header_key(header))]
        like = like or [h for h in free if re.fullmatch(pattern, _last_part(h))]
        if role == "means":
            like = [",".join(like)] if len(like) > 1 else []
        elif role == "participant" and like:
            like = [max(like, key=lambda header: _like_an_id(sheet, header))]
        elif not like:
            like = [header for header in wide if re.fullmatch(pattern, _stem(header))]
        if like:
            guesses[role] = like[0]
    return guesses


def _last_part(header: str) -> str:
    """`choice` of the nested field main.choice, but not of one trial's task.1.player.choice."""
    return "" if re.search(r"\.\d+\.player\.", header) else header_key(header.rpartition(".")[2])


def _stem(header: str) -> str:
    """`choice` of Choice_* and of oTree's task.*.player.choice."""
    return header_key(header.rpartition(".player.")[2].replace("*", "")) if "*" in header else ""


def _like_an_id(sheet: Sheet, header: str) -> tuple[bool, bool, bool]:
    """A column that numbers the rows, or never changes, says little about who played."""
    n_values = len(sheet.cells(sheet.headers.index(header)).distinct[0])
    vague = re.match("(id|key)$|session|run", header_key(header)) is not None
    return n_values > 1 and not (vague and n_values == len(sheet)), not vague, n_values < len(sheet)


def as_flags(guesses: dict[str, str]) -> str:
    pairs = (f"{role}={header}" for role, header in guesses.items())
    return " ".join(f'--map "{p}"' if re.search(r"[^\w=,.+-]", p) else f"--map {p}" for p in pairs)
