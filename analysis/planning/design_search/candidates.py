"""The designs that are searched, each as a changed copy of a study file."""

import random
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
import tomlkit

from trustbandit.engine.duration import longest_minutes
from trustbandit.errors import InputError
from trustbandit.study import Study, parse_study
from trustbandit.study.design import design_of
from trustbandit.study.editing import put, remove, table_in
from trustbandit.study.files import StudyFiles
from trustbandit.study.loading import StudySource

FEWEST_TRIALS, MOST_TRIALS = 10, 300


@dataclass(frozen=True)
class Candidate:
    """`best`, `gap` and `spread` are shares of the range of means."""

    arms: int
    best: float
    gap: float  # from the best arm to the next
    spread: float  # from that one to the worst
    games: int  # in each condition that a person meets
    time_used: float  # share of the trials that would fit the time
    feedback: str
    briefing: int
    design: str

    @property
    def means(self) -> list[float]:
        second = self.best - self.gap
        rest = np.linspace(max(second - self.spread, 0.05), second, self.arms - 1)
        return [*rest[: self.arms - 2].tolist(), second, self.best]


@dataclass(frozen=True)
class Space:
    """The values that each setting of a `Candidate` may take."""

    arms: Sequence[int] = (3, 4, 5, 6, 8)
    best: Sequence[float] = (0.4, 0.55, 0.7, 0.85)
    gap: Sequence[float] = (0.05, 0.1, 0.15, 0.2, 0.3)
    spread: Sequence[float] = (0.0, 0.1, 0.3)
    games: Sequence[int] = (1, 2, 3)
    time_used: Sequence[float] = (1.0, 1.0, 1.0, 0.6)  # fewer trials seldom help
    feedback: Sequence[str] = ("none", "chosen", "advised")
    briefing: Sequence[int] = (0, 1, 2, 4)
    design: Sequence[str] = ("within", "between")

    def draw(self, rng: random.Random) -> Candidate:
        return Candidate(**{f.name: rng.choice(getattr(self, f.name)) for f in fields(self)})

    def near(self, candidate: Candidate, rng: random.Random) -> Candidate:
        """With two settings drawn anew."""
        other, names = self.draw(rng), rng.sample([each.name for each in fields(self)], 2)
        return replace(candidate, **{name: getattr(other, name) for name in names})


def fitted(base: StudySource, candidate: Candidate, minutes: float) -> StudySource:
    """The study with this task, and as many trials as the time allows. Raises InputError."""
    shortest, longer = (_rewritten(base, candidate, n * FEWEST_TRIALS) for n in (1, 2))
    least = longest_minutes(shortest.study)
    if least > minutes:
        raise InputError(
            f"Its words, its questions and {FEWEST_TRIALS} trials a game take {least:.1f} minutes. "
            "Allow more --minutes."
        )
    more = FEWEST_TRIALS * (minutes - least) / (longest_minutes(longer.study) - least)
    trials = int(candidate.time_used * min(FEWEST_TRIALS + more, MOST_TRIALS))
    while trials > FEWEST_TRIALS:
        source = _rewritten(base, candidate, trials)
        if longest_minutes(source.study) <= minutes:
            return source
        trials -= 1  # a rating or a question more than a straight line foresaw
    return shortest


def _rewritten(base: StudySource, candidate: Candidate, trials: int) -> StudySource:
    study, document = base.study, tomlkit.parse(base.text)
    put(document, "design", candidate.design)
    # Within-person factors multiply the blocks, and so do the conditions if they become such.
    passes = len(design_of(study).groups[0].passes)
    passes //= len(study.conditions) if study.design == "within" else 1
    passes *= len(study.conditions) if candidate.design == "within" else 1
    task, table = study.task, table_in(document, "task")
    changes: dict[str, Any] = {
        "means": _in_points(study, candidate.means),
        "trials": trials,
        "feedback": candidate.feedback,
        "briefing": candidate.briefing,
    }
    if not study.blocks:
        changes["blocks"] = candidate.games * passes
    if task.rating_every and task.trials:  # as many ratings as before
        changes["rating_every"] = max(trials // max(task.trials // task.rating_every, 1), 1)
    for key in ("arms", "pictures"):
        if named := getattr(task, key):
            changes[key] = named[: candidate.arms]
    for key, value in changes.items():
        put(table, key, value)
    if study.analysis.preregistered:
        remove(table_in(document, "analysis"), "preregistered")
    text = tomlkit.dumps(document)
    return StudySource(parse_study(text, files=StudyFiles(base.files)), text, base.files)


def _in_points(study: Study, shares: list[float]) -> list[float]:
    if study.task.rewards != "gaussian":
        return [round(share, 2) for share in shares]
    low, high = study.task.range
    return [round(low + share * (high - low), study.task.reward_decimals) for share in shares]
