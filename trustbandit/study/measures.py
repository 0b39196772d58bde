"""What can be measured on trials, and what each measure needs of a block."""

from collections.abc import Callable
from dataclasses import dataclass

from trustbandit.study.plan import BlockPlan


@dataclass(frozen=True)
class Measure:
    words: str
    unit: str  # "" for a share
    needs: str
    arises_in: Callable[[BlockPlan], bool]


def advises(block: BlockPlan) -> bool:
    """Whether advice can bear on a choice."""
    return bool(block.robots) and block.task.advice != "after"


def has_right_answers(block: BlockPlan) -> bool:
    return block.task.rewards == "one-right" or bool(block.task.columns.right)


def _can_be_judged(block: BlockPlan) -> bool:
    return advises(block) and block.pays


MEASURES = {
    "follow_rate": Measure("following of the advice", "", "advice before the choice", advises),
    "follow_in_set": Measure(
        "following of advice inside the trust set",
        "",
        "advice, and task.shortlist or task.elicit",
        lambda block: advises(block) and bool(block.task.shortlist or block.task.elicit),
    ),
    "over_reliance": Measure("following of bad advice", "", "advice and payoffs", _can_be_judged),
    "under_reliance": Measure("refusal of good advice", "", "advice and payoffs", _can_be_judged),
    "regret_per_trial": Measure("regret", "points a trial", "payoffs", lambda block: block.pays),
    "reward_per_trial": Measure("reward", "points a trial", "payoffs", lambda block: block.pays),
    "accuracy": Measure("accuracy", "", "a right answer on each trial", has_right_answers),
    "rating": Measure(
        "rated trust",
        "",
        "a robot, and task.rating_every or task.rating_at",
        lambda block: bool(block.robots and (block.task.rating_every or any(block.task.rating_at))),
    ),
    "asked_rate": Measure(
        "asking for advice",
        "",
        'task.advice = "on-request"',
        lambda block: bool(block.robots) and block.task.advice == "on-request",
    ),
    "stake": Measure("the stake", "points", "task.stake", lambda block: bool(block.task.stake)),
    "certainty": Measure(
        "stated certainty", "scale points", "task.certainty", lambda b: bool(b.task.certainty)
    ),
}
