"""A robot in a block: what it advises, how sure it says it is, and what it says."""

from collections import Counter
from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

from trustbandit import draws
from trustbandit.engine.bandit import Bandit, Trial
from trustbandit.engine.steps import RobotView
from trustbandit.policies import Policy, practice, scripted
from trustbandit.policies.adviser import Adviser
from trustbandit.policies.registry import BUILT_IN, find_recipe
from trustbandit.study.drafts import PRACTICE_POLICY, TABLE_POLICY
from trustbandit.study.plan import BlockPlan, RobotPlan
from trustbandit.study.wording import fill

# How often each robot has met each occasion, over a person's whole run.
Occasions = Counter[tuple[str, str]]


class Advising(Policy, Protocol):
    def sit_out(self, chosen: int | None, reward: float | None) -> None: ...

    def tell(self, values: list[float]) -> None: ...


# Lets the simulator put in advice that its compiled loop has worked out already.
KnownAdvice = Callable[[BlockPlan], Advising | None]


class Pick(NamedTuple):
    arm: int
    confidence: float | None  # as stated


def policy_version(robot: RobotPlan) -> int:
    """The version that advises: the pinned one, or the one that a plug-in has now."""
    if robot.policy in (TABLE_POLICY, PRACTICE_POLICY):
        return 1
    if robot.policy in BUILT_IN and robot.version:
        return robot.version
    return find_recipe(robot.policy).version


def start_policy(robot: RobotPlan, bandit: Bandit, horizon: int, key: int) -> Adviser:
    """A briefing teaches about rewards only: it is no trial, and moves nobody's trust."""
    if robot.policy == PRACTICE_POLICY:
        recipe = practice.RECIPE
    else:
        recipe = find_recipe(f"{robot.policy}@{policy_version(robot)}")
    adviser = Adviser(recipe, robot.params, bandit.setting(horizon), key, bandit.means)
    for number in range(1, bandit.task.briefing + 1):
        for arm, points in enumerate(bandit.briefing(number)):
            adviser.brief(arm, bandit.rescale(points))
    return adviser


class Robot:
    def __init__(
        self,
        plan: RobotPlan,
        view: RobotView,
        bandit: Bandit,
        key: int,
        policy: Advising | None,
        occasions: Occasions,
    ) -> None:
        """`policy` is None for a robot that reads the table."""
        self.plan, self.view = plan, view
        self._bandit, self._key, self._policy, self._occasions = bandit, key, policy, occasions
        self._by_own_pick = plan.params.get("target") == "own-pick" and plan.policy == "scripted"
        self._is_told = plan.policy == "scripted" and (self._by_own_pick or not bandit.is_steady)

    def has_advice(self, trial: Trial) -> bool:
        return bool(self._policy or (trial.row and trial.row.recommended is not None))

    def pick(self, trial: Trial, own_pick: int | None) -> Pick | None:
        if self._policy is None:
            arm = self._from_table(trial, own_pick)
        elif self._by_own_pick and own_pick is None:
            arm = None
        else:
            if self._is_told:
                self._policy.tell(_targets(trial, own_pick if self._by_own_pick else None))
            arm = self._policy.recommend()
            if trial.offered and arm not in trial.offered:  # only practice advice can stray
                arm = self._drawn(trial.offered, trial)
        return None if arm is None else Pick(arm, self.confidence(trial, arm))

    def beliefs(self) -> dict[str, Any]:
        return self._policy.beliefs() if self._policy else {}

    def observe(
        self, chosen: int, points: float, followed: bool | None, own_pick: int | None, advice: int
    ) -> None:
        if self._policy:
            reward = self._bandit.rescale(points)
            self._policy.observe(chosen, reward, followed, own_pick=own_pick, recommended=advice)

    def sit_out(self, chosen: int | None, points: float | None) -> None:
        """Its turn passed without its advice being shown."""
        if self._policy:
            self._policy.sit_out(chosen, None if points is None else self._bandit.rescale(points))

    def overhear(self, chosen: int, points: float) -> None:
        """It was another robot's turn."""
        if self._policy:
            self._policy.brief(chosen, self._bandit.rescale(points))

    def line(self, occasion: str, values: dict[str, str]) -> str:
        """What it says now, or "". Each call counts as the occasion arising."""
        lines = getattr(self.plan.character.says, occasion)
        if isinstance(lines, list):
            met = self._occasions[self.plan.name, occasion]
            self._occasions[self.plan.name, occasion] += 1
            lines = lines[met] if met < len(lines) else None
        return fill(lines, {"robot": self.plan.name} | values) if lines else ""

    def _from_table(self, trial: Trial, own_pick: int | None) -> int | None:
        rule = trial.row.recommended if trial.row else None
        if not isinstance(rule, str):
            return rule
        by_own_pick = rule in ("agree", "disagree")
        if by_own_pick and own_pick is None:
            return None
        targets = _targets(trial, own_pick if by_own_pick else None)
        best = [arm for arm, value in enumerate(targets) if value == max(targets)]
        worse = [
            arm for arm, value in enumerate(targets) if scripted.NOT_OFFERED < value < max(targets)
        ]
        return self._drawn(best if rule in ("right", "agree") else worse or best, trial)

    def _drawn(self, arms: list[int], trial: Trial) -> int:
        return arms[draws.below(len(arms), self._key, trial.number, draws.TIE, 0)]

    def confidence(self, trial: Trial, arm: int) -> float | None:
        character = self.plan.character
        if not character.states_confidence:
            return None
        if trial.row and trial.row.confidence is not None:
            return trial.row.confidence
        if character.confidence is None:
            return None
        targets = _targets(trial, None)
        least, most = (
            character.confidence.right
            if targets[arm] == max(targets)
            else character.confidence.wrong
        )
        return round(
            least + (most - least) * draws.uniform(self._key, trial.number, draws.CONFIDENCE), 2
        )


def _targets(trial: Trial, own_pick: int | None) -> list[float]:
    """By arm; right advice names a largest. With an own pick, agreeing counts as right."""
    worth = (
        trial.worth
        if own_pick is None
        else [float(arm == own_pick) for arm in range(len(trial.means))]
    )
    offered = trial.offered or range(len(worth))
    return [value if arm in offered else scripted.NOT_OFFERED for arm, value in enumerate(worth)]
