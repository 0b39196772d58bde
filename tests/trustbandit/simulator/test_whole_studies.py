"""The compiled loop, the same loop in plain Python and the engine, over whole studies."""

import random
import time

import numpy as np
import pandas as pd
import pytest

from analysis.simulated import engine_table, simulate_trials, trial_table
from trustbandit import simulator
from trustbandit.assignment import assign_in_order
from trustbandit.people import PRESETS, make_kind
from trustbandit.people.kinds import changed
from trustbandit.simulator.warming import compile_now, compiling_aside, uncompiled
from trustbandit.simulator.whole_studies import can_compile
from trustbandit.study import parse_study
from trustbandit.study.task import Task

FACTOR = """
[[factors]]
name = "shown"
within = {within}
levels = [
    {{ name = "yes", task = {{ feedback = "advised" }} }},
    {{ name = "no", task = {{ feedback = "none" }} }},
]
"""
BLOCKS = """
[[blocks]]
name = "main"
[[blocks]]
name = "closing"
same_robot = true
policy = "greedy"
task = { trials = 5 }
"""
UNSURE = "shortlist = 2\nshortlist_accuracy = 0.7"
PLAIN = """
name = "plain"
conditions = [{ name = "a", policy = "greedy" }, { name = "b", policy = "greedy" }]
design = "within"
[task]
trials = 40
means = [0.2, 0.4, 0.7]
shortlist = 2
"""


def random_study(rng):
    return parse_study(f"""
        name = "drawn"
        design = "{rng.choice(["between", "within"])}"
        within_order = "{rng.choice(["counterbalanced", "shuffled", "fixed"])}"
        conditions = [{{ name = "a", policy = "ucb" }}, {{ name = "b", policy = "greedy" }}]
        {rng.choice(["", 'robot = { name = "Ada" }'])}
        [task]
        trials = 12
        practice = {rng.choice([0, 3])}
        means = [0.2, 0.4, 0.5, 0.7]
        rating_every = 4
        response = "{rng.choice(["explicit", "direct", "own-first"])}"
        {rng.choice(["", "shortlist = 2", UNSURE, "elicit = true"])}
        {rng.choice(["", FACTOR.format(within="true"), FACTOR.format(within="false")])}
        {rng.choice(["", BLOCKS])}
    """)


@pytest.mark.parametrize("case", range(2 * len(PRESETS)))
def test_the_compiled_loop_gives_the_engines_table(case):
    rng = random.Random(case)
    study, kind = random_study(rng), list(PRESETS.values())[case // 2]
    if case % 2:
        kind = changed(kind, {"tiring": 0.05, "leaving": 0.01, "fed_up": 0.05, "own": "softmax"})
    assigned = {n: given for n, (given, _) in enumerate(assign_in_order(study, case, 8), 1)}
    options = {"informed": rng.random() < 0.5, "assumed": {"b": {"w_f": 3, "alpha0": 2}}}
    expected = engine_table(study, kind, case, assigned, **options)
    assert can_compile(study)
    for compiled in (True, False):
        found = trial_table(study, kind, case, assigned, compiled=compiled, **options)
        # A rating goes through the page's slider, in hundredths.
        found["rating"] = found["rating"].round(2)
        pd.testing.assert_frame_equal(found, expected[found.columns], check_dtype=False)


def test_people_leave_at_their_rate_and_play_nothing_afterwards():
    trials = simulate_trials(parse_study(PLAIN), 1500, make_kind(leaving=0.01), 0, compiled=True)
    people = trials.groupby("participant").agg(n=("trial", "size"), status=("status", "first"))
    assert (people["status"] == "completed").sum() / 1500 == pytest.approx(0.99**80, abs=0.04)
    assert ((people["n"] == 80) == (people["status"] == "completed")).all()
    place = 40 * (trials["block"] - 1) + trials["trial"]
    assert (place == trials.groupby("participant").cumcount() + 1).all()


def test_the_fed_up_leave_only_after_refusing():
    trials = simulate_trials(parse_study(PLAIN), 200, make_kind(fed_up=0.2), 0, compiled=True)
    last = trials[trials["status"] == "timed_out"].groupby("participant").tail(1)
    assert len(last) > 100
    assert (last["agreed"] == 0).all()


def test_tiring_goes_on_across_blocks():
    people = make_kind("constant", rate=1, tiring=0.02)
    trials = simulate_trials(parse_study(PLAIN), 2000, people, 0, compiled=True)
    found = trials.groupby(["block", "trial"])["followed"].mean().to_numpy()
    np.testing.assert_allclose(found, 0.5 + 0.5 * 0.98 ** np.arange(80), atol=0.04)


def test_mixed_trust_shares_each_count_between_the_set_and_the_outcome():
    study = parse_study(PLAIN + 'feedback = "advised"')
    trials = simulate_trials(study, 1000, make_kind(outcome_weight=0.25), 0, compiled=True)
    sets = zip(trials["recommended"], trials["trust_set"], strict=True)
    good = 0.75 * np.array([f"{arm:.0f}" in arms for arm, arms in sets]) + 0.25 * trials["success"]
    before = good.groupby([trials["participant"], trials["block"]]).cumsum() - good
    trust = (1 + before) / (1 + trials["trial"])
    slope, intercept = np.polyfit(trust, trials["followed"], 1)
    assert (slope, intercept) == pytest.approx((1, 0), abs=0.03)


def test_totals_are_the_sums_of_the_trials_and_nobody_leaves_them_short():
    task = Task(trials=20, means=[0.2, 0.7], shortlist=1)
    totals = simulator.simulate_totals(task, "greedy", {}, make_kind(leaving=0.2), 3, [1, 2, 3])
    trials = simulator.simulate_trials(task, "greedy", {}, make_kind(), 3, [1, 2, 3])
    np.testing.assert_array_equal(totals.points, trials.reward.sum(axis=1))
    np.testing.assert_array_equal(totals.followed, trials.followed.sum(axis=1))
    assert totals.known.tolist() == [20] * 3


@pytest.mark.parametrize("setting", ["feedback_on = [1]", "advice_on = 0.5", "rating_at = [0]"])
def test_a_setting_that_the_loop_does_not_know_goes_to_the_engine(setting):
    assert not can_compile(parse_study(PLAIN + setting))


def test_another_process_fills_the_cache_and_says_when_it_is_done():
    with compiling_aside(["greedy", "ucb"]) as is_done:
        while not is_done():
            time.sleep(0.05)
    assert uncompiled(["greedy", "ucb"]) == []
    compile_now(["greedy", "ucb"])  # what it ran, whose errors it would not show
