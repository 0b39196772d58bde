"""One person's arms in one block: their positions, their shortlist and what each trial pays."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import accumulate
from statistics import fmean, pstdev
from typing import TypeVar

from trustbandit import draws
from trustbandit.policies.recipe import Setting
from trustbandit.rewards import paid_mean, pay, rescale, reward_rule
from trustbandit.study.rows import TableRow
from trustbandit.study.task import Task
from trustbandit.trust import is_success

_T = TypeVar("_T")


@dataclass(frozen=True, slots=True)
class Trial:
    """What is settled before the person acts. Arms are by position on the screen."""

    number: int
    means: list[float]  # true mean points
    draws: list[float]  # what each arm pays now, pulled or not
    right: int | None
    offered: list[int] | None
    row: TableRow | None
    order: list[int]  # which arm of the study file stands at each position

    @property
    def worth(self) -> list[float]:
        """By arm, what makes advice right: being the right answer, or else the best mean."""
        return (
            self.means
            if self.right is None
            else [float(arm == self.right) for arm in range(len(self.means))]
        )


class Bandit:
    """None of it depends on the condition's policy. People count from 1."""

    def __init__(
        self,
        task: Task,
        seed: int,
        person: int,
        stream: int,
        rows: Sequence[TableRow] | None = None,
    ) -> None:
        self.task, self.key = task, draws.stream_key(seed, person, stream)
        self.rule = reward_rule(task)
        # Which arm of the study file stands at each position.
        self.order = list(range(task.n_arms))
        if task.shuffle_arms is not False:
            self.order = draws.shuffled(task.n_arms, self.key, draws.POSITION)
        self.levels = self._placed(task.means or [0.0] * task.n_arms)
        numbered = enumerate(self._ordered(rows or ()), 1)
        self._moves_each_trial = bool(task.shuffle_arms and task.columns.options and not task.means)
        self.rows = [
            _placed_row(row, self._order_in(n)) if task.shuffle_arms else row for n, row in numbered
        ] or None
        paid = {reward for row in rows or () for reward in row.rewards or () if not row.means}
        # Among set payoffs of several sizes, a good one need not lie above the middle of the range.
        self._judges_by_row = len(paid) > 2 and not task.decks
        self.means = self._means_of(self.levels)
        if self.rows and self.rows[0].rewards and not self.rows[0].means:
            self.means = [
                fmean(column)
                for column in zip(*(row.rewards or () for row in self.rows), strict=True)
            ]
        self.shortlist = self._draw_shortlist() if task.shortlist else None
        self._path = [self.levels]

    @property
    def is_steady(self) -> bool:
        """Whether the same arms are best, and on offer, in every trial."""
        task = self.task
        changes = (
            task.means_change or task.rewards == "one-right" or task.offered or task.columns.offered
        )
        return bool(task.means and not changes)

    @property
    def best_arms(self) -> list[int]:
        """At the start. None where each trial has its own answer."""
        merit = self.levels if self.task.means else self.means
        return [
            arm
            for arm, each in enumerate(merit)
            if each == max(merit) and (self.task.means or self.task.decks)
        ]

    def trial(self, number: int, pulls: Sequence[int] = ()) -> Trial:
        """`pulls` counts each arm's pulls so far, which decks go by."""
        row = self.rows[number - 1] if self.rows else None
        levels = row.means if row and row.means else self._levels_at(number)
        means = self.means if levels is self.levels else self._means_of(levels)
        right, offered = (row.right, row.offered) if row else (None, None)
        if row and row.rewards:
            paid, means = row.rewards, row.means or (self.means if self.task.decks else row.rewards)
            if self.task.decks and self.rows:
                paid = [(self.rows[n].rewards or paid)[arm] for arm, n in enumerate(pulls)]
        elif right is not None:
            paid = self._right_pays(right)
            means = means if row and row.means else paid
        else:
            paid, right = self._pay_all(levels, number, draws.REWARD)
        if self.task.offered:
            offered = sorted(
                draws.shuffled(len(paid), self.key, draws.OFFER, number)[: self.task.offered]
            )
        return Trial(number, means, paid, right, offered, row, self._order_in(number))

    def was_good(self, trial: Trial, arm: int, seen: Sequence[int]) -> bool:
        """Whether advice for this arm succeeded, as far as the rewards of the `seen` arms show."""
        if trial.right is not None:
            return arm == trial.right
        if self._judges_by_row:
            is_beaten = any(trial.draws[other] > trial.draws[arm] for other in seen)
            if is_beaten or len(seen) == len(trial.offered or trial.draws):
                return not is_beaten
        return is_success(trial.draws[arm], *self.task.range)

    def briefing(self, number: int) -> list[float]:
        """The points of the robot's private draw `number` (from 1) from each arm."""
        return self._pay_all(self.levels, number, draws.BRIEFING)[0]

    def rescale(self, points: float) -> float:
        """Points on the policies' scale, where the study's range is 0 to 1."""
        return rescale(self.rule, points)

    def setting(self, horizon: int) -> Setting:
        """What a policy may know: facts of the design, and nothing of which arm is which."""
        task, sd = self.task, self.rule.rescaled_sd
        listed = [self.rescale(reward) for row in self.rows or () for reward in row.rewards or ()]
        if sd is None and not set(listed) <= {0.0, 1.0}:
            sd = pstdev(listed) or 1.0
        known = task.means and not task.means_change
        return Setting(
            task.n_arms,
            horizon,
            sd,
            "explicit" if task.advice == "bet" else task.response,
            arm_means=tuple(sorted(map(self.rescale, self.means))) if known else None,
            rewards_shown=task.feedback != "none",
            shortlist_size=task.shortlist,
            shortlist_accuracy=task.shortlist_accuracy if task.shortlist else None,
        )

    def _placed(self, by_arm: Sequence[_T]) -> list[_T]:
        return [by_arm[arm] for arm in self.order]

    def _ordered(self, rows: Sequence[TableRow]) -> Sequence[TableRow]:
        if not self.task.shuffle_rows:
            return rows
        return [rows[index] for index in draws.shuffled(len(rows), self.key, draws.ORDER)]

    def _order_in(self, trial: int) -> list[int]:
        if self._moves_each_trial:
            return draws.shuffled(len(self.order), self.key, draws.POSITION, trial)
        return self.order

    def _means_of(self, levels: Sequence[float]) -> list[float]:
        return [paid_mean(self.rule, level) for level in levels]

    def _draw_shortlist(self) -> list[int]:
        levels, size = self.levels, self.task.shortlist or 0
        order = draws.shuffled(len(levels), self.key, draws.SHORTLIST)
        # Drawn apart from `order`, or arms that tie for best would be listed too seldom.
        tied = [arm for arm, level in enumerate(levels) if level == max(levels)]
        if draws.uniform(self.key, 2, draws.SHORTLIST) > self.task.shortlist_accuracy:
            return sorted([arm for arm in order if arm not in tied][:size])
        best = tied[draws.below(len(tied), self.key, 1, draws.SHORTLIST, 0)]
        order.remove(best)
        return sorted([best, *order[: size - 1]])

    def _levels_at(self, number: int) -> list[float]:
        if not self.task.means_change:
            return self.levels
        for trial in range(len(self._path), number + 1):
            switched = [switch.means for switch in self.task.switches if switch.trial == trial]
            if switched:
                self._path.append(self._placed(switched[-1]))
            else:
                self._path.append(
                    self._drifted(self._path[-1], trial) if trial > 1 else self.levels
                )
        return self._path[number]

    def _drifted(self, levels: list[float], trial: int) -> list[float]:
        if not self.task.drift:
            return levels
        low, high = self.task.drift_bounds
        moved = [
            _reflected(
                level + self.task.drift.sd * draws.normal(self.key, trial, draws.DRIFT, arm),
                low,
                high,
            )
            for arm, level in zip(self.order, levels, strict=True)
        ]
        if self.task.rewards != "one-right":
            return moved
        if len(moved) == 2:  # one walk: the first arm's chance
            first = moved[self.order.index(0)]
            return self._placed([first, 1.0 - first])
        return [level / sum(moved) for level in moved]

    def _pay_all(
        self, levels: Sequence[float], trial: int, purpose: int
    ) -> tuple[list[float], int | None]:
        if self.task.rewards != "one-right":
            return [
                pay(self.rule, level, self.key, trial, purpose, arm)
                for arm, level in enumerate(levels)
            ], None
        limits = list(accumulate(levels))
        draw = draws.uniform(self.key, trial, purpose, 0) * limits[-1]
        right = min(sum(limit <= draw for limit in limits), len(limits) - 1)
        return self._right_pays(right), right

    def _right_pays(self, right: int) -> list[float]:
        return [
            self.rule.high if arm == right else self.rule.low for arm in range(self.task.n_arms)
        ]


def _placed_row(row: TableRow, order: list[int]) -> TableRow:
    position = order.index
    return replace(
        row,
        recommended=position(row.recommended)
        if isinstance(row.recommended, int)
        else row.recommended,
        rewards=row.rewards and [row.rewards[arm] for arm in order],
        means=row.means and [row.means[arm] for arm in order],
        options=row.options and [row.options[arm] for arm in order],
        right=None if row.right is None else position(row.right),
        offered=row.offered and sorted(map(position, row.offered)),
    )


def _reflected(value: float, low: float, high: float) -> float:
    width = high - low
    return high - abs((value - low) % (2 * width) - width)
