import math

import numpy as np
import pytest
from scipy import stats
from scipy.special import expit, softmax

from trustbandit import InputError
from trustbandit.people import SimulatedPerson, make_kind
from trustbandit.simulator import simulate_trials
from trustbandit.study.task import Task

MEANS = [0.2, 0.4, 0.5, 0.8]


def simulated(kind, people=300, informed=False, **settings):
    task = Task(**{"trials": 40, "means": MEANS, "shortlist": 2} | settings)
    persons = range(1, people + 1)
    return simulate_trials(
        task, "scripted", {"reliability": 0.5}, kind, 1, persons, draws=True, informed=informed
    )


def in_set(trials):
    return np.take_along_axis(trials.trusted, trials.recommended, axis=1)


def before(events, kept=1.0):
    """Each trial's faded count of the events before it, as one sum."""
    ages = np.subtract.outer(np.arange(events.shape[1]), np.arange(events.shape[1])) - 1
    return events @ np.where(ages >= 0, kept ** np.abs(ages), 0).T


def assert_calibrated(events, chances):
    for part in (chances <= np.median(chances), chances >= np.median(chances)):
        surplus, variance = (events - chances)[part].sum(), (chances * (1 - chances))[part].sum()
        assert abs(surplus) < 3.5 * math.sqrt(variance)


def test_the_papers_person_counts_recommendations_followed_or_not():
    trials = simulated(make_kind())
    np.testing.assert_allclose(trials.trust, (1 + before(in_set(trials))) / np.arange(2, 42))
    assert_calibrated(trials.followed, trials.trust)


@pytest.mark.parametrize("feedback", ["chosen", "advised", "all"])
def test_outcome_trust_counts_only_rewards_that_were_seen(feedback):
    kind = make_kind("outcome", alpha0=3, beta0=2, w_f=1.5, forgetting=0.1)
    trials = simulated(kind, feedback=feedback, rewards="gaussian", sd=0.3, decimals=1)
    advised = np.take_along_axis(trials.draws, trials.recommended[..., None], axis=2)[..., 0]
    seen = (trials.chosen == trials.recommended) | (feedback != "chosen")
    np.testing.assert_array_equal(trials.success, np.where(seen, advised > 0.5, -1))
    alpha = 3 + before(trials.success == 1, 0.9)
    beta = 2 + 1.5 * before(trials.success == 0, 0.9)
    np.testing.assert_allclose(trials.trust, alpha / (alpha + beta))


def test_a_lapse_is_a_fair_coin():
    trials = simulated(make_kind(lapse=0.4))
    assert_calibrated(trials.followed, 0.6 * trials.trust + 0.2)


def test_the_person_without_trust_judges_each_piece_of_advice():
    trials = simulated(make_kind("no-trust"), people=30)
    pulls = [before(trials.chosen == arm) for arm in range(4)]
    totals = [before((trials.chosen == arm) * trials.reward) for arm in range(4)]
    means = np.where(np.equal(pulls, 0), 0.5, totals / np.maximum(pulls, 1))
    advised = np.arange(4)[:, None, None] == trials.recommended
    lead = (means * advised).sum(axis=0) - np.where(advised, -1, means).max(axis=0)
    np.testing.assert_allclose(trials.trust, expit(-0.5 + 2 * in_set(trials) + 3 * lead))


@pytest.mark.parametrize("rate", [0, 0.7, 1])
def test_the_constant_person_follows_at_one_rate(rate):
    trials = simulated(make_kind("constant", rate=rate))
    np.testing.assert_allclose(trials.trust, rate)
    assert trials.followed.mean() == pytest.approx(rate, abs=0.015)


def test_varied_people_differ_by_the_spread_and_stay_themselves_between_blocks():
    task, kind = Task(trials=1, means=MEANS), make_kind("varied", spread=0.5)
    first, second = (
        simulate_trials(task, "scripted", {}, kind, 1, range(1, 1001), block).trust[:, 0]
        for block in (1, 2)
    )
    np.testing.assert_array_equal(first, second)
    log_odds = np.log(first / (1 - first))
    assert stats.kstest(log_odds, stats.norm(0, 0.5 * math.sqrt(2)).cdf).pvalue > 0.001


def test_a_rating_is_drawn_from_the_counts_after_its_trial():
    trials = simulated(make_kind(), people=1000, trials=6, rating_every=3)
    assert np.isnan(trials.rating[:, [0, 1, 3, 4]]).all()
    hits = in_set(trials)[:, :3].sum(axis=1)
    ranks = stats.beta.cdf(trials.rating[:, 2], 1 + hits, 4 - hits)
    assert stats.kstest(ranks, "uniform").pvalue > 0.001


@pytest.mark.parametrize(
    ("preset", "shortlist", "informed", "share"),
    [
        ("paper", 2, False, 1),
        ("misled", 2, False, 0),
        ("paper", None, True, 1),
        ("misled", None, True, 0),
        ("paper", None, False, pytest.approx(0.5, abs=0.1)),
    ],
)
def test_a_trust_set_holds_the_best_arm_only_by_what_the_person_was_told(
    preset, shortlist, informed, share
):
    trials = simulated(make_kind(preset), shortlist=shortlist, informed=informed)
    assert trials.trusted[trials.means == 0.8].mean() == share
    assert (trials.trusted.sum(axis=1) == 2).all()


def test_the_recorded_set_is_the_shortlist_or_the_arms_named():
    assert simulated(make_kind("misled")).trust_set[:, 0].any()
    assert not simulated(make_kind(), shortlist=None).trust_set.any()
    named = simulated(make_kind(), shortlist=None, elicit=True)
    np.testing.assert_array_equal(named.trust_set, named.trusted)


def picks(shortlist=(1, 3), shown=(), person=1, **traits):
    someone = SimulatedPerson(make_kind(**traits), 1, person, 4, [0, 10])
    someone.start_block(1, shortlist)
    for arm, points in shown:
        someone.see(None, {arm: points})
    return np.bincount([someone.own_pick(trial) for trial in range(1, 2001)], minlength=4) / 2000


def test_own_picks_are_uniform_or_fixed_as_asked():
    assert picks(own="set") == pytest.approx([0, 0.5, 0, 0.5], abs=0.04)
    assert picks(own="all") == pytest.approx([0.25] * 4, abs=0.04)
    fixed = {tuple(picks(own="fixed", person=person)) for person in range(1, 9)}
    assert fixed == {(0, 1, 0, 0), (0, 0, 0, 1)}


def test_a_greedy_person_leaves_the_set_only_if_it_was_a_guess():
    shown = [(0, 10), (1, 0)]
    assert picks(own="greedy", shown=shown)[3] == 1
    assert picks(own="greedy", shown=shown, shortlist=None)[0] == 1


def test_a_noisy_learner_picks_by_the_softmax_of_what_they_learned():
    shown, values = [(1, 10), (1, 10), (0, 0)], np.array([0.35, 0.755, 0.5, 0.5])
    inside = softmax(5 * values[[1, 3]])
    expected = [0, inside[0], 0, inside[1]]
    assert picks(own="softmax", shown=shown) == pytest.approx(expected, abs=0.035)
    expected = softmax(5 * (values + 0.1 * np.array([0, 1, 0, 1])))
    assert picks(own="softmax", shown=shown, set_bonus=0.1) == pytest.approx(expected, abs=0.035)
    assert picks(own="softmax", sharpness=0) == pytest.approx([0, 0.5, 0, 0.5], abs=0.04)


@pytest.mark.parametrize(
    ("preset", "traits", "message"),
    [
        ("forgetfull", {}, "Did you mean 'forgetful'"),
        ("paper", {"laspe": 0.1}, "Did you mean 'lapse'"),
        ("paper", {"lapse": "2"}, "less than or equal to 1"),
        ("paper", {"alpha0": "nan"}, "finite"),
        ("paper", {"own": "best"}, "'greedy' or 'softmax'"),
    ],
)
def test_an_impossible_person_is_refused(preset, traits, message):
    with pytest.raises(InputError, match=message):
        make_kind(preset, **traits)
