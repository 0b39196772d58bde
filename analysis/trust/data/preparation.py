"""From a trial table, whatever columns it has, to the arrays that the models read."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from trustbandit.study import Study
from trustbandit.trust import is_success

from ...inference.outcomes import column
from ..findings import Outcome
from ..fitting.opposing import allow_for_opposing
from ..models.groups import Groups
from ..models.history import Count
from ..models.protocol import Fact
from .advised_trials import Choices, Events
from .arm_layout import Arms, read_arms
from .cues import read_cues
from .experience import experience, lead, own_pick_features, seen_rewards
from .pick_chances import own_picks
from .played_rules import Rules, read_rules
from .sets import candidates, largest_size
from .standard import Standard, expectations, find_standard
from .timeline import events_of, number_blocks, number_streams, read_timeline, usual_advice


@dataclass(frozen=True)
class Prepared:
    choices: Choices
    trials: pd.DataFrame  # the rows of the table that `choices` has, in its order
    outcome: Outcome
    participants: np.ndarray  # the name of each person
    block_names: np.ndarray
    arms: Arms
    rewards_hidden: bool  # by design, so that no outcome can have moved anyone's trust
    notes: tuple[str, ...]


def prepare(
    trials: pd.DataFrame, study: Study | None, versions: Mapping[int, Study] | None = None
) -> Prepared | None:
    """None where no trial has advice. `versions` has the study file of each `study_version`."""
    person, participants = pd.factorize(trials["participant"], use_na_sentinel=False)
    block, first_rows = number_blocks(person, trials["block"])
    block_names = trials["block"].to_numpy(object)[first_rows]
    row = np.lexsort((trials["trial"].to_numpy(float), block))
    trials = trials.iloc[row]
    advised, outcome, kind = _outcomes(trials)
    if not advised.any():
        return None
    # Advice shown after the choice could not be followed, but people learn from it all the same.
    late = (column(trials, "advice_timing") == "after") & column(trials, "robot_pick").notna()
    if late.any():
        trials = trials.assign(recommended=trials["recommended"].mask(late, trials["robot_pick"]))
        advised = advised | late.to_numpy()
    people, blocks = Groups(person[row], len(participants)), Groups(block[row], len(first_rows))

    notes: list[str] = []
    rules = read_rules(trials, study, versions or {})
    arms = read_arms(trials, rules.n_arms, blocks, notes)
    points = seen_rewards(trials, rules.feedback, arms.names, arms.advice, arms.pulled)
    rescaled = rules.rescaled(points)
    learns = arms.known and not arms.unrelated and not np.isnan(rescaled).all()
    seen = experience(rescaled, blocks) if learns else None
    own_points = _own_points(trials, rules, arms, points)
    advice_points = _advice_points(trials, arms, points, own_points)
    success = _success(trials, rules, advice_points, notes)[advised]

    scored = ~np.isnan(outcome)
    by_agreement = (kind == "agreed") & arms.known
    own = None
    if (by_agreement & scored).any():
        trusted = blocks.spread(arms.trusted)
        features = own_pick_features(seen, trusted, arms.advice, arms.pulled, blocks)
        own = own_picks(features, arms.on_offer, arms.advice, arms.pulled, by_agreement, people)
    elif (scored & (kind == "agreed")).any():
        notes.append("Without the arms, chance agreement cannot be told from following.")

    has_sets = arms.known and (bool(arms.trusted.any()) or not arms.answers)
    unknown = ~arms.trusted.any(axis=0) & (blocks.total(advised) > 0) & has_sets
    if unknown.any() and (size := largest_size(len(arms.names))) < len(arms.names):
        notes.append(f"With {len(arms.names)} arms, only sets of up to {size} are summed over.")
    present: dict[Fact, bool] = {
        "set": has_sets,
        "outcome": bool(success.any()),
        "rewards": seen is not None,
    }
    no_gap, timeline = np.zeros(len(trials)), read_timeline(trials, people, blocks)
    moment, cues = timeline.moment[advised], read_cues(trials[advised], notes)
    events: dict[Count, Events] = {"outcome": events_of(success, moment)}
    # Without a set of trusted options, what a person already believes is their own answer.
    if arms.answers and not has_sets and (matches := _matches(trials)[advised]).any():
        present["agreement"], events["agreement"] = True, events_of(matches, moment)
    choices = Choices(
        people=Groups(people.label[advised], people.n),
        blocks=Groups(blocks.label[advised], blocks.n),
        blocks_of_people=Groups(person[first_rows], people.n),
        recorded=frozenset(fact for fact, found in present.items() if found),
        sets=candidates(arms.trusted, unknown, arms.offered, arms.best),
        own=own,
        events=events,
        cue_names=tuple(cues),
        row=row[advised],
        time=timeline.time[advised],
        elapsed=timeline.elapsed[advised],
        stream=number_streams(trials, rules.names_last, people, blocks)[advised],
        level=np.zeros(len(success), dtype=int),
        advice=np.maximum(arms.advice, 0)[advised],
        scored=scored[advised],
        outcome=np.nan_to_num(outcome)[advised],
        by_agreement=by_agreement[advised],
        usual_advice=usual_advice(arms, timeline.moment, blocks, advised),
        gap=(lead(seen.mean, arms.on_offer, arms.advice) if seen else no_gap)[advised],
        recent_gap=(lead(seen.recent, arms.on_offer, arms.advice) if seen else no_gap)[advised],
        cues=np.reshape([*cues.values()], (len(cues), len(success))),
        rating=column(trials, "rating").to_numpy(float)[advised],
    )

    expected = expectations(rules.rescaled(own_points), blocks)
    standard = find_standard(
        choices,
        rules.rescaled(advice_points)[advised],
        {words: values[advised] for words, values in expected.items()},
        advice_points[advised],
    )
    choices = allow_for_opposing(_with_standard(choices, standard, moment, notes))
    kinds = np.unique(kind[scored]).tolist()
    return Prepared(
        choices,
        trials[advised],
        kinds[0] if len(kinds) == 1 else "mixed",
        np.asarray(participants, dtype=object),
        block_names,
        arms,
        bool((rules.feedback[advised] == "none").all()),
        tuple(notes),
    )


def _with_standard(
    choices: Choices, standard: Standard | None, moment: np.ndarray, notes: list[str]
) -> Choices:
    if not standard:
        return choices
    notes.append(
        f"The beta-relative models count advice as a success where it paid more than "
        f"{standard.words}: of the standards tried, that suits the choices best."
    )
    events = dict(choices.events)
    events["relative"] = events_of(standard.success, moment)
    return replace(choices, recorded=choices.recorded | {"relative"}, events=events)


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


def _matches(trials: pd.DataFrame) -> np.ndarray:
    """1 where the advice was the person's own first answer, -1 where it was another, else 0."""
    apart = (column(trials, "recommended") - column(trials, "own_pick")).to_numpy(float)
    return np.where(np.isnan(apart), 0, np.where(apart == 0, 1, -1))


def _own_points(trials: pd.DataFrame, rules: Rules, arms: Arms, points: np.ndarray) -> np.ndarray:
    """What the person saw their own pull pay, else NaN."""
    if arms.known:
        return _points_of(arms.pulled, points)
    return column(trials, "reward").where(rules.feedback != "none").to_numpy(float)


def _points_of(arm: np.ndarray, points: np.ndarray) -> np.ndarray:
    return np.where(arm >= 0, points[arm, np.arange(len(arm))], np.nan)


def _advice_points(
    trials: pd.DataFrame, arms: Arms, points: np.ndarray, own_points: np.ndarray
) -> np.ndarray:
    """What the advised arm was seen to pay, else NaN."""
    if arms.known:
        return _points_of(arms.advice, points)
    took = column(trials, "followed").fillna(column(trials, "agreed")) == 1
    return np.where(took, own_points, np.nan)


def _success(trials: pd.DataFrame, rules: Rules, paid: np.ndarray, notes: list[str]) -> np.ndarray:
    """1 where the advice was seen to succeed, -1 where seen to fail, else 0."""
    success = column(trials, "success").where(rules.feedback != "none").to_numpy(float)
    if np.isnan(success).all():
        above = is_success(paid, rules.low, rules.high)  # type: ignore[arg-type]  # Elementwise.
        success = np.where(np.isnan(rules.rescaled(paid)), np.nan, above)
        if not rules.stated and not np.isnan(success).all():
            notes.append(
                "Advice counts as a success where it was taken and paid more than "
                f"{(rules.low[0] + rules.high[0]) / 2:g}, the middle of the rewards in the data. "
                "Map `success` to say otherwise."
            )
    return np.nan_to_num(2 * success - 1)
