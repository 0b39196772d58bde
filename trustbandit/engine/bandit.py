"""One person's block of a study: its arms, shortlist, rewards and briefed policy."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

from trustbandit import draws
from trustbandit.policies import Policy, practice
from trustbandit.policies.adviser import Adviser
from trustbandit.policies.recipe import Setting
from trustbandit.policies.registry import find_recipe
from trustbandit.rewards import RewardRule, paid_mean, pay, rescale, reward_rule
from trustbandit.study.task import Task


@dataclass(frozen=True)
class Block:
    """Everything is by position on the screen, and none of it depends on the condition."""

    key: int
    means: list[float]  # true mean points of what is paid
    shortlist: list[int] | None
    levels: list[float]  # the study file's `means`
    payout: RewardRule

    @classmethod
    def draw(cls, task: Task, seed: int, person: int, block: int) -> Self:
        """People count from 1; block 0 is practice."""
        key = draws.stream_key(seed, person, block)
        payout = reward_rule(task)
        levels = [task.means[arm] for arm in draws.shuffled(task.n_arms, key, draws.POSITION)]
        means = [paid_mean(payout, level) for level in levels]
        shortlist = None
        if task.shortlist is not None:
            order = draws.shuffled(task.n_arms, key, draws.SHORTLIST)
            # Drawn apart from `order`, or arms that tie for best would be listed too seldom.
            tied = [arm for arm in range(task.n_arms) if levels[arm] == max(levels)]
            best = tied[draws.below(len(tied), key, 1, draws.SHORTLIST, 0)]
            order.remove(best)
            shortlist = sorted([best, *order[: task.shortlist - 1]])
        return cls(key, means, shortlist, levels, payout)

    def rewards(self, trial: int) -> list[float]:
        """The points that each arm pays on this trial, pulled or not."""
        return self._pay_all(trial, draws.REWARD)

    def briefing(self, number: int) -> list[float]:
        """The points of the robot's private draw `number` (from 1) from each arm."""
        return self._pay_all(number, draws.BRIEFING)

    def rescale(self, points: float) -> float:
        """Points on the policies' scale, where the study's range is 0 to 1."""
        return rescale(self.payout, points)

    def _pay_all(self, trial: int, purpose: int) -> list[float]:
        return [
            pay(self.payout, level, self.key, trial, purpose, arm)
            for arm, level in enumerate(self.levels)
        ]


def task_setting(task: Task, horizon: int) -> Setting:
    return Setting(task.n_arms, horizon, reward_rule(task).rescaled_sd, task.response)


def start_policy(task: Task, block: Block, policy: str, params: Mapping[str, Any]) -> Policy:
    """The block's policy before its first trial.

    A briefing teaches it about rewards only: it is no trial and moves nobody's trust. `ucb`
    counts the draws as pulls; `trust-aware-ucb` starts stage 2's counts from them.
    """
    setting = task_setting(task, task.trials)
    adviser = Adviser(find_recipe(policy), params, setting, block.key, block.means)
    for number in range(1, task.briefing + 1):
        for arm, points in enumerate(block.briefing(number)):
            adviser.brief(arm, block.rescale(points))
    return adviser


def practice_policy(task: Task, block: Block) -> Policy:
    """Uniformly random advice, the same in every condition."""
    return Adviser(practice.RECIPE, {}, task_setting(task, task.practice), block.key, block.means)
