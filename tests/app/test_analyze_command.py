import json
import subprocess
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner

import analysis
from analysis.trust import TrustAssessment
from app.cli import cli

REAL_DATA = Path(__file__).parents[3] / "shared" / "data"


def run(*arguments):
    return CliRunner().invoke(cli, ["analyze", *map(str, arguments)])


def real(name):
    if not (REAL_DATA / name).exists():
        pytest.skip(f"The public data set {name} is not distributed with the project.")
    return REAL_DATA / name


def test_a_plain_table_gets_a_report_and_the_answer_in_the_terminal(tmp_path):
    table = tmp_path / "games.csv"
    table.write_text("who,trial,pick,a,b\n1,1,1,3,5\n1,2,2,3,5\n2,1,2,3,5\n2,2,2,3,5\n")
    roles = ["participant=who", "chosen=pick", "means=a,b"]
    done = run(table, "--out", tmp_path / "out", "--map", *roles, "--first-arm", 1)
    assert "2 people answered 4 trials" in done.output
    found = json.loads((tmp_path / "out" / "results.json").read_text(encoding="utf-8"))
    assert (found["regret_per_trial"], found["follow_rate"], found["models"]) == (0.5, None, {})


def test_a_mistake_is_named_and_nothing_is_written(tmp_path):
    done = run(tmp_path / "absent.csv", "--out", tmp_path / "out")
    assert done.exit_code == 1
    assert "absent.csv" in done.output
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("command", ["analyze", "power", "recover"])
def test_an_output_folder_that_cannot_be_made_is_refused_first(tmp_path, command):
    (tmp_path / "file").touch()
    done = CliRunner().invoke(cli, [command, "absent", "--out", str(tmp_path / "file" / "out")])
    assert done.exit_code != 0
    assert "cannot write" in done.output


def test_the_package_and_its_commands_import_no_heavy_library():
    code = "import sys, analysis, app.cli.analyze, app.cli.power; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    assert not {"pandas", "scipy", "matplotlib", "numba"} & set(loaded.stdout.split())
    assert all(callable(getattr(analysis, name)) for name in analysis.__all__)


@pytest.fixture
def analysed(monkeypatch):
    """Without trust models or contrasts, which are slow and have tests of their own."""
    monkeypatch.setattr("analysis.pipeline.assess_trust", lambda *_, **__: TrustAssessment(()))
    monkeypatch.setattr("analysis.inference.contrasts.MAX_CONDITIONS", 0)

    def analyse(name, first_arm=None, **roles):
        return analysis.analyze(analysis.load(real(name), roles, first_arm)).to_dict()

    return analyse


def test_leong_and_zakis_advisers(analysed):
    roles = {"participant": "SubID", "block": "Advisor", "trial": "trial_num"}
    found = analysed("advisers.csv", **roles, followed="choice", success="AdvisorCorrect")
    assert (found["n_participants"], found["n_trials"]) == (86, 5128)
    assert found["sample"]["n_missed_trials"] == 32
    assert found["follow_rate"] == pytest.approx(0.5587, abs=5e-5)


def test_cohens_bandit_with_advice(analysed):
    roles = {"participant": "session", "condition": "source_file", "recommended": "advice"}
    means = "mu0_inferred,mu1_inferred,mu2_inferred"
    found = analysed("bandit-advice.csv", **roles, chosen="choice", means=means)
    assert (found["n_participants"], found["follow_basis"]) == (1018, "agreed")
    rows = (found, found["conditions"]["db_ex2_random"])
    rates = [row[key] for row in rows for key in ("follow_rate", "regret_per_trial")]
    assert rates == pytest.approx([0.5882, 7.5594, 0.6710, 6.1950], abs=5e-5)


def test_gershmans_bandit(analysed):
    found = analysed("bandit.csv", 1, participant="subject", chosen="choice", means="mu1,mu2")
    assert (found["n_participants"], found["n_trials"]) == (44, 8800)
    assert found["regret_per_trial"] == pytest.approx(1.12807, abs=5e-6)
