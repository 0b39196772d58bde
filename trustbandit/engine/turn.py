"""The trial in play, and what a choice in it pays and reveals."""

from dataclasses import dataclass

from trustbandit.engine import rules
from trustbandit.engine.bandit import Bandit, Trial
from trustbandit.engine.robot import Robot
from trustbandit.engine.steps import Result
from trustbandit.engine.wizards import Wizard
from trustbandit.policies.recipe import MISSING
from trustbandit.study.plan import BlockPlan
from trustbandit.trust import is_success


@dataclass
class Turn:
    block: BlockPlan
    bandit: Bandit
    trial: Trial
    robot: Robot | None
    may_advise: bool
    feedback: str
    own_pick: int | None = None
    own_certainty: int | None = None
    asked: bool = False
    is_over: bool = False
    wizard: Wizard | None = None

    def points(self, arm: int | None, stake: int) -> float:
        """What playing this arm pays. None is a miss."""
        task = self.block.task
        if arm is None:
            return task.miss_pays
        points = self.trial.draws[arm]
        charged = self.asked and (not task.price_on_win or is_success(points, *task.range))
        if stake == 1 and not charged:
            return points
        return round(points * stake - task.advice_price * charged, self.block.decimals) + 0.0

    def revealed(
        self, chosen: int | None, advice: int | None, stake: int
    ) -> tuple[Result, bool | None]:
        """What the person learns of the rewards, and whether they saw the advice to be right."""
        trial, task = self.trial, self.block.task
        told = self.feedback != "none" and self.block.pays
        result: Result = {
            "chosen": chosen,
            "reward": self.points(chosen, stake) if told else None,
            "shown": [],
        }
        if chosen is None:
            return result | {"missed": True}, None
        feedback, advised = (
            rules.FEEDBACKS.index(self.feedback),
            MISSING if advice is None else advice,
        )
        arms = trial.offered or range(task.n_arms)
        seen = [arm for arm in arms if rules.reveals(feedback, arm, chosen, advised)]
        result["shown"] = [
            {"arm": arm, "reward": self.points(arm, stake)} for arm in seen if arm != chosen
        ]
        success = None
        if advice is not None and advice in seen:
            success = self.bandit.was_good(trial, advice, seen)
        # The right answer is plain once it has been seen, or every other one has.
        if trial.right is not None and seen and (trial.right in seen or len(seen) >= len(arms) - 1):
            result["right"] = trial.right
            success = None if advice is None else advice == trial.right
        if success is not None and (
            trial.right is not None or trial.row or task.stake or self.asked
        ):
            result["success"] = success  # the reward alone would not tell a bot
        return result, success
