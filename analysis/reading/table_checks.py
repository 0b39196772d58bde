"""Refuse rows that contradict themselves or each other."""

from typing import Any

import numpy as np
import pandas as pd

from trustbandit.sheets.sheet import Cells, counted, listed, quoted
from trustbandit.sheets.spellings import MISSING_MARKS

_RISES_OF_A_TOTAL = 10


def reconcile_answers(values: dict[str, Any], columns: dict[str, Cells], notes: list[str]) -> None:
    """Check `followed` against the advice and the choice, and derive `agreed`."""
    advice, chosen, followed = map(values.get, ("recommended", "chosen", "followed"))
    if advice is not None and followed is not None:
        columns["followed"].refuse(
            (followed == 1) & np.isnan(advice),
            f"says that advice was followed, but column {quoted(columns['recommended'].header)} "
            "holds none. Correct the row, or ignore that column with --map recommended=.",
        )
        if (unadvised := (followed == 0) & np.isnan(advice)).any():
            values["followed"] = np.where(unadvised, np.nan, followed)
            notes.append(
                f"In {counted(unadvised.sum(), 'row')} without advice, 'not followed' was not "
                "counted as turning advice down."
            )
    if advice is None or chosen is None:
        values.pop("agreed", None)
        return
    if followed is not None:
        if (implied := (followed == 1) & np.isnan(chosen)).any():
            chosen = values["chosen"] = np.where(implied, advice, chosen)
            notes.append(
                f"In {counted(implied.sum(), 'row')} the advice was followed and no arm is given, "
                "so the advised arm was taken as chosen."
            )
        columns["followed"].refuse(
            (followed == 1) & (chosen != advice),
            f"says that the advice was followed, but {quoted(columns['chosen'].header)} differs "
            f"from {quoted(columns['recommended'].header)}. Correct the row, or check --map.",
        )
    agreed = np.where(np.isnan(advice + chosen), np.nan, chosen == advice)
    if "agreed" in columns:
        columns["agreed"].refuse(
            values["agreed"] == 1 - agreed,
            "does not fit the row's advice and choice. Perhaps only some columns were sorted: "
            "export again, or delete this column if you changed the others on purpose.",
        )
    values["agreed"] = agreed


def mark_misses(values: dict[str, Any], notes: list[str]) -> None:
    """Many programs log a missed trial as "not followed"."""
    if "chosen" not in values or "followed" not in values:
        return
    declined = values["followed"] == 0
    missed = declined & np.isnan(values["chosen"])
    if 0 < 2 * missed.sum() < declined.sum():
        values["followed"] = np.where(missed, np.nan, values["followed"])
        notes.append(
            f"In {counted(missed.sum(), 'row')} without a choice, 'not followed' was read as a "
            "missed trial."
        )


def reward_notes(trials: pd.DataFrame) -> list[str]:
    if "reward" not in trials:
        return []
    steps = trials["reward"].diff()[trials["trial"].diff() > 0]
    if (steps < 0).any() or (steps > 0).sum() < _RISES_OF_A_TOTAL or trials["reward"].nunique() < 4:
        return []
    return ["The reward never falls within a block. If it is a running total, add --map reward=."]


def check_means(values: dict[str, Any], columns: dict[str, Cells]) -> None:
    """A row may have fewer arms than others, or no means at all, but not an arm beyond them."""
    means = [values[name] for name in columns if name.startswith("mean_")]
    known = ~np.isnan(means)
    for name in ("recommended", "chosen", "own_pick"):
        if means and name in columns:
            arms = np.nan_to_num(values[name]).astype(int)
            lacking = ~known[arms, np.arange(len(arms))] & ~np.isnan(values[name])
            columns[name].refuse(
                lacking & known.any(axis=0),
                "is an arm whose mean is empty in this row. Fill it in, or check --first-arm and "
                "--map means=.",
            )


def gap_notes(trials: pd.DataFrame) -> list[str]:
    """An empty mean says that the game lacks the arm, which is unlikely for part of a block."""
    empty = trials.filter(regex="^mean_").isna()
    partial = empty[~empty.all(axis=1)]
    if not partial.any(axis=None):
        return []
    blocks = partial.groupby([trials["participant"], trials["block"]])
    uneven = (blocks.any() != blocks.all()).any(axis=1)
    return [
        f"An arm's mean is empty in only some trials of participant {quoted(person)}, block "
        f"{block} ({counted(uneven.sum(), 'block')} in all). They are taken to lack the arm."
        for person, block in uneven.index[uneven][:1]
    ]


def adviser_notes(trials: pd.DataFrame) -> list[str]:
    names = pd.Series(trials["robot"].dropna().unique() if "robot" in trials else [], dtype="str")
    folded = names.str.normalize("NFKC").str.casefold().str.rstrip(".")
    alike = names[folded.duplicated(keep=False)]
    return [f"These were read as different advisers: {listed(alike)}."] if len(alike) else []


def condition_notes(trials: pd.DataFrame) -> list[str]:
    """What is odd about the conditions, though it may be meant."""
    if "condition" not in trials:
        return []
    notes = []
    names = pd.Series(trials["condition"].dropna().unique(), dtype="str").sort_values()
    folded = names.str.casefold()
    if len(odd := names[folded.isin(MISSING_MARKS)]):
        notes.append(f"{listed(odd)} was read as a condition's name; --missing would change that.")
    if len(alike := names[folded.duplicated(keep=False)]):
        notes.append(
            f"Conditions that differ only in letter case were kept apart: {listed(alike)}."
        )
    if n_empty := trials["condition"].isna().sum():
        notes.append(f"The condition is empty in {counted(n_empty, 'row')}.")
    if (trials.groupby(["participant", "block"])["condition"].nunique() > 1).any():
        notes.append(
            "The condition changes within a person's block, and trust is taken to carry over. If "
            "each condition is a fresh start, give its column as --map block=COLUMN too. If IDs "
            "start again in each condition, use --map participant=COLUMN+ID."
        )
    return notes
