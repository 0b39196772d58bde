"""A trial on which an operator stands behind the robot. What they give is an input to the run."""

from dataclasses import dataclass, field
from typing import Any

from trustbandit.engine.bandit import Trial
from trustbandit.engine.robot import Pick, Robot
from trustbandit.engine.steps import TrialStep, WizardInput


@dataclass
class Wizard:
    trial: Trial
    suggestion: Pick  # the policy's, which stands if nothing is given
    given: WizardInput = field(default_factory=WizardInput)

    def pick(self, robot: Robot) -> Pick:
        arm = self.given.get("arm", self.suggestion.arm)
        return Pick(arm, robot.confidence(self.trial, arm))

    def facts(self) -> dict[str, Any]:
        return {"wizard": "gave" if self.given else "absent", "suggested": self.suggestion.arm}


def thinking_step(step: TrialStep, asked: bool) -> TrialStep:
    """It shows nothing new, so that a slow wizard gives nobody a longer look."""
    if not asked and step.get("own_pick") is None:
        step.pop("options", None)
    for key in ("stimulus", "timing", "stake", "certainty"):
        step.pop(key, None)  # type: ignore[misc]
    return step
