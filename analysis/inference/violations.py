"""Trust before a robot's first mistake, after it, and once the robot is right again.

A violation starts with the first bad advice after three good, and lasts until the robot has been
right twice running. It is found from the advice alone, so that what a person did cannot move it.
"""

import re
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from trustbandit.study.groupings import CONDITION, ROBOT

from .comparer import Comparer, limits_of, stacked
from .design_facts import advice_adapts, is_designed
from .intervals import rate_interval
from .outcomes import column

STAGES = ("before", "after the violation", "after the repair")
CHANGES = {"violation": (1, 0), "repair": (2, 1)}
WINDOW = 5
_VIOLATION = re.compile(r"(g{3,})(b(?:g?b)*)")


@dataclass(frozen=True)
class Violations:
    by: str = CONDITION
    stages: pd.DataFrame = field(default_factory=pd.DataFrame)  # by outcome, side and stage
    changes: pd.DataFrame = field(default_factory=pd.DataFrame)  # by outcome, side and change
    contrasts: pd.DataFrame = field(default_factory=pd.DataFrame)  # of those changes


def trace_violations(data: Comparer) -> Violations:
    """Only where errors are set by the study and people can see them."""
    trials = data.trials
    good = data.values.good.where(column(trials, "feedback") != "none")
    if advice_adapts(trials) or good.isna().all():
        return Violations()
    by = data.primary.by if is_designed(data.primary.by) else CONDITION
    sides, stages = data.sides(by), stages_of(trials, good, by)
    means, changes, contrasts = [], [], []
    for outcome in data.measured(["follow_rate", "rating"]):
        stage, values = stages[int(outcome == "rating")], data.values.of(outcome)
        own = np.column_stack([sides.means(values.where(stage == k)) for k in range(len(STAGES))])
        moves = {name: own[:, late] - own[:, early] for name, (late, early) in CHANGES.items()}
        for side in data.groupings[by]:
            theirs = (sides.people["side"] == side).to_numpy()
            for name, each in zip(STAGES, own.T, strict=True):
                means += _mean(each[theirs], data.seed, limits_of(outcome), outcome, side, name)
            for name, each in moves.items():
                changes += _mean(each[theirs], data.seed, (-1, 1), outcome, side, name)
        found = data.compare(by, list(moves), sides.people.assign(**moves))
        contrasts.append(found.assign(change=found["outcome"], outcome=outcome))
    columns = ["n_participants", "mean", "low", "high"]
    return Violations(
        by,
        pd.DataFrame(means, columns=["outcome", "side", "stage", *columns]),
        pd.DataFrame(changes, columns=["outcome", "side", "change", *columns]),
        stacked(contrasts),
    )


def stages_of(trials: pd.DataFrame, good: pd.Series, by: str) -> np.ndarray:
    """Each trial's stage or -1: for its choice in row 0, and for a rating after it in row 1.

    A choice is made before the trial's outcome is seen, and a rating after.
    """
    stages, judged = np.full((2, len(trials)), -1), np.flatnonzero(good.notna())
    keys = trials.reindex(columns=["participant", ROBOT, by]).iloc[judged]
    letters = np.where(good.to_numpy()[judged] == 1, "g", "b")
    stream = keys.groupby(list(keys), dropna=False).ngroup()
    for rows in stream.groupby(stream).indices.values():
        if found := _VIOLATION.search("".join(letters[rows])):
            first, last = found.start(2), found.end(2) - 1
            stage = np.full(len(rows) + 1, -1)
            stage[max(found.start(), first + 1 - WINDOW) : first + 1] = 0
            stage[first + 1 : last + 2] = 1
            # Up to the next error, whose choice is still made in ignorance of it.
            n_right = len("".join(letters[rows[last + 1 :]]).partition("b")[0])
            stage[last + 2 : last + 2 + min(WINDOW, n_right)] = 2
            stages[:, judged[rows]] = stage[:-1], stage[1:]
    return stages


def _mean(values: np.ndarray, seed: int, limits: tuple[float, float], *keys: str) -> list[tuple]:
    known = values[~np.isnan(values)]
    found = rate_interval(known, np.ones(len(known)), seed, limits)
    return [(*keys, len(known), *found)] if len(known) else []
