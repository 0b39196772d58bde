"""From a trial table, whatever columns it has, to the arrays that the models read."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from trustbandit.study import Study
from trustbandit.trust import is_success

from ...inference.outcomes import column
from ..findings import Outcome
from ..models.groups import Groups
from ..models.protocol import Fact
from .advised_trials import Choices
from .arm_layout import Arms, read_arms
from .experience import experience, lead, own_pick_features, reward_range, seen_rewards
from .pick_chances import own_picks
from .sets import candidates, largest_size


@dataclass(frozen=True)
class Prepared:
    choices: Choices
    outcome: Outcome
    participants: np.ndarray  # the name of each person
    block_names: np.ndarray
    arms: Arms
    notes: tuple[str, ...]


def prepare(trials: pd.DataFrame, study: Study | None) -> Prepared | None:
    """None where no trial has advice."""
    person, participants = pd.factorize(trials["participant"], use_na_sentinel=False)
    label, labels = pd.factorize(trials["block"], use_na_sentinel=False)
    keys, block = np.unique(person * len(labels) + label, return_inverse=True)
    row = np.lexsort((trials["trial"].to_numpy(float), block))
    trials = trials.iloc[row]
    advised, outcome, kind = _outcomes(trials)
    if not advised.any():
        return None
    people, blocks = Groups(person[row], len(participants)), Groups(block[row], len(keys))

    notes: list[str] = []
    arms = read_arms(trials, study, blocks, notes)
    offered = blocks.spread(arms.offered)
    limits = reward_range(trials, study)
    points = seen_rewards(trials, study, arms.names, arms.advice, arms.pulled)
    seen = None
    if limits and arms.known and not np.isnan(points).all():
        seen = experience((points - limits[0]) / (limits[1] - limits[0]), blocks)
    success = _success(trials, study, arms, points, notes)

    scored = ~np.isnan(outcome)
    by_agreement = (kind == "agreed") & arms.known
    own = None
    if (by_agreement & scored).any():
        trusted = blocks.spread(arms.trusted)
        features = own_pick_features(seen, trusted, arms.advice, arms.pulled, blocks)
        own = own_picks(features, offered, arms.advice, arms.pulled, by_agreement, people)
    elif (scored & (kind == "agreed")).any():
        notes.append("Without the arms, chance agreement cannot be told from following.")

    unknown = ~arms.trusted.any(axis=0) & (blocks.total(advised) > 0) & arms.known
    if unknown.any() and (size := largest_size(len(arms.names))) < len(arms.names):
        notes.append(f"With {len(arms.names)} arms, only sets of up to {size} are summed over.")
    recorded: dict[Fact, bool] = {
        "set": arms.known,
        "outcome": bool(success[advised].any()),
        "rewards": seen is not None,
    }
    no_gap = np.zeros(len(trials))
    choices = Choices(
        people=Groups(people.label[advised], people.n),
        blocks=Groups(blocks.label[advised], blocks.n),
        blocks_of_people=Groups(keys // len(labels), people.n),
        recorded=frozenset(fact for fact, present in recorded.items() if present),
        sets=candidates(arms.trusted, unknown, arms.offered, arms.best),
        own=own,
        row=row[advised],
        time=_time(trials, people)[advised],
        advice=np.maximum(arms.advice, 0)[advised],
        scored=scored[advised],
        outcome=np.nan_to_num(outcome)[advised],
        by_agreement=by_agreement[advised],
        success=success[advised],
        gap=(lead(seen.mean, offered, arms.advice) if seen else no_gap)[advised],
        recent_gap=(lead(seen.recent, offered, arms.advice) if seen else no_gap)[advised],
        rating=column(trials, "rating").to_numpy(float)[advised],
    )
    kinds = np.unique(kind[scored]).tolist()
    return Prepared(
        choices,
        kinds[0] if len(kinds) == 1 else "mixed",
        np.asarray(participants, dtype=object),
        np.asarray(labels, dtype=object)[keys % len(labels)],
        arms,
        tuple(notes),
    )


def _outcomes(trials: pd.DataFrame) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Which trials had advice, the outcome to model (NaN if none), and its kind."""
    advice, chosen = column(trials, "recommended"), column(trials, "chosen")
    followed, own_pick = column(trials, "followed"), column(trials, "own_pick")
    response = column(trials, "response")
    agreed = (chosen == advice).astype(float).where(chosen.notna() & advice.notna())
    agreed = agreed.fillna(column(trials, "agreed"))
    own_first = (response == "own-first") | own_pick.notna()
    asked = followed.notna().groupby(trials["participant"], dropna=False).transform("any")
    direct = ~own_first & (~asked.astype(bool) | (response == "direct"))
    switched = followed.fillna(agreed.where(own_pick.notna())).where(own_pick != advice)
    outcome = np.select([own_first, direct], [switched, agreed.fillna(followed)], followed)
    advised = advice.notna().to_numpy()
    if not advised.any():
        told = pd.Series(outcome).notna() | column(trials, "success").notna().to_numpy()
        advised = np.full(len(trials), told.any())
    kind = np.select([own_first, direct], ["switched", "agreed"], "followed")
    return advised, np.where(advised, outcome, np.nan), kind


def _success(
    trials: pd.DataFrame, study: Study | None, arms: Arms, points: np.ndarray, notes: list[str]
) -> np.ndarray:
    """1 where the advice was seen to succeed, -1 where seen to fail, else 0."""
    success = column(trials, "success").to_numpy(float)
    limits = reward_range(trials, study)
    if limits and np.isnan(success).all():
        if arms.known:
            paid = np.where(arms.advice >= 0, points[arms.advice, np.arange(len(trials))], np.nan)
        else:
            took = column(trials, "followed").fillna(column(trials, "agreed")) == 1
            paid = column(trials, "reward").where(took).to_numpy(float)
        middle = sum(limits) / 2
        above = is_success(paid, *limits)  # type: ignore[arg-type]  # It works elementwise.
        success = np.where(np.isnan(paid), np.nan, above)
        if not study and not np.isnan(success).all():
            notes.append(
                f"Advice counts as a success where it was taken and paid more than {middle:g}, "
                "the middle of the rewards in the data. Map `success` to say otherwise."
            )
    return np.nan_to_num(2 * success - 1)


def _time(trials: pd.DataFrame, people: Groups) -> np.ndarray:
    """Blocks follow one another, unless a person's trial numbers run on across them."""
    trial = trials["trial"].to_numpy(float)
    restarts = people.total(trials.duplicated(["participant", "trial"]).to_numpy()) > 0
    return np.where(people.spread(restarts), people.position, trial)
