"""What the trust models read from robots, blocks, versions and the rules of each trial."""

import numpy as np
import pandas as pd
import pytest

from analysis.simulated import simulate_trials
from analysis.trust import assess_trust
from analysis.trust.data.preparation import prepare
from tests.analysis.trust.test_likelihoods import NAN, predicted, table
from tests.support.awkward_people import awkward, in_points
from tests.support.trust_data import played
from trustbandit.people import make_kind
from trustbandit.study import parse_study
from trustbandit.study.confounds import time_warnings

UCB = 'conditions = [{ name = "c", policy = "ucb" }]'


def study_of(more=UCB, task=""):
    return parse_study(f'name = "s"\n{more}\n[task]\ntrials = 10\nmeans = [0.2, 0.8]\n{task}')


def test_each_robot_has_one_count_across_blocks_and_among_other_robots():
    trials = table(
        robot=["Ann", "Bo", None, "Ann", "Bo", "Ann"],
        recommended=[0, 0, NAN, 0, 0, 0],
        followed=[1, 0, NAN, 1, 1, 1],
        success=[1, 0, NAN, 1, 0, 0],
        block=[1, 1, 1, 2, 2, 2],
    )
    assert predicted("beta-outcome", trials)[0] == pytest.approx(
        [1 / 2, 1 / 2, 2 / 3, 1 / 3, 3 / 4]
    )
    assert prepare(trials, None).choices.history.previous.tolist() == [0.5, 0.5, 1, 0, 1]


def test_named_blocks_are_in_each_persons_own_order():
    trials = table(block=["x", "y", "y", "x"], success=[1, 0, 0, 1], followed=[1] * 4, robot="Ann")
    trials = trials.assign(participant=["a", "a", "b", "b"], trial=1)
    assert predicted("beta-outcome", trials)[0] == pytest.approx([1 / 2, 2 / 3, 1 / 2, 1 / 3])


@pytest.mark.parametrize(("robot", "trust"), [('name = "A"', 2 / 3), ('names = ["A", "B"]', 1 / 2)])
def test_a_name_that_is_merely_reused_is_a_fresh_start(robot, trust):
    study = study_of(task=f"blocks = 3\n[robot]\n{robot}")
    trials = table(block=[1, 3], robot="A", success=[1, 1], followed=[1, 1])
    assert predicted("beta-outcome", trials, study)[0][1] == pytest.approx(trust)


def test_advice_shown_after_the_choice_is_counted_and_not_scored():
    trials = table(
        recommended=[NAN, NAN, 0],
        robot_pick=[1, 1, NAN],
        advice_timing=["after", "withheld", None],
        chosen=[1, 1, 0],
        success=[0, NAN, 1],
    )
    assert prepare(trials, None).choices.scored.tolist() == [False, True]
    assert predicted("beta-outcome", trials)[0] == pytest.approx([1 / 2, 1 / 3])


def test_hidden_rewards_are_not_seen_and_the_note_says_so():
    found = assess_trust(played(people=4, trials=10).assign(feedback="none"))
    assert "beta-outcome" not in found.models
    assert "gap" not in found.models["advice-only"].params
    assert any("people saw no rewards" in note for note in found.notes)


def test_a_stake_is_no_part_of_what_an_arm_paid():
    trials = table(recommended=[0, 0], chosen=[0, 0], reward=[7.0, 7.0], draw_0=1.0, draw_1=-1.0)
    trials = trials.assign(range_low=-1.0, range_high=1.0, mean_0=0.0, mean_1=0.0)
    assert prepare(trials, None).choices.gap.tolist() == [0, 0.5]


def test_advice_is_set_against_the_arms_on_offer_only():
    trials = table(
        recommended=[0, 0, 0], chosen=[2, 0, 0], reward=[1, 0, 0], offered=[None, "0|1", "0|2"]
    )
    assert prepare(trials.assign(mean_0=0, mean_1=0, mean_2=0), None).choices.gap[1:].tolist() == [
        0,
        -1,
    ]


def test_pooled_versions_each_have_their_own_range():
    trials = awkward(10, 10, means=(0.2, 0.8), sd=0.1).drop(columns="success")
    trials["study_version"] = np.repeat([1, 2], 50)
    pooled = pd.concat([in_points(trials[:50], 1), in_points(trials[50:], 100)])
    versions = {1: study_of(), 2: study_of(task='rewards = "gaussian"\nsd = 1\nrange = [0, 100]')}
    expected = prepare(trials, versions[1]).choices
    by_columns = prepare(pooled, None)
    by_files = prepare(pooled.drop(columns=["range_low", "range_high"]), versions[2], versions)
    for found in (by_columns.choices, by_files.choices):
        assert found.gap == pytest.approx(expected.gap)
        assert (found.events["outcome"].signs == expected.events["outcome"].signs).all()


def test_a_robot_that_lasts_fits_people_simulated_by_the_engine():
    more = 'conditions = [{ name = "c", policy = "scripted" }]\nrobot = { name = "Ann" }'
    study = study_of(more, 'blocks = 3\nfeedback = "advised"')
    trials = simulate_trials(study, 6, make_kind("outcome"), 0)
    seen = trials.groupby("participant")["success"]
    trust = (1 + seen.cumsum() - trials["success"]) / (2 + seen.cumcount())
    assert predicted("beta-outcome", trials, study)[0] == pytest.approx(trust.to_numpy())


@pytest.mark.parametrize(("rule", "fits"), [("set", True), ("advice", False)])
def test_the_bootstrap_rejects_a_fitted_count_only_for_people_without_one(rule, fits):
    found = assess_trust(played(rule, 12, 50, seed=1).drop(columns=["reward", "rating"]))
    (test,) = (test for test in found.fit_tests if test.method == "bootstrap")
    assert test.replicates == 99
    assert test.p_value > 0.05 if fits else test.p_value == 0.01


def scripted(*params):
    each = (
        f'{{ name = "c{n}", policy = "scripted", params = {{ {p} }} }}'
        for n, p in enumerate(params)
    )
    return f"conditions = [{', '.join(each)}]"


@pytest.mark.parametrize(
    ("more", "warned"),
    [
        (scripted("schedule = [0.9, 0.2]"), True),
        (scripted("errors = [4]", "errors = [4]"), True),
        (scripted("schedule = [0.9, 0.2]", "schedule = [0.2, 0.9]"), False),
        (scripted("reliability = 0.7"), False),
        (scripted("reliability = 0.9", "reliability = 0.2") + '\ndesign = "within"', False),
        (UCB, False),
    ],
)
def test_a_design_that_confounds_trust_with_time_is_warned_of(more, warned):
    assert bool(time_warnings(study_of(more))) == warned
