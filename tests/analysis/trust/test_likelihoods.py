"""The likelihoods and predictions, against hand calculation and brute force."""

from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize
from scipy.special import expit, softmax
from scipy.stats import qmc

from analysis.trust.data.preparation import prepare
from analysis.trust.fitting.derivatives import evaluate, evaluate_each
from analysis.trust.fitting.estimates import estimates_of
from analysis.trust.fitting.fit import fit_model
from analysis.trust.fitting.likelihood import Likelihood
from analysis.trust.fitting.population import Population
from analysis.trust.fitting.prediction import (
    assign_folds,
    losses,
    predict,
    predict_each,
    predict_fitted_and_held_out,
    sobol_points,
)
from tests.support.trust_data import MODELS, fitted, played
from trustbandit.study import parse_study

NAN, NOBODY = np.nan, np.zeros(0, dtype=int)
SHARED = [n for n, m in MODELS.items() if "pooled" not in n and m.needs <= {"set", "outcome"}]


def table(**columns):
    n = len(next(iter(columns.values())))
    return pd.DataFrame({"participant": "a", "block": 1, "trial": range(1, n + 1)} | columns)


def predicted(name, trials, study=None, **working):
    """Trust and predictions with the parameters at their start, or as given."""
    choices = prepare(trials, study).choices
    likelihood = Likelihood(MODELS[name], choices)
    starts = zip(likelihood.parameters, likelihood.start, strict=True)
    centre = np.array([working.get(parameter.name, start) for parameter, start in starts])
    return predict(likelihood, Population.around(centre, NOBODY, choices.people.n), choices)


def test_the_papers_count_moves_with_advice_followed_or_not_and_restarts_each_block():
    trials = table(
        recommended=[0, 2, 1, 1, 0, 0],
        followed=[0, 1, 0, 1, 1, 1],
        trust_set="0|1",
        block=[1, 1, 1, 1, 2, 2],
    )
    assert predicted("beta-set", trials)[0] == pytest.approx(
        [1 / 2, 2 / 3, 2 / 4, 3 / 5, 1 / 2, 2 / 3]
    )


def test_forgetting_fades_earlier_counts_within_a_block_only():
    trials = table(success=[1, 0, 1, 1, 1], followed=[1] * 5, block=[1, 1, 1, 2, 2])
    trust = predicted("beta-outcome-forgetting", trials, forgetting=0.5)[0]
    assert trust == pytest.approx([1 / 2, 2 / 3, 1.5 / 3.5, 1 / 2, 2 / 3])


def test_a_missed_trial_counts_as_neither_success_nor_failure_and_is_not_scored():
    trials = table(success=[1, NAN, 0, 1], followed=[1, NAN, 1, 0])
    assert predicted("beta-outcome", trials)[0] == pytest.approx([1 / 2, 2 / 3, 2 / 3, 2 / 4])
    assert prepare(trials, None).choices.scored.tolist() == [True, False, True, True]


@pytest.mark.parametrize(
    ("feedback", "trust", "gap"),
    [("chosen", 1 / 2, 0), ("advised", 2 / 3, 0.5), ("all", 2 / 3, 0)],
)
def test_only_rewards_that_the_study_showed_count_as_seen(feedback, trust, gap):
    study = parse_study(
        f'name="s"\nconditions=[{{name="c",policy="ucb"}}]\n'
        f'[task]\ntrials=2\nmeans=[0.2,0.5,0.8]\nfeedback="{feedback}"'
    )
    trials = table(
        recommended=[0, 0], chosen=[1, 0], followed=[0, 1], reward=[0, 1], draw_0=1, draw_2=1
    )
    choices = prepare(trials, study).choices
    assert choices.history.counts("outcome")[0][1] == (trust > 1 / 2)
    assert predicted("beta-outcome", trials, study)[0][1] == pytest.approx(trust)
    assert choices.gap.tolist() == [0, gap]


def test_own_first_scores_only_trials_where_the_own_pick_differs_but_counts_them_all():
    trials = table(recommended=[0, 0, 0], own_pick=[0, 1, 1], chosen=[0, 0, 1], trust_set="0")
    data = prepare(trials, None)
    assert (data.outcome, data.choices.scored.tolist()) == ("switched", [False, True, True])
    assert data.choices.outcome[1:].tolist() == [1, 0]
    assert predicted("beta-set", trials)[1] == pytest.approx([1 / 2, 2 / 3, 3 / 4])


def test_the_direct_likelihood_is_that_of_the_pulled_arm_with_unadvised_trials_included():
    trials = table(
        recommended=[0, 2, NAN], chosen=[0, 1, 2], trust_set="0", block=[1, 1, 2], reward=NAN
    )
    own = softmax([1.5, 0, 0])
    trust, agreeing = predicted("beta-set", trials, own_trusted=1.5)
    assert agreeing == pytest.approx(trust + (1 - trust) * own[[0, 2]])
    choices = prepare(trials, None).choices
    likelihood = Likelihood(MODELS["beta-set"], choices)
    point = np.array([1.5 * (p.name == "own_trusted") for p in likelihood.parameters])
    expected = np.log((1 / 2 + own[0] / 2) * (own[1] / 3) * own[2])
    assert evaluate(likelihood, choices, [point], NOBODY).value == pytest.approx(expected, 1e-5)


def test_an_unknown_trust_set_is_summed_over():
    advice, followed = [0, 1, 0, 2, 2, 1], np.array([1, 0, 1, 1, 0, 1])
    joint = []
    for members in list(product([0, 1], repeat=3))[1:]:
        inside = np.array(members)[advice]
        trust = (1 + np.cumsum(inside) - inside) / (2 + np.arange(6))
        joint.append(np.cumprod(np.where(followed, trust, 1 - trust)))
    found = predicted("beta-set", table(recommended=advice, followed=followed))[1]
    happened = np.where(followed, found, 1 - found)
    assert np.cumprod(happened) == pytest.approx(np.mean(joint, axis=0), 1e-5)


@pytest.mark.parametrize("name", SHARED)
def test_each_gradient_matches_finite_differences_with_own_picks_opposing_cues_and_unknown_sets(
    name,
):
    trials = played(people=4, trials=12, response="direct").drop(columns="trust_set")
    choices = prepare(trials.assign(confidence=np.sin(trials.index)), None).choices
    choices = replace(
        choices, own=replace(choices.own, parameters=choices.own.parameters[:6]).with_opposing()
    )
    likelihood = Likelihood(MODELS[name], choices)
    point = likelihood.start + 0.2

    def at(moved):
        return evaluate(likelihood, choices, [moved], NOBODY)

    steps = 1e-5 * np.eye(len(point))
    numeric = [(at(point + step).value - at(point - step).value) / 2e-5 for step in steps]
    assert at(point).gradient.sum(axis=0) == pytest.approx(numeric, abs=1e-4)
    values, gradients = evaluate_each(likelihood, choices, [point])
    assert values[0] == pytest.approx(at(point).values)
    assert gradients[0] == pytest.approx(at(point).gradient, abs=1e-4)


@pytest.mark.parametrize(("dimensions", "n"), [(1, 32), (2, 8), (3, 128)])
def test_the_kinds_of_people_stand_on_sobols_points(dimensions, n):
    expected = qmc.Sobol(dimensions, scramble=False).random(n)
    assert sorted(sobol_points(dimensions, n).tolist()) == sorted(expected.tolist())


@pytest.mark.parametrize("name", ["sticky-pooled", "advice-only-pooled", "beta-set-pooled"])
@pytest.mark.parametrize("hidden", [[], ["trust_set"]])
def test_single_precision_predicts_as_double_does(name, hidden):
    fit, choices = fitted(name, played(people=20, spread=1.5).drop(columns=hidden))
    exact, rough = (
        predict_each(fit.likelihood, [fit.population], choices, r) for r in (False, True)
    )
    assert rough == pytest.approx(exact, abs=2e-4)


def test_the_fitted_count_is_the_maximum_that_an_independent_optimiser_finds():
    trials = played(alpha0=3, w_f=2)
    inside = 1 * (trials["recommended"] < trials["trust_set"].map({"0": 1, "0|1": 2}))
    good = inside.groupby(trials["participant"]).cumsum() - inside
    good, bad, followed = np.array([good, trials["trial"] - 1 - good, trials["followed"]])

    def loss(point):
        alpha0, beta0, w_f = np.exp(point)
        trust = (alpha0 + good) / (alpha0 + good + beta0 + w_f * bad)
        return -np.log(np.where(followed, trust, 1 - trust)).sum()

    expected = np.exp(minimize(loss, np.zeros(3)).x)
    found = estimates_of(fitted("beta-set-fitted", trials)[0])
    assert [estimate.value for estimate in found.values()] == pytest.approx(expected, 0.005)


def test_a_pooled_fit_is_close_to_the_marginal_maximum_by_quadrature():
    trials = played("constant", people=150, trials=20, spread=1.2)
    follows = trials.groupby("participant")["followed"].sum().to_numpy()[:, None]
    nodes, weights = np.polynomial.hermite_e.hermegauss(60)

    def loss(point):
        rate = expit(point[0] + point[1] * nodes)
        return -np.log(rate**follows * (1 - rate) ** (20 - follows) @ weights / weights.sum()).sum()

    exact = minimize(loss, [0, 1])
    fit, choices = fitted("constant-pooled", trials)
    found = estimates_of(fit)
    assert found["rate"].value == pytest.approx(expit(exact.x[0]), abs=0.005)
    assert found["rate_sd"].value == pytest.approx(exact.x[1], 0.03)
    online = losses(predict(fit.likelihood, fit.population, choices)[1], choices).sum()
    assert online == pytest.approx(exact.fun, 0.001)


@pytest.mark.parametrize("name", ["sticky-pooled", "advice-only-pooled", "beta-set-pooled"])
def test_a_prediction_ignores_its_own_and_later_choices_in_interleaved_blocks(name):
    trials = played(people=12, trials=20, spread=1.5, response="direct").drop(columns="trust_set")
    trials["block"] = trials["trial"] % 2
    fit, choices = fitted(name, trials)
    later = trials["trial"] >= 12
    other = prepare(trials.assign(chosen=trials["chosen"].mask(later, 0)), None).choices
    before, after = (predict(fit.likelihood, fit.population, c)[1] for c in (choices, other))
    unchanged = trials["trial"].to_numpy()[choices.row] <= 12
    assert len(fit.population.axes())
    assert after[unchanged] == pytest.approx(before[unchanged], abs=1e-9)
    assert after[~unchanged] != pytest.approx(before[~unchanged], abs=0.01)


@pytest.mark.parametrize("name", ["constant", "beta-set-fitted", "advice-only-pooled"])
def test_held_out_predictions_match_fits_that_never_saw_those_people(name):
    fit, choices = fitted(name, played("advice", spread=1.0))
    folds, expected = assign_folds(choices, 0), 0
    for held_out in (fold.people for fold in folds):
        fresh, unseen = fit_model(MODELS[name], choices.take(~held_out)), choices.take(held_out)
        expected += losses(predict(fresh.likelihood, fresh.population, unseen)[1], unseen).sum()
    found = losses(predict_fitted_and_held_out(fit, folds)[1, 1], choices).sum()
    assert found == pytest.approx(expected, abs=0.0005 * len(choices.row))
    assert found > losses(predict(fit.likelihood, fit.population, choices)[1], choices).sum()
