"""Number the arms from 0, whether the table counts from 0, counts from 1 or names them."""

import math
import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from trustbandit.errors import InputError
from trustbandit.sheets.sheet import Cells, clean, header_key, listed, quoted
from trustbandit.sheets.spellings import readings
from trustbandit.sheets.values import BadCell, Missing, parse_each, whole_number
from trustbandit.study.task import DEFAULT_ARM_NAMES

from .fields import text_column
from .read_options import MISSING_HINT, Options
from .recoding import spelling

MAX_ARMS = 64
ARM_COLUMNS = ("recommended", "chosen", "own_pick", "right_arm")
SET_COLUMNS = ("trust_set", "policy_set")


class Arms:
    """The way in which one table refers to its arms."""

    def __init__(
        self,
        columns: dict[str, Cells],
        options: Options,
        study_names: Sequence[str],
        ours: bool,
        notes: list[str],
    ) -> None:
        self._missing = Missing(options.missing)
        self._notes = notes
        self._means = [cells.header for name, cells in columns.items() if name.startswith("mean_")]
        self._names: dict[str, int] = {}
        self._first = 0
        used = [columns[name] for name in ARM_COLUMNS if name in columns]
        labels = {text for cells in used for text in cells.distinct[0] if text not in self._missing}
        named = [label for label in labels if not readings(label)]
        # A stray word among numbers is a mistake, not a name.
        if options.arms or len(named) * 2 > len(labels):
            self._name(options.arms or study_names or self._find_names(used, sorted(named)))
            return
        if {whole_number(label) for label in labels} == {-1, 1} and not ours:
            self._name(self._find_names(used, ["-1", "1"]))
            return
        for name in SET_COLUMNS:
            if name in columns:
                labels |= {label for text in columns[name].distinct[0] for label in self._set(text)}
        numbers = {number for label in labels if (number := whole_number(label)) is not None}
        if options.first_arm is not None:
            self._first = options.first_arm
        elif numbers:
            self._first = self._find_first(next(iter(columns.values())).file, numbers, ours)

    def arms(self, cells: Cells) -> np.ndarray:
        return parse_each(cells, self._arm)

    def sets(self, cells: Cells) -> pd.Series:
        def parse(text: str) -> str | None:
            arms = {self._arm(label) for label in self._set(text)}
            return "|".join(f"{arm:.0f}" for arm in sorted(arms)) or None

        return text_column(cells, parse)

    def _set(self, text: str) -> list[str]:
        """The members of 1|4, 1;4, 1 4, [1, 4] or c(1, 4)."""
        if text.casefold() in self._names:
            return [text]
        inner = re.sub(r"^c?[\[({]|[\])}]$", "", text)
        separators = "[|]" if "|" in inner else "[,;]" if self._names else r"[,;\s]"
        labels = (label.strip(" '\"") for label in re.split(separators, inner))
        return [x for x in labels if x.casefold() in self._names or x not in self._missing]

    def _arm(self, label: str) -> float:
        if spelling(label) in self._names:
            return self._names[spelling(label)]
        if label in self._missing:
            return math.nan
        if self._names:
            raise BadCell(
                f"is not among the arms {listed(self._names)}. Correct it, or list the names with "
                f"--arms. {MISSING_HINT}"
            )
        number = whole_number(label)
        if number is None:
            raise BadCell(
                "is not an arm's number. Correct it, name the arms with --arms or, for a slider, "
                f"split it as in --recode 'COLUMN:<0=0,>0=1'. {MISSING_HINT}"
            )
        last = self._first + (len(self._means) or MAX_ARMS) - 1
        if not self._first <= number <= last:
            reason = f"there are {len(self._means)} means" if self._means else "that is the limit"
            raise BadCell(
                f"is outside the arms {self._first} to {last} ({reason}). Check --first-arm and "
                "--map means=. If it marks a missed trial, say so with --missing or, for this "
                f"column alone, with --recode COLUMN:{number}=."
            )
        return number - self._first

    def _name(self, names: Sequence[str]) -> None:
        self._names = {spelling(clean(name)): arm for arm, name in enumerate(names)}
        if len(self._names) != len(names) or "" in self._names:
            raise InputError("--arms takes each arm's name once, in order, as in left,right.")
        if self._means and len(names) != len(self._means):
            raise InputError(
                f"There are {len(self._means)} columns of means for the arms {listed(names)}. "
                "Give --arms one name for each, in the same order."
            )
        self._notes.append(f"Arms were read by name and numbered from 0: {listed(names)}.")

    def _find_names(self, used: list[Cells], labels: list[str]) -> list[str]:
        names = sorted({spelling(label) for label in labels}, key=natural_order)
        letters = list(DEFAULT_ARM_NAMES.casefold())
        if len(names) > MAX_ARMS:
            raise InputError(
                f"{used[0].file} names more than the limit of {MAX_ARMS} arms: "
                f"{listed(labels, 5)}. Check --map, or keep only the trials with --where."
            )
        if not self._means:
            by_letter = names[0] == "a" and set(names) <= set(letters)
            return letters[: letters.index(names[-1]) + 1] if by_letter else names
        # Columns such as mean_left and mean_right tell which arm is which.
        owners = [[name for name in names if _is_named_in(name, header)] for header in self._means]
        if sorted(owners) == sorted([name] for name in names):
            return [name for (name,) in owners]
        if not any(owners) and set(names) <= set(letters[: len(self._means)]):
            return letters[: len(self._means)]
        raise InputError(
            f"{used[0].file} gives arms by name ({listed(labels)}), but not which has which mean. "
            f"List the names in the order of {listed(self._means)}, as in --arms left,right."
        )

    def _find_first(self, file: str, numbers: set[int], ours: bool) -> int:
        n_arms = len(self._means)
        first_mean = header_key(self._means[0]) if self._means else ""
        if ours or 0 in numbers or min(numbers) < 0:
            return 0
        if n_arms and n_arms in numbers:
            reason = f"there are {n_arms} means, an arm {n_arms} and no arm 0"
        elif first_mean == "mean0":
            return 0
        elif first_mean == "mean1":
            reason = f"the first mean is {quoted(self._means[0])} and there is no arm 0"
        else:
            raise InputError(
                f"{file} uses the arms {min(numbers)} to {max(numbers)}, which may count from 0 "
                "or from 1. Say which with --first-arm 0 or --first-arm 1. If the numbers are "
                "only names, such as key codes, list them with --arms."
            )
        self._notes.append(f"Arms were taken to count from 1, as {reason}. Results count from 0.")
        return 1


def natural_order(name: str) -> str:
    """Sorts "door 2" before "door 10"."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(12), name)


def _is_named_in(name: str, header: str) -> bool:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|[_.-]", " ", header).casefold()
    return f" {re.sub('[_.-]', ' ', name)} " in f" {spaced} "
