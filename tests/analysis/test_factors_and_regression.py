import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, special, stats

import analysis
from analysis.inference.anova import factorial_effects
from analysis.inference.mixed_logit import fit_mixed_logit
from tests.support.needs import require
from tests.support.tables import no_models


def effects(values, person, period=1, **levels):
    people = pd.DataFrame({"participant": person, "period": period})
    found = factorial_effects(people, pd.DataFrame(levels), np.asarray(values, float))
    return found.set_index(found["term"].map("*".join))


def test_two_groups_give_welchs_test():
    a, b = np.array([1, 4, 2, 9.0]), np.array([3, 4, 5, 4, 6, 5.5])
    found = effects([*a, *b], range(10), g=list("aaaabbbbbb")).loc["g"]
    welch = stats.ttest_ind(a, b, equal_var=False)
    assert list(found[["f", "df2", "p"]]) == pytest.approx(
        [welch.statistic**2, welch.df, welch.pvalue]
    )


def test_a_balanced_two_by_three_gives_the_textbook_f():
    y = np.random.default_rng(0).normal(size=(2, 3, 5))
    a, b, _ = np.indices(y.shape).reshape(3, -1)
    found = effects(y.ravel(), range(30), a=a, b=b)["f"]
    cells, error = y.mean(axis=2), y.var(axis=2, ddof=1).mean()
    rest = cells - cells.mean(axis=0) - cells.mean(axis=1)[:, None] + cells.mean()
    squares = [
        15 * cells.mean(axis=1).var(ddof=1),
        10 * cells.mean(axis=0).var(ddof=1),
        5 * (rest**2).sum() / 2,
    ]
    assert list(found[["a", "b", "a*b"]]) == pytest.approx(np.array(squares) / error)


def test_a_mixed_interaction_is_welchs_test_of_each_persons_change():
    y, group = np.random.default_rng(1).normal(size=(11, 2)), np.repeat([0, 1], [4, 7])
    found = effects(y.ravel(), np.arange(11).repeat(2), g=group.repeat(2), w=np.tile([0, 1], 11))
    change = y[:, 1] - y[:, 0]
    assert found["p"]["g*w"] == pytest.approx(
        stats.ttest_ind(change[:4], change[4:], equal_var=False).pvalue
    )


def test_an_order_effect_is_not_taken_for_a_within_person_factor():
    period = np.r_[np.tile([1, 2], 16), np.tile([2, 1], 4)]
    y = 5.0 * period + np.random.default_rng(2).normal(size=40)
    given = {"person": np.arange(20).repeat(2), "w": np.tile([0, 1], 20)}
    assert effects(y, period=period, **given)["p"]["w"] > 0.05 > effects(y, **given)["p"]["w"]


def test_the_fit_is_the_peak_of_laplaces_approximation_worked_out_by_hand():
    rng = np.random.default_rng(0)
    person, x = np.arange(12).repeat(15), rng.normal(size=180)
    y = (rng.random(180) < special.expit(0.5 + x + rng.normal(size=12)[person])).astype(float)
    fit = fit_mixed_logit(y, np.column_stack([x * 0 + 1, x]), np.ones((180, 1)), person)

    def loss(point):
        offset, sd, u = (point[0] + point[1] * x).reshape(12, 15), point[2], np.zeros((12, 1))
        for _ in range(30):
            chance = special.expit(offset + sd * u)
            bend = 1 + sd**2 * (chance * (1 - chance)).sum(axis=1, keepdims=True)
            u += (sd * (y.reshape(12, 15) - chance).sum(axis=1, keepdims=True) - u) / bend
        return (u**2 + np.log(bend)).sum() / 2 - stats.bernoulli.logpmf(y, chance.ravel()).sum()

    best = optimize.minimize(loss, [0, 0, 1])
    assert [*fit.coefficients, fit.covariance[0, 0] ** 0.5] == pytest.approx(best.x, abs=1e-3)
    assert fit.log_likelihood == pytest.approx(-best.fun)


def mixed_design(n=40, length=30):
    """A condition between people, a factor within, people who differ in each slope, and age."""
    rng = np.random.default_rng(3)
    person, block, trial = np.indices((n, 2, length)).reshape(3, -1)
    a, x, time = 0.5 - person % 2, 0.5 - (person // 2 + block) % 2, trial / (length - 1) - 0.5
    own, age = rng.normal(0, [1, 0.8, 1, 1], (n, 4))[person].T, rng.normal(40, 10, n)[person]
    odds = own[0] + 1.2 * a + (own[1] - 0.7) * x + (own[2] + a) * time + own[3] * x * time
    followed = rng.random(len(odds)) < special.expit(odds + (age - 40) / 20)
    columns = {
        "participant": person,
        "block": block + 1,
        "trial": trial + 1,
        "condition": np.where(a > 0, "a", "b"),
        "factor_voice": np.where(x > 0, "x", "y"),
        "followed": followed.astype(int),
        "covariate_age": age,
    }
    return pd.DataFrame(columns)


@pytest.fixture
def results(monkeypatch):
    monkeypatch.setattr("analysis.pipeline.assess_trust", no_models)
    return analysis.analyze(mixed_design())


def test_a_mixed_design_gets_its_effects_with_one_sign_throughout(results):
    found = results.exploratory
    terms = found.regression.terms.set_index("term")
    for term, truth in {"condition: a − b": 1.2, "voice: x − y": -0.7, "age (per SD)": 0.5}.items():
        assert abs(terms["log_odds"][term] - truth) < 3 * terms["se"][term] < 1.2
    assert "voice: x − y" in found.regression.random
    voice = found.contrasts.query("by == 'factor_voice'").iloc[0]
    assert (voice["first"], voice.paired, voice.adjusted_for, voice.effect < 0) == (
        "x",
        True,
        "order",
        True,
    )
    assert results.primary.contrast.effect > 0
    assert results.primary.contrast.adjusted_for == "covariates"
    assert list(found.effects["term"]) == ["condition", "voice", "condition × voice"]
    assert list(found.correlations["covariate"]) == ["age"]


@pytest.mark.extra
def test_the_regression_is_lme4s(results, tmp_path):
    mixed_design().to_csv(tmp_path / "d.csv")
    script = """
        d <- transform(read.csv("d.csv"), a = (condition == "a") - 0.5, t = (trial - 1) / 29 - 0.5,
                       x = (factor_voice == "x") - 0.5, b = block - 1.5, age = scale(covariate_age))
        model <- followed ~ a + x + t + I(a*t) + I(x*t) + I(a*x) + b + age + (x * t | participant)
        fit <- lme4::glmer(model, d, binomial, control = lme4::glmerControl("bobyqa"))
        cat(logLik(fit), coef(summary(fit))[, 1:2], attr(lme4::VarCorr(fit)$participant, "stddev"))
    """
    (tmp_path / "fit.R").write_text(script, encoding="utf-8")
    command = [require(shutil.which("Rscript"), "R and lme4"), "fit.R"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    require("no package called" not in done.stderr, "R's lme4")
    height, odds, errors, spreads = np.split(np.array(done.stdout.split(), float), [1, 10, 19])
    fit = results.exploratory.regression
    assert fit.log_likelihood == pytest.approx(height[0], abs=0.02)
    assert list(fit.terms["log_odds"]) == pytest.approx(odds, abs=0.005)
    assert list(fit.terms["se"]) == pytest.approx(errors, rel=0.03)
    assert list(fit.random.values()) == pytest.approx(spreads, abs=0.02)
