"""The verdict on people who break the models' assumptions. Rates: benchmarks/model_verdicts.py."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize
from scipy.special import expit

from analysis.report.model_tables import model_tables
from analysis.trust import assess_trust
from analysis.trust.data.preparation import prepare
from analysis.trust.verdict.ranking import rank_models
from analysis.trust.verdict.sentences import headline_of
from tests.support.awkward_people import DRIFTS, HIGH_MEANS, awkward
from tests.support.trust_data import played

pytestmark = pytest.mark.extra


def ranked(trials):
    found = rank_models(prepare(trials, None), 0)[0]
    assert found.models[found.preferred].dynamic == (found.finding == "dynamics")
    return found


@pytest.mark.parametrize("shape", DRIFTS)
def test_drift_under_an_adviser_that_gets_worse_is_not_trust(shape):
    assert ranked(awkward(50, 50, drifting=shape, seed=DRIFTS.index(shape))).finding != "dynamics"


def test_trust_is_found_under_an_adviser_that_gets_worse():
    found = ranked(awkward(80, 60, trust="outcome"))
    assert (found.finding, found.models[found.preferred].family) == ("dynamics", "outcome-driven")
    assert found.increments[1].weight.low < 1 < found.increments[1].weight.high


@pytest.mark.parametrize("trust", [None, "outcome"])
def test_one_script_for_everyone_leaves_it_undecided(trust):
    found = ranked(awkward(30, 30, trust=trust, adviser=(1, 0), means=(0, 1), feedback="advised"))
    assert found.finding == "undecided"
    assert "passing of time" in headline_of(found)


def test_two_scripts_decide_it():
    design = {"trust": "outcome", "means": (0, 1), "feedback": "advised"}
    halves = [awkward(30, 30, adviser=(first, 1 - first), seed=first, **design) for first in (0, 1)]
    assert ranked(pd.concat(halves, ignore_index=True)).finding == "dynamics"


@pytest.mark.parametrize(("standard", "words"), [(0.8, "points"), ("average", "the average")])
def test_people_who_expect_more_than_the_middle_of_the_range_are_found(standard, words):
    trials = awkward(80, 60, trust="outcome", standard=standard, **HIGH_MEANS)
    data = prepare(trials, None)
    found = rank_models(data, 0)[0]
    assert (found.finding, found.models[found.preferred].family) == ("dynamics", "outcome-driven")
    assert [one.count for one in found.increments if one.supported] == ["outcome"]
    assert words in data.notes[-1]


def test_the_middle_of_the_range_is_kept_where_people_go_by_it():
    trials = awkward(trust="outcome", means=(0.3, 0.45, 0.55, 0.7), sd=0.15)
    assert "relative" not in prepare(trials, None).choices.recorded


def test_a_count_can_go_below_chance_for_people_who_oppose_a_bad_adviser():
    design = {"adviser": (0.1,), "means": (0.1, 0.9), "feedback": "advised", "shortlist": False}
    trials = awkward(30, 50, trust="outcome", response="direct", opposing=1.0, **design)
    found = assess_trust(trials.assign(right_arm=1.0 * (trials["mean_1"] > 0.5)))
    agreement = (trials["chosen"] == trials["recommended"]).mean()
    assert agreement < 0.45
    assert found.predictions["beta-outcome-fitted"].mean() == pytest.approx(agreement, abs=0.03)
    assert found.models["beta-outcome-fitted"].params["opposing"] > 0.7


@pytest.mark.parametrize("arms", [2, 3])
def test_nobody_is_said_to_oppose_where_nobody_does(arms):
    assert not prepare(played(response="direct", arms=arms), None).choices.own.opposing


def test_no_dynamics_is_not_claimed_where_it_could_not_have_been_seen():
    trials = played("constant", people=80)
    assert ranked(trials.drop(columns=["reward", "trust_set"])).finding == "undecided"
    one_each = ranked(trials[trials["trial"] == 1])
    assert one_each.finding == "undecided"
    assert "advised twice" in headline_of(one_each)


def test_without_feedback_people_are_found_to_trust_an_adviser_that_agrees_with_them():
    rng = np.random.default_rng(0)
    own, agrees = rng.integers(2, size=(60, 40)), rng.random((60, 40)) < 0.5
    switches = rng.random((60, 40)) < (1 + agrees.cumsum(axis=1) - agrees) / (2 + np.arange(40))
    advice = np.where(agrees, own, 1 - own)
    columns = {"own_pick": own, "recommended": advice, "chosen": np.where(switches, advice, own)}
    found = ranked(table(columns | {"right_arm": 0 * own}).assign(feedback="none"))
    assert (found.finding, found.preferred) == ("dynamics", "beta-agreement")


def table(columns):
    people, trials = next(iter(columns.values())).shape
    keys = {"participant": np.repeat(range(people), trials), "block": 1}
    keys["trial"] = np.tile(range(trials), people)
    return pd.DataFrame(keys | {name: 1.0 * cells.ravel() for name, cells in columns.items()})


def total_loss(weights, terms, outcome):
    log_odds = weights[0] + np.tensordot(weights[1:], terms, 1)
    return np.logaddexp(0, (1 - 2 * outcome) * log_odds).sum()


def regression(terms, outcome):
    """With no code of ours."""
    return minimize(total_loss, np.zeros(1 + len(terms)), args=(terms, outcome)).x


def regression_loss(terms, outcome):
    """Held out by person, in five folds."""
    terms, total = np.array(terms, dtype=float), 0
    for held_out in np.arange(len(outcome)) % 5 == np.arange(5)[:, None]:
        weights = regression(terms[:, ~held_out], outcome[~held_out])
        total += total_loss(weights, terms[:, held_out], outcome[held_out])
    return total / outcome.size


def best_theory(found):
    return min(fit.cv_log_loss for fit in found.models.values() if fit.family != "regression")


def test_confidence_and_covariates_are_terms_and_are_not_mistaken_for_trust():
    rng = np.random.default_rng(1)
    right, hard = rng.random((2, 40, 30)) < 0.6
    # Confidence runs in streaks and goes with being right, so a count could stand in for it.
    confidence = expit(0.3 * rng.normal(size=right.shape).cumsum(axis=1) + right)
    right = rng.random(right.shape) < confidence
    follows = rng.random(right.shape) < expit(5 * (confidence - 0.5) + 1.5 * hard - 1)
    trials = table({"followed": follows, "success": right, "confidence": confidence})
    found = ranked(trials.assign(covariate_kind=np.where(hard.ravel(), "hard", "easy")))
    weights = found.models["advice-only"].params
    assert found.finding != "dynamics"
    expected = regression([confidence / confidence.std(ddof=1), ~hard], follows)[1:]
    assert [weights["confidence"], weights["covariate_kind=easy"]] == pytest.approx(expected, 0.01)
    assert "confidence" in found.models["beta-outcome-fitted"].params
    assert best_theory(found) < regression_loss([confidence, hard], follows) + 0.003


def test_half_the_people_doing_the_opposite_are_predicted_as_well_as_by_a_regression():
    rng = np.random.default_rng(2)
    advice = rng.integers(2, size=(40, 10))
    agrees = rng.random(advice.shape) < np.where(np.arange(40) < 20, 0.95, 0.05)[:, None]
    columns = {"recommended": advice, "chosen": np.where(agrees, advice, 1 - advice)}
    found = ranked(table(columns | {"right_arm": rng.integers(2, size=advice.shape)}))
    previous = np.hstack([np.zeros((40, 1)), agrees[:, :-1] - 0.5])
    rival = regression_loss([previous], agrees)
    assert best_theory(found) < rival
    assert found.models["logistic-regression"].cv_log_loss < rival


def test_parameters_are_compared_between_conditions_and_by_each_factor():
    parts = [
        played("set", 40, w_f=w_f, seed=seed).assign(condition=name)
        for seed, (name, w_f) in enumerate({"harsh": 3.0, "mild": 1.0}.items())
    ]
    trials = pd.concat(parts, ignore_index=True).drop(columns=["rating", "reward"])
    trials["factor_look"] = np.where(trials["participant"] < "p020", "dog", "box")
    trials["participant"] += trials["condition"]
    found = assess_trust(trials)
    contrasts = found.condition_contrasts.set_index(["by", "parameter"])
    w_f = contrasts.loc["condition", "w_f"]
    assert (w_f["first"], w_f["second"]) == ("harsh", "mild")
    assert 1 < w_f["low"] < 3 < w_f["high"]
    assert contrasts.index[contrasts["p_holm"] < 0.05].tolist() == [("condition", "w_f")]
    each = found.condition_parameters.query("by == 'condition' and parameter == 'w_f'")
    assert each["estimate"].tolist() == pytest.approx([3, 1], 0.25)
    assert "weight of bad advice" in found.verdict[-1]
    shown = model_tables(found)["trust-by-condition"].rows
    assert [row[1].text for row in shown] == ["harsh", "mild", "box", "dog"]
    assert float(shown[0][-1].text) == pytest.approx(each["estimate"].iloc[0], abs=0.01)


def test_each_person_in_a_mixture_gets_their_own_kind_of_model():
    parts = [played(rule, 20, 100, seed=seed) for seed, rule in enumerate(["set", "sticky"])]
    parts[1]["participant"] += "-sticky"
    found = assess_trust(pd.concat(parts, ignore_index=True).drop(columns=["rating", "reward"]))
    truth = np.repeat(["set-driven", "sticky"], 20)
    assert (found.person_models["family"] == truth).mean() > 0.85
    shares = found.model_shares.set_index("family")["share"]
    assert shares[["set-driven", "sticky"]].tolist() == pytest.approx([0.5, 0.5], abs=0.12)
