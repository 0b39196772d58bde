"""What can be compared in these trials: by the study file if there is one, else by the columns."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

import pandas as pd

from trustbandit.study import Study, every_block
from trustbandit.study.groupings import BLOCK, CONDITION, FACTOR, ROBOT, groupings
from trustbandit.study.primary_contrast import SET_ADVICE, Primary, primary_of
from trustbandit.study.rows import carried_name

from .outcomes import TrialValues, column
from .primary import counted_trials
from .sides import designed_columns, labels_of

MOST_LEVELS = 8
_PHASE = "phase"
_IN_ORDER_OF_PREFERENCE = ("follow_rate", "accuracy", "regret_per_trial", "rating")


def is_designed(name: str) -> bool:
    return name == CONDITION or name.startswith(FACTOR)


def observed_groupings(trials: pd.DataFrame, studies: Sequence[Study]) -> dict[str, list[str]]:
    """Columns that sort trials into a few groups, with their levels in the study file's order.

    The condition is always among them, with any levels that nobody met.
    """
    declared: dict[str, list[str]] = {}
    for study in reversed(studies):
        for name, levels in groupings(study).items():
            declared[name] = list(dict.fromkeys([*declared.get(name, ()), *levels]))
    roles = {
        carried_name(header).casefold()
        for study in studies
        for block in every_block(study)
        for header in (*dict(block.task.columns).values(), *block.task.where)
        if header
    }
    others = declared or [BLOCK, ROBOT, *(c for c in trials if str(c).casefold() == _PHASE)]
    found = {}
    for name in dict.fromkeys(
        [CONDITION, *filter(is_designed, declared), *designed_columns(trials), *others]
    ):
        met = list(labels_of(trials, name).dropna().unique())
        if is_designed(name):
            found[name] = list(dict.fromkeys([*declared.get(name, ()), *sorted(met)]))
            continue
        levels = [level for level in declared.get(name, met) if level in met]
        # Not an item's own label or number, and not a column that the task itself reads.
        recurs = len(trials) >= 2 * len(levels) * trials["participant"].nunique()
        is_role = (
            name not in (BLOCK, ROBOT)
            and {name.casefold(), name.casefold().rpartition("_")[0]} & roles
        )
        is_new = not any(_alike(trials, name, earlier) for earlier in found)
        if 1 < len(levels) <= MOST_LEVELS and recurs and not is_role and is_new:
            found[name] = levels
    return found


def _alike(trials: pd.DataFrame, one: str, other: str) -> bool:
    pairs = trials.reindex(columns=[one, other]).drop_duplicates()
    return len(pairs) == pairs[one].nunique(dropna=False) == pairs[other].nunique(dropna=False)


def outside_conditions(studies: Sequence[Study]) -> set[str]:
    """Blocks that lie outside the within-person conditions, and stand as one in the data."""
    conditions = {condition.name for study in studies for condition in study.conditions}
    return {block.condition for study in studies for block in every_block(study)} - conditions


def advice_adapts(trials: pd.DataFrame) -> bool:
    """Whether any robot's advice depended on what the person had done."""
    return not column(trials, "policy").dropna().isin([*SET_ADVICE, "none"]).all()


def count_mishaps(trials: pd.DataFrame) -> dict[str, int]:
    voiced = trials.reindex(columns=["speech", "speech_after"])
    return {
        "unspoken": int(voiced.isin(["absent", "timed_out", "failed"]).any(axis=1).sum()),
        "no_wizard": int((column(trials, "wizard") == "absent").sum()),
    }


def choose_primary(
    trials: pd.DataFrame, values: TrialValues, study: Study | None, known: dict[str, list[str]]
) -> Primary:
    """The study file's. Where that is only a default, the data must have what it needs."""
    planned = primary_of(study) if study else Primary("follow_rate")
    if study and study.analysis.outcome:
        return planned
    wanted = ["follow_in_set"] * advice_adapts(trials) + list(_IN_ORDER_OF_PREFERENCE)
    candidates = [planned] if study else []
    by = next((name for name, levels in known.items() if len(levels) > 1), CONDITION)
    pairs = [(planned.first, planned.second)]
    if not study and len(known[by]) > 1:
        planned, pairs = replace(planned, by=by), list(combinations(known[by][:MOST_LEVELS], 2))
    elif planned.first is None:
        wanted = list(_IN_ORDER_OF_PREFERENCE)
    candidates += [
        replace(planned, outcome=outcome, first=first, second=second)
        for outcome in wanted
        for first, second in pairs
    ]
    sides = labels_of(trials, planned.by)[counted_trials(trials, planned)]
    for each in candidates:
        measured = sides[values.of(each.outcome).notna()]
        if len(measured) and {each.first, each.second} - {None} <= set(measured.unique()):
            return each
    return candidates[0] if study else replace(candidates[0], outcome="follow_rate")
