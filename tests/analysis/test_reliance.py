"""Good and bad advice, violations, short runs, equivalence and preregistration."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import analysis
from analysis.inference.contrasts import ContrastTest
from analysis.inference.outcomes import TrialValues
from analysis.inference.sides import Sides
from analysis.inference.violations import stages_of
from analysis.report.answer import cautions, robustness
from analysis.report.lead_in import opening, standing
from tests.support.tables import no_models, small_dataset, small_study
from trustbandit.study.checksum import design_checksum


@pytest.fixture(autouse=True)
def without_models(monkeypatch):
    monkeypatch.setattr("analysis.pipeline.assess_trust", no_models)


def test_advice_is_judged_by_the_right_answer_or_by_the_best_arm_on_offer():
    nan = np.nan
    columns = [
        "recommended",
        "chosen",
        "followed",
        "right_arm",
        "offered",
        "missed",
        "advice_timing",
    ]
    rows = [
        (2, 2, 1, nan, None, 0, "requested"),
        (1, 0, 0, nan, "0|1", 0, None),
        (2, 2, 1, 0, None, 0, None),
        (nan, 1, nan, 1, None, 0, "declined"),
        (2, nan, nan, 2, None, 1, "requested"),
    ]
    trials = pd.DataFrame(rows, columns=columns).assign(participant=1, mean_0=1, mean_1=3, mean_2=7)
    expected = {
        "regret_per_trial": [0, 2, 0, 4, nan],
        "over_reliance": [nan, nan, 1, nan, nan],
        "under_reliance": [0, 1, nan, nan, nan],
        "accuracy": [nan, nan, 0, 1, nan],
        "asked_rate": [1, nan, nan, 0, nan],
    }
    for outcome, values in expected.items():
        np.testing.assert_array_equal(TrialValues(trials).of(outcome), values, outcome)


def test_success_that_is_seen_only_after_following_does_not_judge_the_advice():
    trials = pd.DataFrame({"participant": 1, "followed": [1, 0, 1], "success": [0, np.nan, 1]})
    assert TrialValues(trials).of("over_reliance").isna().all()
    assert TrialValues(trials.fillna(0)).of("over_reliance").mean() == 0.5


@pytest.mark.parametrize(
    ("advice", "choices", "ratings"),
    [
        ("ggggbbgbgggg", "000001111222", "000011112222"),
        ("bgggggggbggbg", "....000001" + "22.", "...000001" + "22.."),
        ("ggbggbgg", "........", "........"),
    ],
)
def test_a_violation_is_found_from_the_advice_alone(advice, choices, ratings):
    good = pd.Series([float(letter == "g") for letter in advice])
    found = stages_of(pd.DataFrame({"participant": [1] * len(advice)}), good, "condition")
    assert ["".join("012."[stage] for stage in row) for row in found] == [choices, ratings]


def test_a_repair_that_works_in_one_condition_shows_in_the_change_after_it():
    followed = {"apology": "111110000111", "silent": "111110000000"}
    rows = [
        (f"{name}{person}", name, trial, int(answers[trial - 1]), int(trial not in (5, 6, 8)))
        for name, answers in followed.items()
        for person in range(8)
        for trial in range(1, 13)
    ]
    trials = pd.DataFrame(
        rows, columns=["participant", "condition", "trial", "followed", "success"]
    )
    found = analysis.analyze(trials).exploratory.violations
    assert list(found.stages["mean"]) == [1, 0, 1, 1, 0, 0]
    assert found.contrasts.set_index("change")["effect"].to_dict() == {"violation": 0, "repair": 1}


def advised_people(in_set, warmth):
    """They follow 80% of advice inside their set and 20% outside, plus the condition's warmth."""
    rng = np.random.default_rng(0)
    person, trial = np.indices((60, 40)).reshape(2, -1)
    inside = rng.random(2400) < np.array(in_set)[person % 2]
    followed = rng.random(2400) < 0.2 + 0.6 * inside + np.array(warmth)[person % 2]
    columns = {
        "participant": person,
        "trial": trial + 1,
        "condition": np.array(["a", "b"])[person % 2],
    }
    advice = {
        "recommended": 1 - inside,
        "chosen": np.where(followed, 1 - inside, 2),
        "trust_set": "0",
    }
    return pd.DataFrame(columns | advice | {"followed": followed.astype(int)})


def test_the_report_says_when_the_advice_given_explains_a_difference_in_following():
    results = analysis.analyze(advised_people((0.9, 0.5), (0, 0)))
    row = results.exploratory.advice_mix.iloc[0]
    assert (row.explained, row.from_advice) == ("yes", pytest.approx(0.4 * 0.6, abs=0.04))
    assert "That difference is explained by the advice given" in opening(results)[2]
    both = analysis.analyze(advised_people((0.9, 0.5), (0.15, 0))).exploratory.advice_mix
    assert list(both["explained"]) == ["partly"]
    assert analysis.analyze(advised_people((0.7, 0.7), (0.15, 0))).exploratory.advice_mix.empty


def runs(lengths, conditions):
    person, trial = np.nonzero(np.arange(max(lengths)) < np.array(lengths)[:, None])
    trials = pd.DataFrame({"participant": person, "condition": np.array(list(conditions))[person]})
    return Sides(trials.assign(block=1), ["condition"]), person, trial


def test_people_who_stop_early_make_no_difference_where_everyone_improves_alike():
    sides, _, trial = runs([10, 2, 3, 10, 10], "aaabb")
    assert list(sides.means(pd.Series(trial))) == [4.5, 0.5, 1, 4.5, 4.5]
    assert (sides.n_short, list(sides.rates(pd.Series(trial)))) == (2, pytest.approx([4.5] * 5))


def test_a_short_run_counts_by_the_share_that_was_played():
    sides, person, _ = runs([4, 4, 1], "aaa")
    # On the first trial everyone's mean is 3, and over all four (3 + 1 + 1 + 1) / 4.
    rates = sides.rates(pd.Series(np.array([0, 2, 7])[person]))
    assert rates.mean() == pytest.approx((0 + 2 + (7 - 3 + 1.5) / 4) / 2.25)


def test_a_condition_that_is_shorter_by_design_is_not_adjusted():
    sides, _, trial = runs([10, 10, 4, 4], "aabb")
    assert (sides.n_short, list(sides.rates(pd.Series(trial)))) == (0, [4.5, 4.5, 1.5, 1.5])


@pytest.mark.parametrize("least", [0.05, 0.3, 0.45, 0.8])
def test_equivalence_is_two_one_sided_tests(least):
    a, b = np.random.default_rng(4).normal(size=(2, 60))
    a += 0.1 - a.mean() + b.mean()
    people = pd.DataFrame({"participant": range(120), "side": [*"a" * 60, *"b" * 60], "value": 0})
    found = ContrastTest(people, "a", "b").contrast(np.r_[a, b], 0, least)
    expected = stats.ttest_ind(a - least, b, equal_var=False, alternative="less").pvalue
    assert found.p_equivalence == pytest.approx(expected, abs=0.01)


def test_a_declared_contrast_has_one_sign_in_text_tables_and_figure():
    declared = (
        "[analysis]\noutcome = 'follow_rate'\nfirst = 'b'\nsecond = 'a'\nsmallest_effect = 0.1"
    )
    results = analysis.analyze(small_dataset(small_study(rest=declared), 30, {"a": 0.9, "b": 0.3}))
    primary, row = results.to_dict()["primary"], results.contrasts.iloc[0]
    assert (primary["first"], primary["declared"], primary["equivalent"]) == ("b", True, False)
    assert [primary[key] for key in ("effect", "low", "high", "p")] == pytest.approx(
        list(row[["effect", "low", "high", "p"]])
    )
    assert f"of −{-100 * primary['effect']:.1f} percentage points" in opening(results)[1]
    assert opening(results)[2] == "That is more than the 10.0 percentage points declared to matter."
    mark = analysis.draw_figures(results)["primary"].axes[1].lines[-1]
    assert mark.get_ydata()[0] == pytest.approx(100 * primary["effect"])
    assert (
        results.exploratory.regression.terms.set_index("term")["odds_ratio"]["condition: b − a"] < 1
    )


def test_a_default_question_is_said_to_be_one_and_an_absent_covariate_is_named():
    results = analysis.analyze(
        small_dataset(small_study(rest="[analysis]\ncovariates = ['prolific_age']"), 14)
    )
    assert "This one is a default" in standing(results)
    assert "not adjusted for “prolific_age”" in cautions(results)[0]
    assert robustness(results) == []


def test_the_preregistered_checksum_is_confirmed_or_flagged():
    checksum = design_checksum(small_study())
    kept = f"[analysis]\npreregistered = '{checksum}'"
    data = small_dataset(small_study(rest=kept), n=2)
    assert checksum in standing(analysis.analyze(data))
    changed = replace(data, studies={1: small_study(rest=f"{kept}\n[exclusions]\nmin_trials = 2")})
    for results in (analysis.analyze(changed), analysis.analyze(data, registered="0" * 16)):
        assert results.to_dict()["preregistration"]["status"] == "changed"
        assert cautions(results)[0].startswith("This is not the preregistered design")


def test_trials_on_which_the_lab_did_not_work_as_planned_are_counted():
    data = small_dataset(n=2)
    data.trials["speech"] = ["failed", "timed_out", "unfinished", *["spoken"] * 21]
    data.trials["wizard"] = ["absent", *["gave"] * 23]
    unspoken, no_wizard = cautions(analysis.analyze(data))
    assert unspoken.startswith("On 2 trials, the robot failed to speak")
    assert no_wizard.startswith("On 1 trial, the operator did not answer")
