"""The export's own scripts, run on untidy data, give the numbers that the report gives."""

import re
import runpy
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest

import analysis
from analysis.text.headline_scripts import headline_scripts
from tests.support.lab import run_cli
from tests.support.needs import require
from tests.support.tables import no_models

TASK = "task = { trials = 8, means = [0.2, 0.5, 0.8], shortlist = 2, rating_every = 4 %s }\n"
TWO = """conditions = [
    { name = '=a"); stop("', policy = "scripted", params = { reliability = 0.8 } },
    { name = "1", policy = "scripted", params = { reliability = 0.5 } },
]
"""
FORM = """[[questionnaires]]
name = "f"
when = "%s"
score = "%s"
each = { type = "likert", text = "Q", subscale = "s" }
items = [
    { name = "a" }, { name = "b", reverse = true }, { name = "c" },
    { name = "pet", type = "choice", text = "Q", options = ["cat", "dog"] },
]
"""
RULES = "[exclusions]\nmin_trials = 3\nmax_same_arm_share = 0.8\ndevices = ['phone']\n"
STUDIES = {
    "factors and covariates": TASK % ""
    + TWO
    + """factors = [{ name = "maker", levels = [{ name = "x" }, { name = "y" }] }]
blocks = [{ name = "baseline" }, { name = "main" }]
analysis = { outcome = "follow_in_set", covariates = ["baseline", "s", "pet", "prolific_age"] }
"""
    + FORM % ("before", "weighted")
    + RULES,
    "within, with arms on offer": 'design = "within"\nanalysis = { outcome = "over_reliance" }\n'
    + TASK.replace("shortlist = 2", "offered = 2") % ', response = "direct"'
    + TWO
    + RULES,
    "ratings of two robots": TASK % ""
    + """policy = "scripted"
robots = { Ada = { params = { reliability = 0.9 } }, Bo = { params = { reliability = 0.3 } } }
blocks = [{ name = "main", robots = ["Ada", "Bo"] }]
analysis = { outcome = "rating", first = "Bo", second = "Ada" }
""",
    "a score as the outcome": 'design = "within"\nanalysis = { outcome = "s" }\n'
    + TASK % ', response = "own-first"'
    + TWO
    + FORM % ("after-block", "sum"),
}


def edit(folder, table, change):
    path = next(folder.glob(f"data/*table-{table}_data.csv"))
    change(pd.read_csv(path, dtype=str, keep_default_na=False)).to_csv(path, index=False)


@pytest.fixture(scope="module", params=STUDIES)
def export(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("scripts") / "an export"
    study = folder.with_name("study.toml")
    study.write_text(f'name = "s"\n{STUDIES[request.param]}', encoding="utf-8")
    run_cli("simulate", study, "--participants", 40, "--seed", 1, "--out", folder)
    rng = np.random.default_rng(0)

    def stop_some(trials):
        person = pd.factorize(trials["participant"])[0]
        stops = np.where(np.arange(40) % 3 == 0, rng.integers(1, 16, 40), 99)
        return trials[trials.groupby("participant").cumcount() < stops[person]]

    edit(folder, "trials", stop_some)
    ages, devices = rng.choice(["", "20", "35", "61"], 40), ["phone"] * 3 + ["computer"] * 37
    edit(folder, "participants", lambda people: people.assign(prolific_age=ages, device=devices))
    dataset = analysis.load_dataset(folder)
    for name, text in headline_scripts(dataset.studies).items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(text, encoding="utf-8")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("analysis.pipeline.assess_trust", no_models)
        return folder, analysis.analyze(dataset).to_dict()


def assert_same(printed, results):
    numbers = dict(reversed(re.findall(r"(\w+) (-?\d[\d.]*)", printed)))
    primary = results["primary"]
    for name in ("n_participants", "n_trials", "follow_rate", "regret_per_trial"):
        assert float(numbers[name]) == pytest.approx(results[name], abs=1e-6)
    assert float(numbers["effect"]) == pytest.approx(primary["effect"], abs=1e-6)
    width = float(numbers["high"]) - float(numbers["low"])
    assert width == pytest.approx(primary["high"] - primary["low"], rel=0.3)


def test_the_python_script_gives_the_reports_numbers(export, capsys):
    folder, results = export
    runpy.run_path(str(folder / "code" / "headline.py"))
    assert_same(capsys.readouterr().out, results)


@pytest.mark.extra
def test_the_r_script_gives_the_reports_numbers(export):
    folder, results = export
    command = [require(shutil.which("Rscript"), "R"), folder / "code" / "headline.R"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    assert_same(done.stdout, results)
