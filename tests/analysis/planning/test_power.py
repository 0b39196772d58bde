import json

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from scipy import stats

from analysis import estimate_power
from analysis.planning.power import write_power
from analysis.planning.power.resampling import Comparison, Places, size_for
from app.cli import cli
from trustbandit import InputError
from trustbandit.study import parse_study

SAME = "{ name = 'b', policy = 'scripted', params = { reliability = 0.8 } }"


def study_text(second=SAME, first=0.8, top="", task=""):
    return f"""
        name = "plan"
        {top}
        conditions = [
            {{ name = "a", policy = "scripted", params = {{ reliability = {first} }} }},
            {second}
        ]
        [task]
        trials = 30
        means = [0.3, 0.4, 0.7]
        shortlist = 2
        {task}
    """


def normal_power(paired, shift, n, studies=2000):
    """From a pool whose two conditions are exactly normal, `shift` apart."""
    rng = np.random.default_rng(0)
    normal = stats.norm.ppf((np.arange(4000) + 0.5) / 4000)
    level = 10 * rng.permutation(normal) if paired else normal
    person = np.tile(np.arange(4000), 2)
    people = pd.DataFrame(
        {
            "participant": person if paired else np.arange(8000),
            "side": np.repeat(["a", "b"], 4000),
            "value": np.r_[level + normal * paired + shift, level],
            "period": 1.0,
            "group": 0,
        }
    )
    members = pd.DataFrame({"person": person, "cell": np.repeat([0, 1], 4000), "weight": 1.0})
    places = Places(np.arange(n) % 2 * (not paired), np.arange(n) // 2)
    comparison = Comparison(people, members[:4000] if paired else members, [("a", "b")], paired)
    return comparison.power(places, studies, rng).iloc[0]


@pytest.mark.parametrize(
    ("paired", "n", "pairs", "sd"), [(False, 128, 64, 2**0.5), (True, 32, 32, 1)]
)
def test_power_matches_the_noncentral_t(paired, n, pairs, sd):
    expected = stats.nct.sf(stats.t.ppf(0.975, pairs - 1), pairs - 1, 0.5 / sd * np.sqrt(pairs))
    found = normal_power(paired, 0.5, n)
    assert found["power"] == pytest.approx(expected, abs=0.03)
    assert found["mc_error"] >= np.sqrt(found["power"] * (1 - found["power"]) / 2000)
    assert found["detectable"] == pytest.approx(2.8 * sd / np.sqrt(pairs), rel=0.05)


def test_the_size_for_a_power_is_read_between_the_sizes_tried():
    sizes = [20, 60, 200]
    power = stats.norm.cdf(0.25 * np.sqrt(sizes) - 1.96)
    assert size_for(0.8, sizes, power, 2) == 126  # the textbook 63 a group for d = 0.5
    assert np.isnan(size_for(0.99, sizes, power, 2))


@pytest.mark.parametrize(
    "design",
    [
        {},
        {"second": SAME.replace("name", "weight = 3, name")},
        {"top": "design = 'within'"},
        {"task": "response = 'own-first'"},
        {"task": "response = 'direct'"},
    ],
    ids=["between", "weighted", "within", "own-first", "direct"],
)
def test_identical_conditions_give_five_percent_even_far_beyond_the_pool(design):
    study = parse_study(study_text(**design))
    power = estimate_power(study, people=["greedy"], sizes=[40, 400], pool=60, studies=1000)
    assert len(power.curves) == 4
    assert power.curves["power"].between(0.03, 0.07).all()
    assert power.needed["n_80"].isna().all()


def test_the_command_gives_sizes_a_plot_and_no_follow_contrast_without_advice(tmp_path):
    file, out = tmp_path / "study.toml", tmp_path / "out"
    file.write_text(study_text("{ name = '$b$', policy = 'none' }", first=1.0))
    options = ["--people", "paper", "--pool", "300", "--studies", "200", "--sizes", "8,20,80"]
    done = CliRunner().invoke(cli, ["power", str(file), "--out", str(out), *options])
    found = json.loads((out / "power.json").read_text(encoding="utf-8"))
    (needed,) = found["needed"]
    assert (needed["outcome"], found["warnings"]) == ("regret_per_trial", [])
    assert needed["effect"] < 0
    assert 8 < needed["n_80_low"] <= needed["n_80"] <= needed["n_90"] <= 80
    assert f"{needed['n_80']:.0f}" in done.output
    assert {"power.csv", "power.png", "power.svg", "power.pdf"} < {f.name for f in out.iterdir()}


def test_ctrl_c_while_writing_leaves_the_earlier_output_as_it_was(tmp_path, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("analysis.planning.power.power_files.draw_power", interrupt)
    power = estimate_power(parse_study(study_text()), people="paper", sizes=[10], studies=20)
    (tmp_path / "power.json").write_text("earlier")
    with pytest.raises(KeyboardInterrupt):
        write_power(power, tmp_path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["earlier"]


def test_advice_that_cannot_beat_a_competent_person_is_warned_of():
    study = parse_study(study_text(SAME.replace("0.8", "0.2"), first=0.3))
    power = estimate_power(study, people=["paper"], sizes=[10], pool=200, studies=20)
    assert "competent person who has none" in power.warnings[-1]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"sizes": [1]}, "sample size is 1"),
        ({"sizes": [10**9]}, "to 20,000"),
        ({"studies": 0}, "number of studies"),
        ({"pool": -5}, "pool"),
        ({"people": ["gredy"]}, "Did you mean 'greedy'"),
        ({"drop_out": 15}, "0.15 for 15%"),
        ({"effect": float("nan")}, "The effect is nan"),
        ({"covariate_r": 1}, "correlation"),
        ({"assume": {"c": {"w_f": 2}}}, "no condition, level or block 'c'"),
        ({"assume": {"a": {"wf": 2}}}, "no trait 'wf'"),
        ({"people": []}, "No kind"),
        ({"sizes": [20_000, 19_000], "studies": 100_000}, "would take too long"),
    ],
)
def test_impossible_requests_are_refused_before_any_work(options, message):
    with pytest.raises(InputError, match=message):
        estimate_power(
            parse_study(study_text()), progress=lambda *_: pytest.fail("began"), **options
        )


def test_a_study_of_one_condition_has_no_power():
    with pytest.raises(InputError, match="one condition"):
        estimate_power(parse_study(study_text("")))
