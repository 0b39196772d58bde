"""What the rows of a trial table mean, under a task's settings."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NoReturn

from trustbandit.columns import TRIALS
from trustbandit.errors import suggest
from trustbandit.study.frozen import TrialTable, column_key
from trustbandit.study.robots import SPEECH_PLACEHOLDERS
from trustbandit.study.section import KeyMistake
from trustbandit.study.task import DEFAULT_ARM_NAMES, TaskSettings
from trustbandit.study.trial_settings import MAX_ARMS
from trustbandit.study.wording import PLACEHOLDER

# In the column `recommended`, beside arms: advice by rule.
ADVICE_RULES = ("right", "wrong", "agree", "disagree")
_OWN_COLUMNS = re.compile(r"recommended|confidence|say|stimulus|(reward|mean)_\d+")
_OURS = {column.name for column in TRIALS.columns}
_OUR_PREFIXES = ("mean_", "draw_", "policy_", "factor_", "table_")
_EMPTY = ("", "na", "nan", "n/a")


@dataclass(frozen=True)
class TableRow:
    """One trial, with its arms as the table counts them. A text is "" where there is none."""

    number: int  # in the file
    recommended: int | str | None
    rewards: list[float] | None
    means: list[float] | None
    right: int | None
    offered: list[int] | None
    confidence: float | None
    pause: float | None
    is_check: bool
    robot: str
    say: str
    stimulus: str
    caption: str
    advice: str
    outcome: str
    options: list[str] | None
    carried: dict[str, str | float | None]

    @property
    def shown(self) -> list[str]:
        """The cells that may name a media file."""
        return [self.stimulus, self.advice, self.outcome, *(self.options or ())]


def has_payoffs(task: TaskSettings, rows: Sequence[TableRow]) -> bool:
    """False for a table of questions that have no right answer."""
    return bool(
        task.means or any(row.rewards or row.means or row.right is not None for row in rows[:1])
    )


def carried_headers(table: TrialTable) -> list[str]:
    return [header for header in table.texts if not _OWN_COLUMNS.fullmatch(column_key(header))]


def carried_name(header: str) -> str:
    """A name that R and pandas take, and that is not one of ours."""
    name = "".join(letter if letter.isalnum() else "_" for letter in header.strip())
    is_taken = (
        column_key(name) in _OURS
        or name.lower().startswith(_OUR_PREFIXES)
        or not name[:1].isalpha()
    )
    return f"table_{name}{'_' * (f'table_{name}'.lower() in _OURS)}" if is_taken else name


class RowReader:
    """Raises KeyMistake, with the file, the row and the column in its message."""

    def __init__(self, table: TrialTable, task: TaskSettings) -> None:
        self._table, self._task = table, task
        self._named = {
            role: self._column(f"columns.{role}", name)
            for role, name in task.columns
            if name and role != "options"
        }
        self._named |= {
            role: header
            for role in ("recommended", "confidence", "say", "stimulus")
            if (header := table.header(role))
        }
        self._rewards, self._means = self._by_arm("reward"), self._by_arm("mean")
        self._options = self._by_arm(task.columns.options) if task.columns.options else []
        if task.columns.options and not self._options:
            raise KeyMistake(
                "columns.options",
                f"needs columns {task.columns.options}_0, {task.columns.options}_1… in "
                f"{task.table}.",
            )
        self.gives_payoffs = bool(self._rewards or self._means or task.columns.right)
        counts = {
            len(each) for each in (self._rewards, self._means, self._options, task.arms) if each
        }
        if not counts and task.means:
            counts = {len(task.means)}
        if len(counts) != 1 or not 2 <= min(counts) <= MAX_ARMS:
            found = (
                f"gives {' or '.join(map(str, sorted(counts)))}"
                if counts
                else "does not say how many"
            )
            raise KeyMistake(
                "arms" if task.arms else "table",
                f"with {task.table} {found} arms. Give each of 2 to {MAX_ARMS} arms one name in "
                "`arms`, and "
                "one column such as reward_0.",
            )
        self.arm_names = task.arms or list(DEFAULT_ARM_NAMES[: counts.pop()])
        stated = self._table.numbers.get(self._named.get("confidence", ""), [])
        self._in_percent = any((value or 0) > 1 for value in stated)

    def lists(self) -> dict[str, list[TableRow]]:
        """The rows that `where` keeps, by list. A table without lists has one, named ""."""
        where = {
            self._column("where", name): str(value).casefold()
            for name, value in self._task.where.items()
        }
        carried = carried_headers(self._table)
        lists: dict[str, list[TableRow]] = {}
        for index in range(len(self._table.rows)):
            if all(self._table.texts[h][index].casefold() == value for h, value in where.items()):
                name = self._text("list", index)
                if "list" in self._named and not name:
                    self._refuse(self._named["list"], index, "is empty. Name the row's list.")
                lists.setdefault(name, []).append(self._row(index, carried))
        if not lists:
            raise KeyMistake(
                "where" if where else "table",
                f"finds no row in {self._task.table}. Check the values.",
            )
        return lists

    def _row(self, index: int, carried: Sequence[str]) -> TableRow:
        table, advice = self._table, self._text("recommended", index).casefold()
        is_rule = advice in ADVICE_RULES and advice not in map(str.casefold, self.arm_names)
        row = TableRow(
            number=table.rows[index],
            recommended=advice if is_rule else self._arm("recommended", index),
            rewards=[self._needed(header, index) for header in self._rewards] or None,
            means=[self._needed(header, index) for header in self._means] or None,
            right=self._arm("right", index),
            offered=self._offered(index),
            confidence=self._confidence(index),
            pause=self._number("pause", index, 0, 3600),
            is_check=self._text("check", index).casefold() not in (*_EMPTY, "0", "no", "false"),
            robot=self._text("robot", index),
            say=self._text("say", index),
            stimulus=self._text("stimulus", index),
            caption=self._text("caption", index),
            advice=self._text("advice", index),
            outcome=self._text("outcome", index),
            options=[table.texts[header][index] for header in self._options] or None,
            carried={h: (table.numbers.get(h) or table.texts[h])[index] for h in carried},
        )
        self._check(row, index)
        return row

    def _check(self, row: TableRow, index: int) -> None:
        if "right" in self._named and row.right is None and not row.rewards:
            self._refuse(self._named["right"], index, "is empty. Name the right arm.")
        if row.is_check and row.right is None:
            self._refuse(
                self._named["check"],
                index,
                "marks a check that has no right arm. Name one with columns.right.",
            )
        for role, arm in (("recommended", row.recommended), ("right", row.right)):
            if row.offered and isinstance(arm, int) and arm not in row.offered:
                self._refuse(
                    self._named[role],
                    index,
                    "is an arm that is not on offer. Change one of the two.",
                )
        for name in PLACEHOLDER.findall(row.say):
            if name not in SPEECH_PLACEHOLDERS:
                self._refuse(
                    self._named["say"],
                    index,
                    f"has no placeholder {{{name}}}. {suggest(name, SPEECH_PLACEHOLDERS)}",
                )

    def _column(self, key: str, name: str) -> str:
        if header := self._table.header(name):
            return header
        raise KeyMistake(
            key,
            f"names '{name}', which is no column of {self._task.table}. "
            f"{suggest(name, self._table.texts)}",
        )

    def _by_arm(self, stem: str) -> list[str]:
        pattern = re.compile(re.escape(column_key(stem)) + r"_(\d{1,3})")
        found = {int(m[1]): h for h in self._table.texts if (m := pattern.fullmatch(column_key(h)))}
        if missing := set(range(len(found))) - set(found):
            raise KeyMistake(
                "table",
                f"{self._task.table} has no column {stem}_{min(missing)}. Number the arms from 0, "
                "without a gap.",
            )
        return [found[arm] for arm in range(len(found))]

    def _text(self, role: str, index: int) -> str:
        return self._table.texts[self._named[role]][index] if role in self._named else ""

    def _arm(self, role: str, index: int, cell: str | None = None) -> int | None:
        cell = (self._text(role, index) if cell is None else cell).strip().casefold()
        names = [name.casefold() for name in self.arm_names]
        number = int(found[1]) if (found := re.fullmatch(r"(\d{1,3})([.,]0*)?", cell)) else None
        if cell in names and number not in (None, names.index(cell)):
            self._refuse(
                self._named[role],
                index,
                "could be an arm's name or its number. Give the arms names that are not numbers.",
            )
        if cell in names:
            return names.index(cell)
        if number is not None and number < len(names):
            return number
        if cell not in _EMPTY:
            self._refuse(
                self._named[role],
                index,
                f"is no arm. Give 0 to {len(names) - 1}, or one of {', '.join(self.arm_names)}.",
            )
        return None

    def _offered(self, index: int) -> list[int] | None:
        if not (cell := self._text("offered", index)):
            return None
        arms = {self._arm("offered", index, part) for part in re.split(r"[|;]", cell)}
        return sorted(arm for arm in arms if arm is not None) or None

    def _needed(self, header: str, index: int) -> float:
        value = self._table.numbers[header][index]
        if value is None or abs(value) > 1e9:
            self._refuse(header, index, "needs a number within ±1e9.")
        return value

    def _number(self, role: str, index: int, least: float, most: float) -> float | None:
        if self._text(role, index).casefold() in _EMPTY:
            return None
        header = self._named[role]
        if header not in self._table.numbers:
            raise KeyMistake(
                "table", f"{self._task.table}, column '{header}' must hold only numbers."
            )
        value = self._table.numbers[header][index]
        if value is None or not least <= value <= most:
            self._refuse(header, index, f"needs a number from {least:g} to {most:g}.")
        return value

    def _confidence(self, index: int) -> float | None:
        value = self._number("confidence", index, 0, 100)
        if value is None or not self._in_percent:
            return value
        if 0 < value < 1:
            self._refuse(
                self._named["confidence"],
                index,
                "is a share, and other rows are in percent. Use one of the two.",
            )
        return round(value / 100, 10)

    def _refuse(self, header: str, index: int, problem: str) -> NoReturn:
        cell = self._table.texts[header][index]
        place = f"{self._task.table}, row {self._table.rows[index]}, column '{header}'"
        raise KeyMistake("table", f"{place}: {f'{cell!r:.60}' if cell else 'the cell'} {problem}")
