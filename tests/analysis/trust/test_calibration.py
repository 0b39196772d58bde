"""Quick seeded versions of benchmarks/model_*.py, on people simulated independently."""

import numpy as np
import pytest
from scipy import stats
from scipy.optimize import approx_fprime, minimize
from scipy.special import expit, logit

from analysis.trust.data.preparation import prepare
from analysis.trust.fitting.estimates import estimates_of
from analysis.trust.fitting.fit import fit_model
from analysis.trust.fitting.marginal import refine
from analysis.trust.ratings import fit_ratings
from analysis.trust.verdict.comparison import ScoredModels
from analysis.trust.verdict.fit_tests import score_tests
from analysis.trust.verdict.ranking import rank_models
from tests.support.trust_data import MODELS, fitted, played

pytestmark = pytest.mark.extra


def test_fit_tests_reject_a_true_model_rarely_and_intervals_cover_under_adaptive_advice():
    studies, size = 200, 30
    everyone = prepare(played(people=studies * size, trials=30), None).choices
    paper, free, covered = [], [], []
    for study in range(studies):
        choices = everyone.take(np.arange(studies * size) // size == study)
        fixed = fit_model(MODELS["beta-set"], choices)
        fit = fit_model(MODELS["beta-set-fitted"], choices, related=fixed)
        paper.append(score_tests(fixed, choices)[0].p_value <= 0.05)
        free.append(score_tests(fit, choices)[0].p_value <= 0.05)
        covered += [e.identified and e.low <= 1 <= e.high for e in estimates_of(fit).values()]
    assert 0.02 <= np.mean(paper) <= 0.085
    assert 0.02 <= np.mean(free) <= 0.085
    assert 0.92 <= np.mean(covered) <= 0.98


def test_intervals_from_a_few_late_ratings_cover():
    covered = []
    for seed in range(40):
        trials = played(people=30, trials=20, arms=4, seed=seed).drop(columns="reward")
        trials["rating"] = trials["rating"].where(trials["trial"] % 10 == 0)
        (fit,) = fit_ratings(prepare(trials, None), ScoredModels(), [])
        covered += [e.identified and e.low <= 1 <= e.high for e in fit.estimates.values()]
    assert np.mean(covered) >= 0.92


def test_the_mean_test_is_the_martingale_sum():
    fit, choices = fitted("beta-set", played(alpha0=3))
    good, bad = (count[0] for count in choices.history.counts("set"))
    trust = (1 + good) / (2 + good + bad)
    z = (choices.outcome - trust).sum() / np.sqrt((trust * (1 - trust)).sum())
    assert score_tests(fit, choices)[0].mean_z == pytest.approx(z, 1e-4)


def test_a_fitted_count_is_rejected_for_people_who_judge_todays_advice():
    (test,) = score_tests(*fitted("beta-set-fitted", played("advice")))
    assert test.p_value < 1e-6
    assert "whether the advice was in the trust set" in test.misses
    assert not score_tests(*fitted("beta-set-fitted", played("set")))[0].misses


def test_a_refined_pooled_fit_is_the_maximum_of_the_marginal_likelihood():
    trials = played("constant", people=300, trials=6, spread=2.0)
    follows, z = trials.groupby("participant")["followed"].sum().to_numpy(), np.linspace(-7, 7, 301)

    def loss(point):
        chances = stats.binom.pmf(follows[:, None], 6, expit(point[0] + point[1] * z))
        return -np.log(chances @ stats.norm.pdf(z)).sum()

    exact = minimize(loss, [0.5, 2.0])
    found = refine(fitted("constant-pooled", trials)[0])[1]
    assert [logit(found["rate"].value), found["rate_sd"].value] == pytest.approx(exact.x, abs=0.04)
    reach = logit(found["rate"].high) - logit(found["rate"].value)
    curvature = approx_fprime(exact.x, lambda at: approx_fprime(at, loss, 1e-4), 1e-4)
    assert reach == pytest.approx(1.96 * np.sqrt(np.linalg.inv(curvature)[0, 0]), 0.1)


@pytest.mark.parametrize(
    ("rule", "response", "family"),
    [
        ("constant", "explicit", "constant"),
        ("advice", "explicit", "advice-only"),
        ("set", "explicit", "set-driven"),
        ("outcome", "explicit", "outcome-driven"),
        ("set", "own-first", "set-driven"),
        ("set", "direct", "set-driven"),
        ("constant", "direct", "constant"),
    ],
)
def test_the_generating_family_is_preferred(rule, response, family):
    found = rank_models(prepare(played(rule, 60, 60, response=response), None), 0)[0]
    assert found.models[found.preferred].family == family
    assert (found.finding == "dynamics") == family.endswith("driven")


@pytest.mark.parametrize("rule", ["constant", "sticky", "advice"])
@pytest.mark.parametrize("hidden", [[], ["trust_set"]])
def test_people_who_merely_differ_are_not_reported_as_having_dynamics(rule, hidden):
    trials = played(rule, 50, 50, spread=1.2).drop(columns=hidden)
    found = rank_models(prepare(trials, None), 0)[0]
    assert found.finding != "dynamics"
    assert not found.models[found.preferred].dynamic


def test_forgetting_is_measured():
    fit, _ = fitted("beta-set-forgetting", played(people=150, trials=60, forgetting=0.2))
    found = estimates_of(fit)["forgetting"]
    assert 0.1 < found.low < 0.2 < found.high < 0.35
