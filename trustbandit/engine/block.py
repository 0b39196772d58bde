"""One block being played: its arms, its policy and what the person has seen."""

from trustbandit.assignment import Assignment, advice_first, robot_of
from trustbandit.engine.answers import Json
from trustbandit.engine.bandit import Block, practice_policy, start_policy
from trustbandit.study import Study
from trustbandit.study.schema import ROBOT_LOOKS
from trustbandit.trust import is_success


class Play:
    def __init__(
        self, study: Study, seed: int, person: int, assignment: Assignment, number: int
    ) -> None:
        self.study, self.task, self.number = study, study.task, number
        self.block = Block.draw(self.task, seed, person, number)
        self.condition = study.condition(assignment.conditions[max(number, 1) - 1])
        self.trials = self.task.trials if number else self.task.practice
        self.trust_set = self.block.shortlist
        self.robot: Json | None = None
        if number == 0:
            self._start_practice()
        else:
            self.policy_name = self.condition.policy
            self.policy = start_policy(
                self.task, self.block, self.policy_name, self.condition.params
            )
            if self.policy_name != "none":
                look = robot_of(study, assignment, number)
                self.robot = {"name": study.robot_names[look], "look": look}
        self._advice_first = advice_first(study, seed, person) if self.robot else None
        self._pulls = [0] * self.task.n_arms
        self._totals = [0.0] * self.task.n_arms
        self._last = [0.0] * self.task.n_arms

    def _start_practice(self) -> None:
        if not self.study.gives_advice:
            self.policy_name = "none"
            self.policy = start_policy(self.task, self.block, "none", {})
            return
        self.policy_name = "practice"
        self.policy = practice_policy(self.task, self.block)
        # A robot of its own, so that its random advice is not held against the first real one.
        self.robot = {"name": self.study.wording["practice_robot"], "look": ROBOT_LOOKS - 1}

    def fields(self) -> Json:
        return {
            "block": self.number,
            "blocks": self.study.n_blocks,
            "practice": self.number == 0,
            "trials": self.trials,
            "n_arms": self.task.n_arms,
            "robot": self.robot,
            "shortlist": self.block.shortlist,
            "advice_first": self._advice_first,
        }

    def history(self) -> list[Json | None] | None:
        if self.task.history == "none":
            return None
        return [self._arm_history(arm) if n else None for arm, n in enumerate(self._pulls)]

    def _arm_history(self, arm: int) -> Json:
        if self.task.history == "last":
            return {"last": self._last[arm]}
        average = round(self._totals[arm] / self._pulls[arm], self.task.reward_decimals + 2)
        return {"pulls": self._pulls[arm], "average": average}

    def pull(self, step: Json, decision: Json) -> tuple[Json, list[Json]]:
        """Play a trial. Returns its facts, named as in the trial table, and other rewards shown."""
        advised, own_pick, chosen = step["recommended"], step["own_pick"], decision["arm"]
        followed = decision.get("followed")
        if own_pick is not None and own_pick != advised:
            followed = chosen == advised
        draws = self.block.rewards(step["trial"])
        reward = draws[chosen]
        beliefs = self.policy.beliefs()
        self.policy.observe(
            chosen, self.block.rescale(reward), followed, own_pick=own_pick, recommended=advised
        )
        self._pulls[chosen] += 1
        self._totals[chosen] += reward
        self._last[chosen] = reward

        revealed = {"chosen": [], "advised": [advised], "all": range(len(draws))}
        others = [arm for arm in revealed[self.task.feedback] if arm not in (chosen, None)]
        advice_seen = advised == chosen or advised in others
        facts = {
            "condition": self.condition.name,
            "policy": self.policy_name,
            "block": self.number,
            "trial": step["trial"],
            "recommended": advised,
            "chosen": chosen,
            "response": self.task.response,
            "own_pick": own_pick,
            "agreed": None if advised is None else chosen == advised,
            "followed": followed,
            "reward": reward,
            "success": is_success(draws[advised], *self.task.range) if advice_seen else None,
            "trust_set": "|".join(map(str, self.trust_set)) if self.trust_set else None,
            "mean": self.block.means,
            "draw": draws,
            "robot": self.robot["name"] if self.robot else None,
            "advice_first": self._advice_first,
            **beliefs,
        }
        return facts, [{"arm": arm, "reward": draws[arm]} for arm in others]
