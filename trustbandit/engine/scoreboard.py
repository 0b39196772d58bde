"""What the person sees of their rewards so far: the score, and each arm's history."""

from trustbandit.engine.steps import Json
from trustbandit.study.payment import Score
from trustbandit.study.task import Task


class Scoreboard:
    def __init__(self, rules: Score, decimals: int) -> None:
        self._floor, self._decimals = rules.floor, decimals
        self.total = rules.start
        self.shown = rules.start  # without hidden rewards, which a later block would give away

    def add(self, points: float, hidden: bool) -> None:
        self.total = self._plus(self.total, points)
        if not hidden:
            self.shown = self._plus(self.shown, points)

    def _plus(self, score: float, points: float) -> float:
        score = round(score + points, self._decimals) + 0.0
        return score if self._floor is None else max(score, self._floor)


class History:
    def __init__(self, task: Task, decimals: int) -> None:
        self._kind, self._decimals = task.history, decimals
        self.pulls = [0] * task.n_arms
        self._seen = [0] * task.n_arms
        self._totals = [0.0] * task.n_arms
        self._lines: list[Json | None] = [None] * task.n_arms

    def add(self, arm: int, points: float, hidden: bool) -> None:
        self.pulls[arm] += 1
        if hidden:
            return
        self._seen[arm] += 1
        self._totals[arm] += points
        average = round(self._totals[arm] / self._seen[arm], self._decimals + 2)
        summary = {"pulls": self._seen[arm], "average": average}
        self._lines[arm] = {"last": points} if self._kind == "last" else summary

    def view(self) -> list[Json | None] | None:
        return None if self._kind == "none" else list(self._lines)
