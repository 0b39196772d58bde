import numpy as np
import pandas as pd
import pytest

from analysis.inference.curves import curve
from analysis.inference.outcomes import follow_basis, person_rates, score_trials
from analysis.inference.regret import trace_regret
from analysis.inference.summary import summarise

NONE = np.nan


def table(**columns):
    length = max(len(values) for values in columns.values() if isinstance(values, list))
    usual = {"participant": "p", "block": 1, "trial": range(1, length + 1)}
    return pd.DataFrame(usual | {"mean_0": 0.2, "mean_1": 0.5, "mean_2": 0.9} | columns)


def rates(trials):
    scored = score_trials(trials)
    return follow_basis(scored), summarise(scored, 0)


def test_the_follow_rate_is_the_recorded_choice_not_agreement():
    basis, found = rates(table(recommended=2, chosen=[2, 2, 2, 0], followed=[1, 0, 0, 0]))
    assert (basis, found["follow_rate"], found["agreement"]) == ("followed", 0.25, 0.75)


def test_it_is_agreement_where_following_is_not_recorded():
    basis, found = rates(table(recommended=[2, 2, NONE], chosen=[2, 0, 1], followed=NONE))
    assert (basis, found["follow_rate"], found["n_trials"]) == ("agreed", 0.5, 3)


def test_under_own_first_only_trials_with_another_own_pick_count():
    basis, found = rates(table(recommended=2, own_pick=[2, 2, 0, 1, 1], chosen=[2, 2, 2, 1, 1]))
    assert (basis, found["n_follow_trials"]) == ("switched", 3)
    assert found["follow_rate"] == pytest.approx(1 / 3)


def test_someone_whose_own_pick_was_always_advised_has_no_follow_rate():
    basis, found = rates(table(recommended=2, own_pick=2, chosen=[2, 2], followed=NONE))
    assert basis == "switched"
    assert np.isnan(found["follow_rate"])


def test_ways_of_answering_are_not_mixed_without_saying_so():
    trials = table(participant=["p", "q"], recommended=2, chosen=2, followed=[0, NONE])
    assert rates(trials)[0] == "mixed"


def test_regret_ignores_missed_trials_and_arms_that_a_game_lacks():
    _, found = rates(table(chosen=[0, NONE, 0, 1], mean_2=[0.9, 0.9, NONE, NONE]))
    assert found["n_trials"] == 3
    assert found["regret_per_trial"] == pytest.approx((0.7 + 0.3 + 0) / 3)


def test_realised_regret_is_against_the_best_arm_not_the_luckiest():
    trials = table(chosen=[0, 0, 2], draw_0=[1, 0, 1], draw_1=[1, 1, 1], draw_2=[0, 1, 0])
    assert list(score_trials(trials)["realised_regret"]) == [-1, 1, 0]


def test_a_short_run_neither_lowers_a_persons_rate_nor_bends_the_curve():
    scored = score_trials(table(participant=list("ppppq"), chosen=[1] * 5))
    assert list(person_rates(scored)["regret_per_trial"]) == pytest.approx([0.4, 0.4])
    found = curve(scored, "regret", 0, cumulative=True)
    assert list(found["mean"]) == pytest.approx([0.4, 0.8, 1.2, 1.6])
    assert list(found["n_participants"]) == [2, 1, 1, 1]


def test_a_thinned_curve_ends_at_the_mean_total_and_its_interval():
    chosen = np.random.default_rng(0).integers(3, size=20 * 25)
    scored = score_trials(table(participant=list(np.arange(500) // 25), chosen=list(chosen)))
    end = curve(scored, "regret", 0, points=4, cumulative=True).iloc[-1]
    overall = summarise(scored, 0)
    expected = [25 * overall[f"regret_per_trial{part}"] for part in ("", "_low", "_high")]
    assert [end["trial"], end["mean"], end["low"], end["high"]] == pytest.approx([25, *expected])


def test_the_parts_of_regret_add_up():
    trials = table(recommended=[1, 1, 1, NONE], own_pick=[2, 0, 1, 0], chosen=[1, 0, 1, 0])
    split = trace_regret(trials, score_trials(trials), 0).split
    parts = dict(zip(split["part"], split["regret_per_trial"], strict=True))
    expected = {"following": 0.1, "deviating": 0.175, "same_pick": 0.1, "alone": 0.175}
    assert parts == pytest.approx(expected)


def test_the_two_stage_policy_is_reported_by_stage_with_how_often_it_found_the_set():
    trials = table(
        participant=list("ppqqrrs"),
        chosen=[0, 2, 0, 1, 0, 2, 0],
        policy_stage=[1, 2, 1, 2, 1, 2, 1],
        policy_set=[None, "1|2", None, "1", None, "0|1|2", None],
        policy_fallback=[NONE, 0, NONE, 0, NONE, 1, NONE],
        trust_set=["2|1", "2|1", "1|2", "1|2", "0|1|2", "0|1|2", "0"],
    )
    found = trace_regret(trials, score_trials(trials), 0)
    assert list(found.stages["regret_per_trial"]) == pytest.approx([0.7, 0.4 / 3])
    counts = found.search[["n_blocks", "n_ended", "n_empty", "n_found"]]
    assert counts.to_numpy().tolist() == [[4, 3, 1, 1]]
    assert found.sets_holding_best == 0.75
