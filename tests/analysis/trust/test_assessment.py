"""`assess_trust` as a researcher meets it."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from analysis import analyze, load
from analysis.text.portable import plain
from analysis.trust import assess_trust
from analysis.trust.data.preparation import prepare
from analysis.trust.models.catalogue import BUILT_IN
from analysis.trust.models.logistic import EXTENDED
from analysis.trust.verdict import yardstick
from analysis.trust.verdict.dynamics import decide
from analysis.trust.verdict.ranking import rank_models
from tests.support.trust_data import played
from trustbandit.errors import InputError

ROOT = Path(__file__).parents[3]
ADVISERS = ROOT.parent / "shared" / "data" / "advisers.csv"
TABLES = ("comparison", "curves", "calibration", "disagreement", "trust_sets", "people")
TABLES += ("person_models", "model_shares")


@pytest.fixture(scope="module")
def paper():
    trials = played(people=60, seed=1)
    return trials, assess_trust(trials)


def test_the_papers_people_get_the_papers_model_and_a_verdict_that_says_so(paper):
    found = paper[1]
    assert {m.name for m in BUILT_IN if m.needs <= {"set", "outcome"}} < set(found.models)
    assert (found.finding, found.preferred, found.outcome) == ("dynamics", "beta-set", "followed")
    assert found.verdict[0].startswith("Trust changes with experience")
    assert "(beta-set) is not rejected" in found.verdict[2]
    summaries = found.replication.summaries
    assert summaries["observed"].between(summaries["low"], summaries["high"]).mean() > 0.7


def test_predictions_line_up_with_the_table_and_give_the_losses_and_their_errors(paper):
    trials, found = paper
    assert found.predictions["outcome"].equals(trials["followed"].rename("outcome"))
    chances = found.predictions[["beta-set-fitted", "sticky"]]
    loss = -np.log(chances.where(trials["followed"] == 1, 1 - chances))
    row = found.comparison.set_index("model").loc["beta-set-fitted"]
    gains = (loss["sticky"] - loss["beta-set-fitted"]).groupby(trials["participant"]).mean()
    assert row["cv_log_loss"] == pytest.approx(loss["beta-set-fitted"].mean())
    assert [row["gain_over_sticky"], row["se_over_sticky"]] == pytest.approx(
        [gains.mean(), gains.sem()]
    )
    assert row["bic"] == pytest.approx(2 * 2400 * row["log_loss"] + 3 * np.log(2400))
    assert found.curves["observed"].tolist() == trials.groupby("trial")["followed"].mean().tolist()


def test_ratings_that_reach_the_sliders_ends_recover_the_count(paper):
    trials, found = paper
    by_set, by_outcome = found.ratings
    assert (trials["rating"] == 1).any()
    assert by_set.log_loss < by_outcome.log_loss
    assert [e.value for e in by_set.estimates.values()] == pytest.approx([1, 1, 1, 1], 0.3)
    assert by_set.choice_rmse < by_set.constant_rmse / 2


def test_the_same_seed_gives_the_same_numbers_and_progress_reaches_the_end():
    trials, calls = played(people=8, trials=15), []
    first = assess_trust(trials, seed=3, progress=lambda *call: calls.append(call))
    assert plain(first) == plain(assess_trust(trials, seed=3))
    assert calls == sorted(calls)
    assert calls[-1] == (100, 100)


def test_the_verdict_can_say_that_the_count_does_not_fit_and_nothing_moves():
    found = assess_trust(played("constant", people=80))
    assert found.finding == "no-dynamics"
    assert found.verdict[0].startswith("There is no evidence of trust dynamics")
    assert "(beta-set) does not fit" in found.verdict[2]


def test_the_verdict_can_say_that_the_data_cannot_tell():
    found = assess_trust(played(people=4, trials=10))
    assert found.finding == "undecided"
    assert found.verdict[0].startswith("The data cannot tell whether trust changes")
    assert not found.models[found.preferred].dynamic


def test_a_slight_gain_is_no_finding_while_a_model_without_trust_is_preferred(paper):
    def finding(trials, lead):
        data = prepare(trials, None)
        found, scored = rank_models(data, 0)
        weak = replace(found.increments[0].weight, value=0.3)
        shown = (replace(found.increments[0], supported=True, lead=lead, weight=weak),)
        return decide(shown, scored, data)[0]

    without_trust = played("constant", people=20, trials=20)
    assert finding(paper[0], 0.002) == "dynamics"
    assert finding(without_trust, 0.02) == "dynamics"
    assert finding(without_trust, 0.002) == "undecided"


def test_a_counts_lead_is_over_the_best_model_without_trust(paper):
    found = paper[1]
    losses = {name: fit.cv_log_loss for name, fit in found.models.items()}
    static = min(loss for name, loss in losses.items() if not found.models[name].dynamic)
    assert 0 < found.increments[0].lead <= static - min(losses.values()) + 0.001


def test_only_the_pooled_models_that_were_not_refined_are_marked_approximate():
    found = assess_trust(played("constant", people=40, spread=1.2))
    assert found.preferred == "constant-pooled"
    spread = found.models["constant-pooled"].estimates["rate_sd"]
    assert spread.low < 1.2 < spread.high
    assert not spread.approximate
    assert found.models["sticky-pooled"].estimates["after_following"].approximate
    assert not found.models["sticky"].estimates["after_following"].approximate


def test_choices_at_the_ceiling_are_no_evidence_against_dynamics():
    found = assess_trust(played(people=12, trials=10).assign(followed=1.0))
    assert found.finding == "undecided"
    assert found.verdict[0].startswith("Every choice was the same")


def test_a_table_of_ratings_and_no_choices_is_analysed():
    rng = np.random.default_rng(0)
    success = rng.random((40, 25)) < 0.7
    rating = rng.beta(2 + success.cumsum(axis=1), 1 + 3 * (~success).cumsum(axis=1)).round(2)
    table = {"participant": np.repeat(range(40), 25), "success": success.ravel()}
    results = analyze(pd.DataFrame(table | {"rating": rating.ravel()}))
    assert (results.n_trials, results.follow_rate, results.models) == (1000, None, {})
    (fit,) = results.trust.ratings
    assert [one.value for one in fit.estimates.values()] == pytest.approx([2, 1, 1, 3], 0.25)
    assert f"{fit.rmse:.3f}" in results.trust.verdict[1]


def test_unrecorded_trust_sets_are_inferred():
    trials = played(people=40, trials=60, arms=4).drop(columns="trust_set")
    sets = assess_trust(trials).trust_sets
    trusted = sets["arm"] <= sets["participant"].str[1:].astype(int) % 2
    assert len(sets) == 160
    assert ((sets["probability"] > 0.5) == trusted).mean() > 0.75


def test_models_that_the_columns_do_not_allow_are_absent_and_named():
    found = assess_trust(played(people=5)[["participant", "block", "trial", "followed"]])
    families = {fit.family for name, fit in found.models.items() if name != EXTENDED.name}
    assert families == {"constant", "sticky", "drift", "regression"}
    assert any("advised arm" in note and "beta-set" in note for note in found.notes)


def test_a_parameter_that_the_data_cannot_fix_is_flagged():
    found = assess_trust(played(people=6).assign(trust_set="0|1|2", followed=1.0))
    assert not found.models["beta-set-fitted"].estimates["w_f"].identified
    assert found.models["constant"].estimates["rate"].at_bound


SMALL = played(people=3, trials=10)
DEGENERATE = {
    "one person": SMALL[:10],
    "one trial": SMALL[:1],
    "one trial each": SMALL[::10],
    "always following": SMALL.assign(followed=1.0, chosen=SMALL["recommended"], rating=1.0),
    "never following": SMALL.assign(followed=0.0, rating=0.0),
    "always agreeing": SMALL.drop(columns=["followed", "trust_set"]).assign(
        chosen=SMALL["recommended"]
    ),
    "no advice": SMALL.assign(recommended=np.nan, followed=np.nan),
    "advice for one": SMALL.assign(recommended=SMALL["recommended"][:10]).drop(columns="followed"),
    "own pick always advised": SMALL.assign(own_pick=SMALL["recommended"]),
    "one arm": SMALL.assign(recommended=0.0, chosen=0.0, trust_set="0"),
    "some sets known": SMALL.assign(trust_set=SMALL["trust_set"][:10]),
    "thirty arms": SMALL.assign(recommended=np.arange(30.0)),
    "no rows": SMALL[:0],
    "awkward covariates": SMALL.assign(
        confidence=np.inf,
        covariate_answer=SMALL["followed"],
        covariate_twice=SMALL["followed"] == 1,
        covariate_words=SMALL.index.astype(str),
        covariate_once=SMALL["reward"][:1],
    ),
    "graded rewards, all high": SMALL.assign(reward=0.9 + SMALL.index / 1e3, success=1.0),
}


@pytest.mark.parametrize("case", DEGENERATE)
def test_degenerate_data_give_sentences_and_no_undefined_number(case):
    found = assess_trust(DEGENERATE[case])
    words = " ".join([*found.verdict, *found.notes, *found.methods])
    assert found.verdict
    assert not re.search(r"\b(nan|inf|None|no data)\b", words)
    assert not re.search(r"\b(nan|inf)\b", repr([found.models, found.increments, found.fit_tests]))
    assert not re.search(r"\b(nan|NaN|inf)\b", repr([found.ratings, found.replication]))
    for name in TABLES:
        assert np.isfinite(getattr(found, name).select_dtypes("number")).all(axis=None)


def test_a_table_without_its_keys_is_refused_with_the_remedy():
    with pytest.raises(InputError, match=r"'participant'.*analysis\.load"):
        assess_trust(pd.DataFrame({"followed": [1]}))


@pytest.mark.skipif(not ADVISERS.exists(), reason="Leong and Zaki's data are not distributed")
def test_the_published_adviser_data_give_the_known_values():
    roles = {"participant": "SubID", "block": "Advisor", "trial": "trial_num"}
    found = assess_trust(
        load(ADVISERS, mapping=roles | {"followed": "choice", "success": "AdvisorCorrect"})
    )
    fitted = found.models["beta-outcome-fitted"]
    assert (found.n_people, found.n_trials) == (86, 5128)
    assert found.models["beta-outcome"].log_loss == pytest.approx(0.6133, abs=5e-5)
    assert fitted.log_loss == pytest.approx(0.6040, abs=5e-5)
    assert fitted.params == pytest.approx({"alpha0": 0.849, "beta0": 0.519, "w_f": 0.813}, abs=1e-3)
    assert found.comparison["cv_log_loss"][0] <= 0.605
    assert found.finding == "dynamics"


def test_the_manual_lists_exactly_the_built_in_models():
    manual = (ROOT / "docs" / "models.md").read_text(encoding="utf-8")
    for model in (*BUILT_IN, EXTENDED):
        assert f"| `{model.name}` | {model.description} |" in manual
    assert f"| `{yardstick.NAME}` | {yardstick.DESCRIPTION} |" in manual
