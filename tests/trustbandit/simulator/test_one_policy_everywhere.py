from itertools import cycle, product

import numpy as np
import pytest

from tests.support.playing import play_block
from trustbandit.people import OWN_POLICIES, PRESETS, make_kind
from trustbandit.policies.registry import BUILT_IN
from trustbandit.simulator import simulate_trials
from trustbandit.study.task import Task

REWARDS = [
    {"means": [0.2, 0.5, 0.5, 0.7], "range": [-5, 10], "shortlist": 2, "briefing": 2},
    {"means": [20, 45, 60], "range": [0, 100], "rewards": "gaussian", "sd": 25, "clip": True},
]
PARAMS = {"trust-aware-ucb": {"m": 3, "bonus": 0.3}, "ucb": {"bonus": 0.4}}


def assert_same(task, policy, kind, block):
    params, persons = PARAMS.get(policy, {}), [3, 11]
    simulated = simulate_trials(
        task, policy, params, kind, 5, persons, block, beliefs=True, draws=True
    )
    for row, person in enumerate(persons):
        live = play_block(task, policy, params, kind, 5, person, block)
        for column in ("recommended", "chosen", "own_pick", "followed", "success"):
            expected = [-1 if trial[column] is None else trial[column] for trial in live]
            assert getattr(simulated, column)[row].tolist() == expected, column
        for column, name in (("reward", "reward"), ("draws", "draw")):
            expected = np.array([trial[name] for trial in live], dtype=float)
            np.testing.assert_array_equal(getattr(simulated, column)[row], expected)
        rated = np.array([trial.get("rating", np.nan) for trial in live])
        np.testing.assert_array_equal(np.round(100 * simulated.rating[row]) / 100, rated)
        for number, trial in enumerate(live, 1):
            expected = {k: pytest.approx(v) for k, v in trial.items() if k.startswith("policy_")}
            assert simulated.beliefs(row, number) == expected


@pytest.mark.parametrize("policy", BUILT_IN)
def test_compiled_and_plain_runs_are_the_same_in_every_response_mode(policy):
    kinds, feedbacks = cycle(PRESETS.values()), cycle(["chosen", "advised", "all", "none"])
    for response, rewards in product(["explicit", "direct", "own-first"], REWARDS):
        task = Task(trials=50, response=response, feedback=next(feedbacks), **rewards)
        assert_same(task, policy, next(kinds), block=2)


@pytest.mark.parametrize("own", OWN_POLICIES)
def test_bots_and_the_simulator_share_every_kind_of_person(own):
    for preset, feedback, rewards in product(
        PRESETS, ["chosen", "advised", "all", "none"], REWARDS
    ):
        task = Task(trials=12, response="own-first", feedback=feedback, rating_every=3, **rewards)
        assert_same(task, "ucb", make_kind(preset, own=own), block=1)


def test_practice_is_the_same_too():
    task = Task(trials=5, practice=20, rating_every=2, **REWARDS[0])
    assert_same(task, "ucb", make_kind(), block=0)
