"""`recover`, and the simulated tables that it fits."""

import json

import pytest
from click.testing import CliRunner

from analysis.planning.recovery import hidden_families
from analysis.simulated import simulate_trials
from app.cli import cli
from trustbandit.people import make_kind
from trustbandit.study import parse_study

SOURCE = """
name = "rerun"
conditions = [{ name = "advised", policy = "ucb", params = { bonus = 0.3 } }]
[task]
trials = 50
means = [0.2, 0.4, 0.6, 0.8]
shortlist = 2
"""


def test_a_simulated_table_has_everyone_in_each_condition_of_a_within_design():
    source = SOURCE.replace("}]", '}, { name = "same", policy = "ucb" }]\ndesign = "within"')
    trials = simulate_trials(parse_study(source), 10, make_kind(), 0)
    assert trials.groupby(["participant", "condition"]).size().tolist() == [50] * 20
    assert trials.equals(trials.sort_values(["participant", "block", "trial"]))
    paid = trials.filter(like="draw_").to_numpy()[trials.index, trials["chosen"].astype(int)]
    assert (paid == trials["reward"]).all()


def recover(tmp_path, *options, source=SOURCE):
    (tmp_path / "study.toml").write_text(source, encoding="utf-8")
    arguments = ["recover", str(tmp_path / "study.toml"), "--out", str(tmp_path / "out")]
    return CliRunner().invoke(cli, [*arguments, *options])


def test_recover_writes_the_confusion_matrix_and_the_parameters(tmp_path):
    result = recover(tmp_path, "--participants", "60", "--studies", "1")
    assert result.exit_code == 0, result.output
    found = json.loads((tmp_path / "out" / "recovery.json").read_text(encoding="utf-8"))
    assert [row[row["generating"]] for row in found["confusion"]] == [1, 1, 1, 1]
    assert [row["dynamics_found"] for row in found["confusion"]] == [0, 0, 1, 1]
    assert sum(row["coverage"] for row in found["parameters"]) >= 8
    assert (tmp_path / "out" / "parameters.svg").exists()


@pytest.mark.parametrize(
    ("options", "source", "cause"),
    [
        (["--participants", "1"], SOURCE, "participants must be"),
        (["--participants", "99999999"], SOURCE, "participants must be"),
        (["--studies", "0"], SOURCE, "studies must be"),
        (["--spread", "nan"], SOURCE, "spread"),
        (["--own", "psychic"], SOURCE, "own"),
        ([], SOURCE.replace('"ucb", params = { bonus = 0.3 }', '"none"'), "No condition gives"),
    ],
)
def test_recover_refuses_what_it_cannot_do_before_any_work(tmp_path, options, source, cause):
    result = recover(tmp_path, *options, source=source)
    assert result.exit_code != 0
    assert cause in result.output
    assert not (tmp_path / "out").exists()


def test_hidden_rewards_are_named_as_the_reason_that_outcomes_cannot_be_recovered():
    assert hidden_families(parse_study(SOURCE)) == {}
    assert list(hidden_families(parse_study(SOURCE + 'feedback = "none"'))) == ["outcome-driven"]
