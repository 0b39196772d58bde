"""The expected values come from an independent simulation, with its own sampling error."""

import json
import math

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

from analysis.planning.reproduction import (
    AWARE,
    BLIND,
    FOLLOWED,
    reproduce,
    section_five,
    theorem_one,
)
from app.cli import cli
from trustbandit.people import make_kind
from trustbandit.simulator import simulate_instances, simulate_totals
from trustbandit.study.task import Task


def assert_agrees(ending, mean, sd, runs):
    assert abs(ending["regret"] - mean) < 3.5 * math.hypot(ending["regret_se"], sd / runs**0.5)


@pytest.mark.extra
def test_the_command_draws_the_figure_and_agrees_at_14000_trials(tmp_path):
    result = CliRunner().invoke(cli, ["reproduce", "--out", str(tmp_path), "--runs", "400"])
    assert result.exit_code == 0, result.output
    ends = json.loads((tmp_path / "results.json").read_text(encoding="utf-8"))["curves"]
    for name, mean, sd in [(BLIND, 428, 12), (FOLLOWED, 869, 33), (AWARE, 259, 149)]:
        assert_agrees(ends[name], mean, sd, 400)
        assert ends[name]["regret_sd"] == pytest.approx(sd, rel=0.25)
        assert name in (tmp_path / "regret-and-trust.svg").read_text(encoding="utf-8")
    assert ends[AWARE]["set_found"] == pytest.approx(0.70, abs=0.1)
    last = pd.read_csv(tmp_path / "curves.csv").query("trial == 14000").set_index("curve")
    assert last["regret"].to_dict() == pytest.approx({k: end["regret"] for k, end in ends.items()})
    assert last["typical_trust"][BLIND] < 0.02 < 0.8 < last["typical_trust"][AWARE]


def test_a_million_trials_agree():
    ends = reproduce(section_five(10**6, runs=6, m=2000)).to_dict()["curves"]
    for name, mean, sd in [(BLIND, 25_179, 29), (FOLLOWED, 2_693, 64), (AWARE, 3_570, 11)]:
        assert_agrees(ends[name], mean, sd, 40)


def test_the_exact_run_takes_the_papers_m():
    exact = section_five(exact=True)
    assert (exact.horizon, exact.m, exact.runs) == (10**8, 552_621, 1)


def test_on_theorem_ones_instance_ucb_loses_what_the_own_policy_loses():
    results = reproduce(theorem_one(50_000, runs=4)).to_dict()
    alone = 50_000 / (12 * math.sqrt(math.log(50_000) + 1))
    assert results["regret_alone"] == pytest.approx(alone)
    assert results["curves"][BLIND]["regret"] == pytest.approx(alone, rel=0.01)
    assert results["curves"][BLIND]["final_trust"] < 0.001


@pytest.mark.parametrize(
    ("n_arms", "m", "share"), [(2, 25, 0.86), (3, 25, 0.70), (4, 12, 0.37), (6, 4, 0.03)]
)
def test_stage_one_finds_the_set_as_seldom_as_expected(n_arms, m, share):
    sets = np.tile(np.arange(n_arms) < min(2, n_arms - 1), (8000, 1))
    sets = np.random.default_rng(1).permuted(sets, axis=1)
    kept = simulate_instances("trust-aware-ucb", {"m": m}, sets * 0.5, sets, 2 * m * n_arms).kept
    error = math.sqrt(share * (1 - share) * (1 / 2000 + 1 / 8000))
    assert (kept == sets).all(axis=1).mean() == pytest.approx(share, abs=0.005 + 3 * error)


@pytest.mark.parametrize(
    ("preset", "regret", "error"), [("greedy", 3.55, 0.35), ("learner", 6, 0.1)]
)
def test_learners_without_advice_lose_as_much_as_expected(preset, regret, error):
    task = Task(trials=100, means=[0.25, 0.3, 0.35, 0.4, 0.5, 0.8], shortlist=2)
    totals = simulate_totals(task, "none", {}, make_kind(preset), 1, range(1, 4001))
    assert totals.regret.mean() == pytest.approx(regret, abs=3 * error)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--runs 0", "number of runs"),
        ("--horizon 2000", "stage 1 takes 2,000 trials"),
        ("--exact --horizon 14000", "m = 286,405"),
        ("--exact --m 5", "Leave out m"),
        ("--exact --theorem-1", "Leave out --exact"),
        ("--exact --runs 5000", "limit"),
        ("--seed -1", "seed must be"),
    ],
)
def test_impossible_options_are_refused_and_write_nothing(tmp_path, options, message):
    out = str(tmp_path / "out")
    result = CliRunner().invoke(cli, ["reproduce", "--out", out, *options.split()])
    assert result.exit_code != 0
    assert message in result.output
    assert not list(tmp_path.iterdir())
