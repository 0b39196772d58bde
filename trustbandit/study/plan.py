"""What one person meets: blocks, each with its task, robots and words.

The server, the simulator, `verify`, the export and the report read this. None of them asks which
condition it is in.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from trustbandit.study.payment import Payment, Score
from trustbandit.study.questions import Questionnaire, Quiz
from trustbandit.study.robots import Character
from trustbandit.study.rows import TableRow, has_payoffs
from trustbandit.study.task import Task, decimals_of


@dataclass(frozen=True)
class RobotPlan:
    name: str
    look: int
    key: str  # as a table's column of robots names it
    character: Character
    policy: str  # without its version
    version: int | None  # None: the newest, or whichever a plug-in has
    params: dict[str, Any]
    met_before: bool = False  # the study means it to be the robot of an earlier block

    @property
    def versioned_policy(self) -> str:
        return self.policy if self.version is None else f"{self.policy}@{self.version}"


@dataclass(frozen=True)
class BlockPlan:
    name: str
    number: int  # from 1; 0 is practice
    stream: int  # keys its draws: its number, or 0, -1… for practice blocks
    trials_before: int  # practice trials are counted on from one block to the next
    condition: str
    levels: dict[str, str]  # by factor
    task: Task
    list_name: str
    rows: list[TableRow] | None
    robots: tuple[RobotPlan, ...]
    words: dict[str, str]
    questionnaires: tuple[Questionnaire, ...]  # before, in and after it
    wait_hours: float | None

    @property
    def practice(self) -> bool:
        return self.number == 0

    @property
    def pays(self) -> bool:
        return has_payoffs(self.task, self.rows or ())

    @cached_property
    def decimals(self) -> int:
        """Decimals that show any of its rewards exactly."""
        task = self.task
        listed = (reward for row in self.rows or () for reward in row.rewards or ())
        return max(task.reward_decimals, decimals_of([task.advice_price, task.miss_pays, *listed]))


@dataclass(frozen=True)
class Plan:
    format: int  # of the stored design: runs that began under format 1 keep its words
    blocks: tuple[BlockPlan, ...]
    levels: dict[str, str]  # of the between-person factors
    conditions_within: bool
    words: dict[str, str]
    quiz: Quiz | None
    questionnaires: tuple[Questionnaire, ...]  # before and after all blocks
    score: Score
    payment: Payment | None
    told_of_robots: bool
    told_of_blocks_alone: bool

    @cached_property
    def real_blocks(self) -> tuple[BlockPlan, ...]:
        return tuple(block for block in self.blocks if not block.practice)

    def block_of(self, number: int, trial: int) -> BlockPlan:
        """The block of a recorded trial. Practice blocks share the number 0."""
        numbered = (block for block in self.blocks if block.number == number)
        return next(b for b in numbered if trial <= b.trials_before + b.task.trials)

    @cached_property
    def n_trials(self) -> int:
        """With practice."""
        return sum(block.task.trials for block in self.blocks)

    @cached_property
    def decimals(self) -> int:
        """Decimals that show the score exactly."""
        given = decimals_of([self.score.start, self.score.floor or 0.0])
        return max(given, *(block.decimals for block in self.blocks))

    @property
    def condition(self) -> str:
        """Within people: the conditions in block order, joined by |."""
        names = [block.condition for block in self.real_blocks]
        return "|".join(names) if self.conditions_within else names[0]

    @property
    def factor_levels(self) -> dict[str, str]:
        """By factor. Within people: the levels in block order, joined by |."""
        met: dict[str, list[str]] = {}
        for block in self.real_blocks:
            for factor, level in block.levels.items():
                met.setdefault(factor, []).append(level)
        return {factor: "|".join(levels) for factor, levels in met.items()} | self.levels

    @property
    def robot_names(self) -> list[str]:
        return list(dict.fromkeys(r.name for block in self.real_blocks for r in block.robots))
