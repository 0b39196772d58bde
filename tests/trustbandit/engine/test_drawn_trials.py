"""Scripts, right answers, changing means and subsets, over many drawn trials."""

from collections import Counter
from itertools import pairwise
from statistics import fmean, stdev

import pytest
from scipy import stats

from tests.support.runs import drawn, is_best


def test_exact_counts_hold_for_everyone_in_each_part_and_in_any_order():
    people = drawn(
        "means = [0.4, 0.6]", "{ schedule = [0.8, 0.25], exact = true }", trials=20, people=200
    )
    scripts = [[is_best(record) for record in trials] for trials in people]
    assert {(sum(script[:10]), sum(script[10:])) for script in scripts} == {(8, 3)}
    errors = [sum(not script[trial] for script in scripts) for trial in range(10)]
    assert stats.chisquare(errors).pvalue > 0.001


def test_errors_come_at_the_stated_trials_whichever_arm_is_right():
    (trials,) = drawn('means = [0.3, 0.3, 0.4]\nrewards = "one-right"', "{ errors = [2, 60] }")
    assert [each["trial"] for each in trials if each["recommended"] != each["right_arm"]] == [2, 60]


def test_a_robot_agrees_with_the_own_pick_by_rule():
    (trials,) = drawn(
        'means = [0.3, 0.3, 0.4]\nresponse = "own-first"',
        '{ target = "own-pick", reliability = 0.4, exact = true }',
    )
    assert sum(each["recommended"] == each["own_pick"] for each in trials) == 24


def test_one_arm_is_right_as_often_as_its_chance():
    (trials,) = drawn(
        'means = [0.1, 0.3, 0.6]\nrewards = "one-right"\nshuffle_arms = false', trials=1000
    )
    assert {sum(each["draw"]) for each in trials} == {1}
    counts = Counter(each["right_arm"] for each in trials)
    assert stats.chisquare([counts[arm] for arm in range(3)], [100, 300, 600]).pvalue > 0.001
    known = [each["success"] is not None for each in trials]
    assert known == [each["chosen"] in (each["right_arm"], each["recommended"]) for each in trials]


def test_means_drift_by_the_stated_step_and_switch_on_the_stated_trial():
    task = (
        'rewards = "gaussian"\nsd = 1\nrange = [0, 1000]\nmeans = [400, 600]\ndrift.sd = '
        "2\nswitches = [{ trial = 501, means = [700, 300] }]"
    )
    (trials,) = drawn(task, "{ reliability = 1 }", trials=600)
    low = trials[0]["mean"].index(400)
    path = [each["mean"][low] for each in trials]
    assert (path[500], trials[500]["mean"][1 - low]) == (700, 300)
    assert stdev(b - a for a, b in pairwise(path[:500])) == pytest.approx(2, rel=0.1)
    assert fmean(each["draw"][low] - each["mean"][low] for each in trials) == pytest.approx(
        0, abs=0.15
    )
    assert all(map(is_best, trials))


def test_advice_keeps_to_the_arms_on_offer():
    (trials,) = drawn(
        "means = [0.1, 0.2, 0.3, 0.4]\noffered = 2",
        "{ reliability = 0.5, exact = true }",
        trials=200,
    )
    pairs = [[int(arm) for arm in each["offered"].split("|")] for each in trials]
    assert len(set(map(tuple, pairs))) == 6
    assert all(each["recommended"] in pair for each, pair in zip(trials, pairs, strict=True))
    better = [
        max(pair, key=each["mean"].__getitem__) for each, pair in zip(trials, pairs, strict=True)
    ]
    assert sum(each["recommended"] == arm for each, arm in zip(trials, better, strict=True)) == 100


def test_a_drawn_confidence_depends_on_whether_the_advice_is_right():
    (trials,) = drawn(
        "means = [0.2, 0.8]\n[robot.confidence]\nright = [0.7, 0.9]\nwrong = [0.1, 0.3]",
        "{ reliability = 0.5 }",
    )
    assert all(
        (0.7 <= each["confidence"] <= 0.9) if is_best(each) else (0.1 <= each["confidence"] <= 0.3)
        for each in trials
    )
    assert len({each["confidence"] for each in trials}) > 20
