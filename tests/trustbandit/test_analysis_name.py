"""`trustbandit.analysis`, beside a researcher's own files of the same names as our packages."""

import ast
import os
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

import analysis
import trustbandit.analysis
from tests.support.trust_data import played

ROOT = Path(__file__).parents[2]
MODULES = ("models", "recovery", "simulated")
PLUG_IN = """
from trustbandit.analysis.models import Parameter

class Coin:
    name = family = "coin"
    description = "One rate."
    dynamic, needs = False, frozenset()
    parameters = (Parameter("rate", 0.5, 0.01, 0.99),)

    def trust(self, params, history):
        return params["rate"] + 0 * history.position
"""
WHOLE_REPORT = """
import pickle, sys
from trustbandit import analysis
from trustbandit.analysis.recovery import recover
from trustbandit.analysis.simulated import simulate_trials

assert all(getattr(analysis, name) for name in analysis.__all__)
results = analysis.analyze(analysis.load("trials.csv"))
assert "coin" in results.models, results.trust.notes
analysis.write_report(results, "report")
with open("results.pickle", "wb") as file:
    pickle.dump(results.trust, file)
assert not {"analysis", "app", "config"} & set(sys.modules)
"""


def run(folder, *arguments):
    done = subprocess.run(
        [sys.executable, *arguments],
        cwd=folder,
        env=os.environ | {"PYTHONPATH": str(ROOT)},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


def test_the_objects_are_the_very_same_when_nothing_hides_the_package():
    assert trustbandit.analysis.__all__ == analysis.__all__
    for name in analysis.__all__:
        assert getattr(trustbandit.analysis, name) is getattr(analysis, name)
    for module in MODULES:
        offered = getattr(trustbandit.analysis, module)
        for name in offered.__all__:
            assert getattr(offered, name) is getattr(import_module(f"analysis.{module}"), name)


def test_a_script_named_analysis_writes_a_whole_report_with_a_plug_in_model(tmp_path):
    (tmp_path / "analysis.py").write_text(WHOLE_REPORT, encoding="utf-8")
    for name in ("app.py", "config.py"):
        (tmp_path / name).write_text("raise SystemExit('not ours')", encoding="utf-8")
    (tmp_path / "coin.py").write_text(PLUG_IN, encoding="utf-8")
    info = tmp_path / "coin-1.dist-info"
    info.mkdir()
    (info / "METADATA").write_text("Name: coin\nVersion: 1\n", encoding="utf-8")
    (info / "entry_points.txt").write_text("[trustbandit.models]\ncoin = coin:Coin\n", "utf-8")
    trials = played(people=4, trials=10)[["participant", "trial", "followed"]]
    trials.to_csv(tmp_path / "trials.csv", index=False)
    run(tmp_path, "analysis.py")
    assert "coin" in (tmp_path / "report" / "report.html").read_text(encoding="utf-8")
    reopen = "import pickle; print(pickle.load(open('results.pickle', 'rb')).n_people)"
    assert run(tmp_path, "-c", reopen) == ["4"]


@pytest.mark.parametrize("theirs", ["analysis.py", "analysis/__init__.py"])
@pytest.mark.parametrize("first", ["analysis", "trustbandit.analysis"])
def test_their_own_module_stays_theirs_and_nothing_heavy_is_loaded(tmp_path, theirs, first):
    (tmp_path / theirs).parent.mkdir(exist_ok=True)
    (tmp_path / theirs).write_text("WHOSE = 'theirs'", encoding="utf-8")
    code = (
        f"import sys, {first}, analysis, trustbandit.analysis as ours\n"
        "print(analysis.WHOSE, 'load' in dir(ours), 'numpy' in sys.modules)"
    )
    assert run(tmp_path, "-c", code) == ["theirs", "True", "False"]


def test_a_plain_folder_named_analysis_hides_nothing(tmp_path):
    (tmp_path / "analysis").mkdir()
    code = "from trustbandit.analysis.models import Parameter; print(Parameter.__name__)"
    assert run(tmp_path, "-c", code) == ["Parameter"]


def test_type_checkers_are_told_of_every_name():
    def declared(module):
        stub = (ROOT / "trustbandit" / "analysis" / f"{module}.pyi").read_text(encoding="utf-8")
        return {alias.asname for line in ast.parse(stub).body for alias in line.names}

    assert declared("__init__") == {*analysis.__all__, *MODULES}
    for module in MODULES:
        assert declared(module) <= set(getattr(trustbandit.analysis, module).__all__)


@pytest.mark.parametrize(
    "documented",
    [
        "analysis:Dataset Results analyze assess_trust draw_figures estimate_power load "
        "load_dataset write_report",
        "analysis.models:Parameter",
        "analysis.recovery:recover",
        "analysis.simulated:simulate_trials",
        "app:create_app",
        "trustbandit:InputError Policy Study load_study make_policy",
        "trustbandit.people:make_kind",
        "trustbandit.simulator:simulate_instances",
        "trustbandit.study:parse_study",
    ],
)
def test_every_import_that_the_first_manual_showed_still_works(documented):
    module, names = documented.split(":")
    assert all(callable(getattr(import_module(module), name)) for name in names.split())
