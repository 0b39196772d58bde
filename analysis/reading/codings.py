"""Notice where advice and choices are not in one code, or a code is no arm at all.

Read as they stand, such tables give a wrong follow rate and no sign of it.
"""

import numpy as np
import pandas as pd

from trustbandit.errors import InputError
from trustbandit.sheets.sheet import Cells, counted, header_key, listed, quoted
from trustbandit.sheets.values import Numbers, whole_number

from .arms import ARM_COLUMNS, MAX_ARMS
from .read_options import Options
from .recoding import spelling

_NO_CHOICE = (
    *("timeout", "timedout", "tooslow", "slow", "toolate", "late", "expired", "miss", "missed"),
    *("missedtrial", "noresponse", "noresp", "noanswer", "nochoice", "nokey", "skip", "skipped"),
    *("omitted", "omission"),
)
_NO_ADVICE = ("noadvice", "norecommendation", "nosuggestion", "notshown", "withheld")
# With fewer trials for each code than this, one may go unused by chance.
_TRIALS_PER_CODE = 4
_LEAST_USES = 3


def without_absences(columns: dict[str, Cells], options: Options, notes: list[str]) -> None:
    """Empty the cells that say in words that there was no choice, or no advice."""
    arms = {header_key(name) for name in options.arms}
    advised = (
        {header_key(t) for t in columns["recommended"].distinct[0]}
        if "recommended" in columns
        else set()
    )
    for name in ("chosen", "own_pick", "followed", "recommended"):
        if name not in columns:
            continue
        words = set(_NO_ADVICE) if name == "recommended" else {*_NO_CHOICE, *_NO_ADVICE} - advised
        if name != "followed" and "recommended" not in columns:
            # Without advice to compare with, these may be options: fast or slow, hit or miss.
            words -= {"slow", "late", "miss", "skip"}
        texts = columns[name].distinct[0]
        if absent := [text for text in texts if header_key(text) in words - arms]:
            columns[name] = columns[name].recoded(["" if t in absent else t for t in texts])
            meaning = "no advice" if name == "recommended" else "no answer"
            notes.append(
                f"In column {quoted(columns[name].header)}, {listed(absent)} was read as {meaning}."
            )


def check_codes(
    columns: dict[str, Cells], numbers: Numbers, options: Options, notes: list[str]
) -> None:
    """The user's --arms, or columns of means, settle what the arms are."""
    if options.arms or "mean_0" in columns or "chosen" not in columns:
        return
    texts = {name: columns[name].distinct[0] for name in ARM_COLUMNS if name in columns}
    if max(map(len, texts.values())) > 2 * MAX_ARMS:
        return  # These are no arms, and reading them will say so.
    spelt = {t: spelling(t) for own in texts.values() for t in own if t not in numbers.missing}
    every = pd.CategoricalDtype(sorted(set(spelt.values())))
    codes = {
        name: pd.Series(
            pd.Categorical([spelt.get(t) for t in own], dtype=every)[columns[name].distinct[1]]
        )
        for name, own in texts.items()
    }
    for name in [name for name in codes if name != "chosen"]:
        _require_one_code(columns[name], codes[name], columns["chosen"], codes["chosen"])
    if "reward" in columns:
        codes["reward"] = pd.Series(numbers.numbers(columns["reward"]))
    _check_unadvised(columns["chosen"], codes, options, notes)
    if "recommended" in codes:
        _check_unchosen(columns["recommended"], codes["recommended"], codes["chosen"])


def _require_one_code(cells: Cells, own: pd.Series, choices: Cells, chosen: pd.Series) -> None:
    both = own.notna() & chosen.notna()
    if not both.any():
        return
    ours, theirs = _uses(own[both]), _uses(chosen[both])
    only_ours, only_theirs = (
        ours.drop(theirs.index, errors="ignore"),
        theirs.drop(ours.index, errors="ignore"),
    )
    apart = len(only_ours) == len(ours) and min(len(ours), len(theirs)) > 1
    enough = both.sum() >= _TRIALS_PER_CODE * (1 if apart else len(ours) + len(only_theirs))
    # A shifted code leaves a whole arm's share of each column without a match in the other.
    shifted = all(
        alone.sum() >= max(_LEAST_USES, both.sum() / len(counts) / 4)
        for alone, counts in ((only_ours, ours), (only_theirs, theirs))
    )
    if not (enough and shifted) and not _is_off_by_one(own[both], chosen[both]):
        return
    old, new = (sorted(counts.index, key=_in_order) for counts in (theirs, ours))
    pairs = ",".join(map("=".join, zip(old, new, strict=True))) if len(old) == len(new) else ""
    raise InputError(
        f"{cells.file}: column {quoted(cells.header)} has the codes {listed(new, 8)}, but "
        f"{quoted(choices.header)} has {listed(old, 8)}, so the two seem to code the arms "
        "differently. Say which is which, for example with --recode "
        f"chosen:{pairs or 'OLD=NEW,OLD=NEW'}. If these are all different arms, list them with "
        "--arms."
    )


def _is_off_by_one(own: pd.Series, chosen: pd.Series) -> bool:
    """One column counts from 0 and the other from 1, which shows even in a few trials."""
    numbers = np.array([whole_number(code) for code in own.cat.categories], dtype=float)
    one, other = numbers[own.cat.codes], numbers[chosen.cat.codes]
    shift = other.min() - one.min()
    if abs(shift) != 1 or other.max() - one.max() != shift or one.min() == one.max():
        return False
    gain = (one + shift == other).sum() - (one == other).sum()
    return bool(min(one.min(), other.min()) == 0 and gain >= max(6, len(one) / 4))


def _check_unadvised(
    cells: Cells, codes: dict[str, pd.Series], options: Options, notes: list[str]
) -> None:
    """A choice that nobody was ever advised may be the code for a missed trial."""
    chosen, reward = codes["chosen"], codes.get("reward")
    advice = codes.get("recommended", pd.Series(None, index=chosen.index, dtype=chosen.dtype))
    advised, used = set(_uses(advice).index), set(_uses(chosen).index)
    enough = len(advised) > 1 and chosen.count() >= _TRIALS_PER_CODE * len(advised | used)
    for code in sorted(used - advised, key=_in_order):
        rows = chosen == code
        unpaid = varied = False
        if reward is not None:
            others = reward[~rows & chosen.notna() & (chosen != advice)]
            others = others if len(others) else reward[~rows & chosen.notna()]
            unpaid = reward[rows].isna().all() and others.notna().mean() > 0.9
            varied = reward[rows].nunique() > 1
        declared = code == "0" and options.first_arm == 0
        if unpaid and (enough or _stands_out(code, used | advised)):
            reason = "is a choice that never has a reward"
        elif enough and not varied and not declared and _stands_out(code, used | advised):
            reason = "is chosen, but never advised"
        else:
            if enough:
                notes.append(f"{quoted(code)} was read as an arm, though it is never advised.")
            continue
        first = " --first-arm 1" if code == "0" and options.first_arm is None else ""
        raise cells.error(
            int(rows.argmax()),
            f"{reason} ({counted(rows.sum(), 'row')}). If it marks a missed trial, say so with "
            f"--recode chosen:{code}={first}. If it is an arm, list all of them with --arms.",
        )


def _check_unchosen(cells: Cells, advice: pd.Series, chosen: pd.Series) -> None:
    """Advice that nobody ever took may be the code for none."""
    advised, used = _uses(advice[chosen.notna()]), set(_uses(chosen).index)
    every = used | set(advised.index)
    if len(used) < 2 or advised.sum() < _TRIALS_PER_CODE * len(every):
        return
    for code, count in advised.drop(list(used), errors="ignore").items():
        if count >= _LEAST_USES and _stands_out(code, every):
            raise cells.error(
                int((advice == code).argmax()),
                f"is advised in {counted(count, 'row')}, but nobody ever chose it. If it means no "
                f"advice, say so with --recode recommended:{code}=. If it is an arm, list all of "
                "them with --arms.",
            )


def _uses(codes: pd.Series) -> pd.Series:
    counts = codes.value_counts()
    return counts[counts > 0].rename(index=str)


def _stands_out(code: str, every: set[str]) -> bool:
    """A word, or a number that lies below or well above the rest, as 0, -1 and 99 do."""
    number = whole_number(code)
    others = [n for other in every - {code} if (n := whole_number(other)) is not None]
    if number is None or not others:
        return len(every) > 2
    return len(others) > 1 and (number < min(min(others), 1) or number > max(others) + 1)


def _in_order(code: str) -> tuple[float, str]:
    number = whole_number(code)
    return (np.inf if number is None else number), code
