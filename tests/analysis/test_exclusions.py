"""Each rule at its boundary: the person on the limit stays, and the one just past it goes."""

import numpy as np
import pandas as pd
import pytest

import analysis
from analysis.inference.sample import list_people, select_sample
from analysis.report.methods import methods
from app.export.demographics import RETURNED, REVOKED
from tests.support.tables import no_models, small_dataset, small_study

nan = np.nan
# The rule; what one who stays and one who goes have, on trials or as people; and the reason.
RULES = [
    ("incomplete = true", "status", "completed", "active", "did not complete the study"),
    ("min_trials = 3", "chosen", [0, 1, 2, nan], [0, 1, nan, nan], "fewer than 3 trials"),
    (
        "max_missed_share = 0.25",
        "chosen",
        [0, 1, 2, nan],
        [0, 1, nan, nan],
        "missed over 25% of trials",
    ),
    (
        "min_median_rt_ms = 300",
        "rt_ms",
        [1, 299, 301, 302],
        [1, 298, 301, 9000],
        "median response time under 300 ms",
    ),
    (
        "max_same_arm_share = 0.5",
        "chosen",
        [0, 0, 1, 2],
        [1, 1, 0, nan],
        "one arm on over 50% of trials",
    ),
    (
        "max_unfocused_seconds = 2",
        "unfocused_ms",
        [500] * 4,
        [500, 500, 500, 501],
        "off the page for over 2 s",
    ),
    ("max_failed_checks = 0", "failed_checks", 0, 1, "more than 0 failed attention checks"),
    ("max_quiz_attempts = 2", "quiz_attempts", 2, 3, "more than 2 attempts at the quiz"),
    ("devices = ['phone', 'tablet']", "device", "computer", "tablet", "used a phone or tablet"),
    ("inputs = ['touch']", "input", "mixed", "touch", "answered by touch input"),
    ("automation = true", "automation_flag", 0, 1, "flagged for signs of automation"),
    ("webdriver = true", "webdriver", 0, 1, "browser worked by a program"),
    ("max_scripted_events = 3", "scripted_events", 3, 4, "more than 3 scripted events"),
    ("max_pastes = 2", "pastes", 2, 3, "more than 2 pastes"),
    ("max_untyped_answers = 0", "untyped_answers", 0, 1, "more than 0 untyped answers"),
    (
        "max_pointer_jump_share = 0.125",
        "pointer_jumps",
        1,
        2,
        "over 12.5% of clicks with no movement before them",
    ),
]


def sample(rule, trials=(), people=()):
    study = small_study(rest=f"[exclusions]\n{rule}")
    played = pd.DataFrame({"participant": [*"ppppqqqq"], "chosen": [0, 1, 2, 0] * 2} | dict(trials))
    listed = pd.DataFrame({"participant": [*"pq"], "pointer_clicks": 8} | dict(people))
    return select_sample(list_people(played, listed), {}, study, 0)


@pytest.mark.parametrize(("rule", "name", "stays", "goes", "reason"), RULES)
def test_a_rule_excludes_just_past_its_limit_and_only_if_it_is_set(rule, name, stays, goes, reason):
    given = (
        {"trials": {name: stays + goes}}
        if isinstance(stays, list)
        else {"people": {name: [stays, goes]}}
    )
    found = sample(rule, **given)
    assert list(found.people["left_out"]) == ["", reason]
    assert (found.reasons, found.n_excluded, found.unchecked_rules) == ({reason: 1}, 1, [])
    assert len(sample("", **given).analysed) == 2


@pytest.mark.parametrize(
    ("rule", "reason"), [(row[0], row[4]) for row in RULES if row[1] != "chosen"]
)
def test_a_rule_without_its_data_excludes_nobody_and_is_named(rule, reason):
    found = sample(rule)
    assert (len(found.analysed), found.unchecked_rules) == (2, [reason])


def test_someone_who_never_used_a_mouse_made_no_jumps():
    found = sample(
        "max_pointer_jump_share = 0.5", people={"pointer_jumps": [0, 1], "pointer_clicks": [0, 1]}
    )
    assert list(found.people["pointer_jump_share"]) == [0, 1]


def test_a_missed_trial_counts_as_time_away_but_has_no_response_time():
    trials = {"chosen": [0, 1, nan, nan] * 2, "rt_ms": [1, 3, 99, 99] * 2, "unfocused_ms": 500}
    person = sample("", trials).people.iloc[0]
    assert (person["median_rt_ms"], person["unfocused_seconds"]) == (2, 2)


def test_one_trials_time_away_is_enough_to_judge_by():
    found = sample("max_unfocused_seconds = 1", {"unfocused_ms": [nan] * 7 + [1001]})
    assert list(found.analysed["participant"]) == ["p"]


def test_someone_who_answered_no_trial_has_that_one_reason():
    found = sample("min_trials = 2", {"chosen": [0, 1, 2, 0] + [nan] * 4})
    assert (list(found.people["left_out"]), found.n_excluded) == (["", "answered no trial"], 0)


def test_a_human_displaces_the_bots_with_their_first_trial_and_not_before():
    for first, counted, other in ((nan, "p", "human"), (0, "q", "simulated")):
        found = sample(
            "", {"chosen": [0, 1, 2, 0, first, nan, nan, nan]}, {"source": ["simulated", "human"]}
        )
        assert list(found.analysed["participant"]) == [counted]
        assert found.other_sources == {other: 1}


def test_a_rule_that_some_people_can_be_held_to_is_applied_and_every_reason_is_given():
    people = {"pastes": [nan, 9], "webdriver": [0, 1], "excluded_reason": [None, "Asleep"]}
    found = sample("max_pastes = 1\nwebdriver = true", people=people)
    reasons = "excluded by the researcher: Asleep; browser worked by a program; more than 1 pastes"
    assert (list(found.people["left_out"]), found.unchecked_rules) == (["", reasons], [])


def test_no_number_rests_on_people_who_took_back_their_consent(monkeypatch):
    monkeypatch.setattr("analysis.pipeline.assess_trust", no_models)
    data = small_dataset(n=4)
    data.participants["excluded_reason"] = [RETURNED, REVOKED, "Asleep", None]
    results = analysis.analyze(data)
    people = results.sample.people
    assert list(people["left_out"][:2]) == [
        "returned the study on Prolific",
        "revoked consent on Prolific",
    ]
    assert list(people["median_rt_ms"].isna()) == [True, True, False, False]
    assert (results.n_trials, results.conditions_randomised["n_trials"].sum()) == (12, 24)
    assert "the data of 2 people who took back their consent" in methods(results)["Sample"]
