"""A measure over the trials of a block, by condition, with pointwise bands."""

import numpy as np
import pandas as pd

from .intervals import half_width, ratio

MAX_POINTS = 200
_RATE_POINTS = 20
COLUMNS = ("condition", "trial", "n_participants", "mean", "low", "high")


def all_curves(scored: pd.DataFrame, predicted: pd.DataFrame, seed: int) -> dict[str, pd.DataFrame]:
    """`predicted` has a column for each trust model to draw, and one for what they predict."""
    curves = {
        "follow_rate": curve(scored, "follow", seed, points=_RATE_POINTS),
        "rating": curve(scored, "rating", seed, points=_RATE_POINTS),
        "regret": curve(scored, "regret", seed, cumulative=True),
        "realised_regret": curve(scored, "realised_regret", seed, cumulative=True),
    }
    for name in predicted:
        rows = scored.assign(value=predicted[name].reindex(scored.index))
        curves[f"model:{name}"] = curve(rows, "value", seed, points=_RATE_POINTS)
    return curves


def curve(
    scored: pd.DataFrame,
    source: str,
    seed: int,
    *,
    points: int = MAX_POINTS,
    cumulative: bool = False,
) -> pd.DataFrame:
    """The mean of `source` in at most `points` runs of trials, each named by its last trial.

    A cumulative curve adds up each trial's mean among the people who reached that trial, so
    that someone who stops early does not pull it down.
    """
    known = scored[scored[source].notna()]
    if known.empty:
        return pd.DataFrame(columns=COLUMNS)
    width = -(-int(known["position"].max()) // points)
    parts = []
    for condition, rows in known.groupby("condition"):
        ends = np.minimum(-(-rows["position"] // width) * width, rows["position"].max())
        cells = rows.groupby([rows["participant"], ends])[source]
        totals, counts = cells.sum().unstack(fill_value=0), cells.count().unstack(fill_value=0)
        totals, counts = totals.sort_index(axis=1), counts.sort_index(axis=1)
        trial, present = totals.columns.to_numpy(), (counts > 0).sum().to_numpy()
        mean, influence = ratio(totals.to_numpy(float), counts.to_numpy(float))
        if cumulative:
            lengths = np.diff(trial, prepend=0)
            mean, influence = np.cumsum(mean * lengths), np.cumsum(influence * lengths, axis=1)
        reach = np.where(present > 1, half_width(influence, seed), np.nan)
        low, high = mean - reach, mean + reach
        if source != "realised_regret":  # Luck can take that one below zero.
            low, high = np.clip([low, high], 0, None if cumulative else 1)
        values = (condition, trial, present, mean, low, high)
        parts.append(pd.DataFrame(dict(zip(COLUMNS, values, strict=True))))
    return pd.concat(parts, ignore_index=True)
