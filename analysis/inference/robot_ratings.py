"""Robots that share a block are all rated at once, but a trial's row holds only its own one's."""

import pandas as pd

_STREAM = ["participant", "block", "robot"]


def with_every_robots_rating(trials: pd.DataFrame, ratings: pd.DataFrame | None) -> pd.DataFrame:
    """Each rating goes to its robot's latest trial, which keeps the first that it gets."""
    if (
        ratings is None
        or "robot" not in trials
        or not ratings.duplicated(["participant", "block", "trial"]).any()
    ):
        return trials
    kinds = {"participant": str, "robot": str, "block": float, "trial": float}
    given, played = (
        table.dropna(subset=list(kinds)).astype(kinds).sort_values("trial", kind="stable")
        for table in (ratings[[*kinds, "rating"]], trials[list(kinds)].assign(row=trials.index))
    )
    placed = pd.merge_asof(given, played, on="trial", by=_STREAM)
    return trials.assign(rating=placed.groupby("row")["rating"].first().reindex(trials.index))
