"""A small plot for each person, as SVG paths: thousands of matplotlib axes would take minutes."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..results import Results
from ..text.phrases import counted, known, number, percent

MAX_PEOPLE = 5000
WIDTH, HEIGHT = 120, 44
_POINTS, _FEWEST_TRIALS = 16, 4


@dataclass(frozen=True)
class Sparkline:
    participant: str
    summary: str
    follow: str
    predicted: str
    regret: str


def sparklines(results: Results) -> dict[str, list[Sparkline]]:
    """By condition. A plot runs over all of the person's trials in it, block after block."""
    trials, model = results.trials, results.trust.preferred
    shown = results.people.head(MAX_PEOPLE)
    keys = ["participant", "condition"]
    runs = trials.groupby(keys, sort=False)
    place = runs.cumcount() + 1
    longest = max(place, default=1)
    rows = trials.assign(
        x=place / longest,
        part=(place - 1) * min(_POINTS, -(-longest // _FEWEST_TRIALS)) // longest,
        predicted=results.trust.predictions[model] if model else np.nan,
        lost=runs["regret"].cumsum(),
    )
    points = rows.groupby([*keys, "part"], sort=False).agg(
        x=("x", "mean"),
        end=("x", "max"),
        follow=("follow", "mean"),
        predicted=("predicted", "mean"),
        lost=("lost", "max"),
    )
    points["lost"] /= max(points["lost"].max(), 1e-12)
    values, where = points.to_numpy(float), points.groupby(keys, sort=False).indices
    plots: dict[str, list[Sparkline]] = {name: [] for name in results.conditions.index}
    for person in shown.itertuples():
        x, end, follow, predicted, lost = values[where[person.participant, person.condition]].T
        area = (
            _path(np.r_[0, end, end[-1]], np.r_[0, lost, 0]) if known(np.fmax.reduce(lost)) else ""
        )
        plot = Sparkline(
            person.participant, _summary(person), _path(x, follow), _path(x, predicted), area
        )
        plots[person.condition].append(plot)
    return {name: people for name, people in plots.items() if people}


def _summary(person: pd.Series) -> str:
    parts = [counted(person.n_trials, "trial")]
    if known(person.follow_rate):
        parts.append(f"follow rate {percent(person.follow_rate)}")
    if known(person.regret_per_trial):
        parts.append(f"regret {number(person.regret_per_trial)} a trial")
    return ", ".join(parts)


def _path(x: np.ndarray, y: np.ndarray) -> str:
    """From the unit square. Ends in a step of no length, so that a lone point shows as a dot."""
    there = ~np.isnan(y)
    across, down = 2 + x[there] * (WIDTH - 4), HEIGHT - 2 - y[there] * (HEIGHT - 4)
    steps = " ".join(f"{a:.0f},{b:.0f}" for a, b in zip(across, down, strict=True))
    return f"M{steps}h0" if steps else ""
