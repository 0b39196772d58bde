from dataclasses import replace

import pandas as pd
import pytest

import analysis
from analysis.report.answer import cautions, findings, robustness
from analysis.trust import TrustAssessment
from tests.support.tables import small_dataset, small_study
from trustbandit import InputError


@pytest.fixture(autouse=True)
def modelled(monkeypatch):
    """Whom the trust models were given. Fitting them is slow, and is tested elsewhere."""
    given = set()

    def assess(trials, *_, **__):
        given.update(trials["participant"])
        return TrustAssessment(verdict=())

    monkeypatch.setattr("analysis.pipeline.assess_trust", assess)
    return given


def mark(data, people, **values):
    for table in (data.trials, data.participants):
        for name, value in values.items():
            table.loc[table["participant"].isin(people), name] = value


def stop(data, person, after, status="timed_out"):
    mark(data, [person], status=status)
    late = (data.trials["participant"] == person) & (data.trials["trial"] > after)
    return replace(data, trials=data.trials[~late].reset_index(drop=True))


def left_out(results):
    people = results.sample.people.set_index("participant")["left_out"]
    return people[people != ""].to_dict()


def test_with_no_rule_every_answered_trial_counts_and_nobody_vanishes():
    results = analysis.analyze(stop(stop(small_dataset(), "p001", 3), "p002", 0, "failed_quiz"))
    assert (results.n_participants, results.n_trials) == (11, 123)
    assert left_out(results) == {"p002": "answered no trial"}
    flow = results.sample.flow().sum()
    assert list(flow[["randomised", "completed", "timed_out", "no_trials"]]) == [12, 10, 1, 1]


def test_whoever_is_excluded_is_in_no_model_but_is_among_everyone_randomised(modelled):
    data = small_dataset(small_study(rest="[exclusions]\nincomplete = true"), n=4)
    mark(data, ["p003"], status="withdrew")
    results = analysis.analyze(data)
    assert left_out(results) == {"p003": "did not complete the study"}
    assert modelled == {"p001", "p002", "p004"}
    assert (results.n_trials, results.conditions_randomised["n_trials"].sum()) == (36, 48)


def test_a_rule_that_the_data_cannot_check_is_named():
    study = small_study(rest="[exclusions]\nmax_unfocused_seconds = 5")
    results = analysis.analyze(small_dataset(study, n=2))
    assert "“off the page for over 5 s” could not be applied" in cautions(results)[0]


def test_the_report_says_when_exclusions_change_a_conclusion():
    data = small_dataset(n=40, following={"a": 0.9, "b": 0.3})
    mark(data, data.participants["participant"][6:], excluded_reason="late")
    results = analysis.analyze(data)
    assert results.contrasts["p"][0] > 0.05 > results.contrasts_randomised["p"][0]
    assert "Without exclusions the answer changes" in " ".join(robustness(results))


def test_uneven_drop_out_is_tested_and_reported():
    data = small_dataset(n=40)
    mark(data, data.participants.query("condition == 'b'")["participant"][:12], status="withdrew")
    results = analysis.analyze(data)
    assert results.dropout_contrasts["effect"][0] == pytest.approx(-0.6)
    assert "Drop-out differed" in " ".join(robustness(results))


def test_bots_and_test_runs_are_never_pooled_with_people(modelled):
    data = small_dataset(n=6)
    mark(data, ["p001", "p002"], source="simulated")
    mark(data, ["p003"], source="test")
    results = analysis.analyze(data)
    assert modelled == {"p004", "p005", "p006"}
    assert results.n_trials == results.conditions_randomised["n_trials"].sum() == 36
    assert cautions(results) == ["Left out of every number: 2 simulated runs and 1 test run."]


def test_bots_alone_are_analysed_under_a_banner():
    data = small_dataset(n=3)
    mark(data, ["p001", "p002"], source="simulated")
    mark(data, ["p003"], source="test")
    results = analysis.analyze(data)
    assert results.n_participants == 2
    assert cautions(results)[0].startswith("Simulated data.")


def test_versions_are_named_keep_their_own_rules_and_can_be_analysed_alone():
    data = stop(stop(small_dataset(), "p001", 3), "p012", 3)
    mark(data, data.participants["participant"][8:], study_version=2)
    data.studies[2] = small_study(rest="[exclusions]\nmin_trials = 12")
    results = analysis.analyze(data)
    assert left_out(results) == {"p012": "fewer than 12 trials"}
    assert "Study versions 1 and 2 are pooled" in cautions(results)[0]
    alone = analysis.analyze(data, study_version=1)
    assert (alone.n_participants, alone.study, cautions(alone)) == (8, data.studies[1], [])
    with pytest.raises(InputError, match="Choose from: 1, 2"):
        analysis.analyze(data, study_version=3)


def test_a_within_person_design_is_paired_and_so_are_its_questionnaires():
    form = "[[questionnaires]]\nname = 'f'\nwhen = 'after-block'\n"
    form += "items = [{ name = 'i', type = 'likert', text = 'Q' }]"
    data = small_dataset(small_study(top="design = 'within'", rest=form), following={"a": 0.2})
    blocks = data.trials.drop_duplicates(["participant", "block"])
    answers = blocks[["participant", "block"]].astype({"block": float})
    answers = answers.assign(questionnaire="f", item="i", value=3.0 + (blocks["condition"] == "a"))
    results = analysis.analyze(replace(data, questionnaires=answers))
    both = pd.concat([results.contrasts, results.questionnaire_contrasts])
    assert both["paired"].all()
    assert list(both["n_first"]) == [12, 12, 12]
    assert both["effect"].iloc[-1] == pytest.approx(1)
    assert "lower in “a” than in “b”: −" in findings(results)["by-condition"][0]
