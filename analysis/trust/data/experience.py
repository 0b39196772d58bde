"""What each person had seen of each arm before each trial."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...inference.outcomes import column
from ..models.groups import Groups

LEARNING_RATE = 0.3
_UNTRIED = 0.5  # the middle of the range


@dataclass(frozen=True)
class Experience:
    """(arms, trials) arrays. Rewards are rescaled so that their range is 0 to 1."""

    mean: np.ndarray
    recent: np.ndarray
    untried: np.ndarray


def seen_rewards(
    trials: pd.DataFrame,
    feedback: np.ndarray,
    arms: np.ndarray,
    advice: np.ndarray,
    pulled: np.ndarray,
) -> np.ndarray:
    """The points shown for each arm after each trial, else NaN."""
    each = np.arange(len(arms))[:, None]
    shown = ((feedback == "all") | (feedback == "advised") & (each == advice)) & (pulled >= 0)
    draws = trials.reindex(columns=[f"draw_{arm}" for arm in arms]).to_numpy(float).T
    reward = column(trials, "reward").to_numpy(float)
    if "range_low" in trials:  # Our own rewards include stakes and prices, which no arm earned.
        reward = np.where(np.isnan(draws), reward, draws)
    reward = np.where(feedback == "none", np.nan, reward)
    return np.where(each == pulled, reward, np.where(shown, draws, np.nan))


def experience(seen: np.ndarray, blocks: Groups) -> Experience:
    """From rescaled rewards."""
    known = ~np.isnan(seen)
    counts = blocks.before(known)
    mean = blocks.before(np.where(known, seen, 0)) / np.maximum(counts, 1)
    recent = np.full(seen.shape, np.nan)
    for arm, rows in enumerate(known):
        if rows.any():
            moves = LEARNING_RATE * (seen[arm, rows] - _UNTRIED)
            kept = 1 - LEARNING_RATE
            earlier = Groups(blocks.label[rows], blocks.n).before(moves, kept)
            recent[arm, rows] = _UNTRIED + kept * earlier + moves
        recent[arm] = blocks.latest(recent[arm], _UNTRIED)
    # Rounding keeps equal means equal, whatever error the running sums have gathered.
    return Experience(np.where(counts > 0, mean, _UNTRIED).round(8), recent, counts == 0)


def lead(values: np.ndarray, offered: np.ndarray, advice: np.ndarray) -> np.ndarray:
    """The advised arm's value less the best other's."""
    others = offered & (np.arange(len(values))[:, None] != advice)
    rival = np.where(others, values, -np.inf).max(axis=0)
    return np.where(others.any(axis=0), values[advice, np.arange(len(advice))] - rival, 0)


def own_pick_features(
    seen: Experience | None,
    trusted: np.ndarray,
    advice: np.ndarray,
    pulled: np.ndarray,
    blocks: Groups,
) -> dict[str, np.ndarray]:
    """What may draw a person to each arm, as (arms, trials) arrays."""
    each = np.arange(len(trusted))[:, None]
    own = blocks.before((each == pulled) & (pulled != advice))
    features = {
        "repeat": each == blocks.latest(np.where(pulled >= 0, pulled, np.nan), -1),
        "habit": own / (1 + own.sum(axis=0)),
    }
    if trusted.any():
        features["trusted"] = trusted
    if seen:
        features |= {
            "reward": seen.mean,
            "recent_reward": seen.recent,
            "looks_best": seen.mean == seen.mean.max(axis=0),
            "untried": seen.untried,
        }
    return features
