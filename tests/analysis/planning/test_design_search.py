import random

import pytest
from click.testing import CliRunner

from analysis.planning.design_search.candidates import Space, fitted
from app.cli import cli
from trustbandit.engine import duration
from trustbandit.examples import example_path
from trustbandit.study import load_source, load_study, parse_study
from trustbandit.study.cautions import design_warnings

SOURCE = """
name = "searched"  # a comment to keep
conditions = [
    { name = "good", policy = "scripted", params = { reliability = 0.95 } },
    { name = "poor", policy = "scripted", params = { reliability = 0.5 } },
]
[task]
trials = 20
means = [0.2, 0.4, 0.6]
shortlist = 2
[analysis]
outcome = "follow_in_set"
"""
NARROW = ["--people", "paper", "--candidates", "3", "--minutes", "5", "--games", "1"]


def design(folder, *options, source=SOURCE):
    (folder / "base.toml").write_text(source, encoding="utf-8")
    arguments = ["design", str(folder / "base.toml"), "--out", str(folder / "found.toml")]
    return CliRunner().invoke(cli, [*arguments, *options])


@pytest.mark.extra
def test_the_winner_fits_the_time_and_keeps_the_rest_of_the_file(tmp_path):
    done = design(tmp_path, *NARROW, "--feedback", "none", "--arms", "5,6")
    assert done.exit_code == 0, done.output
    found = load_study(tmp_path / "found.toml")
    assert duration.longest_minutes(found) <= 5
    assert (found.task.feedback, found.task.n_arms in (5, 6)) == ("none", True)
    assert "# a comment to keep" in (tmp_path / "found.toml").read_text(encoding="utf-8")
    assert "does not appear without trust" in done.output
    assert "exists already" in design(tmp_path).output


def test_no_design_is_written_if_every_one_fails_the_placebo(tmp_path):
    done = design(tmp_path, *NARROW, "--arms", "6", source=SOURCE.replace("in_set", "rate"))
    assert "None of the" in done.output
    assert not (tmp_path / "found.toml").exists()


@pytest.mark.parametrize("example", ["default", "classic"])
def test_every_candidate_is_a_clean_study_that_uses_its_time(example):
    base, rng = load_source(example_path(example)), random.Random(0)
    for _ in range(4):
        candidate = Space(time_used=[1.0], games=[1, 2]).draw(rng)
        study = fitted(base, candidate, 12).study
        assert 11.4 < duration.longest_minutes(study) <= 12
        assert (study.design, study.task.n_arms) == (candidate.design, candidate.arms)
        assert design_warnings(study) == design_warnings(base.study)


def test_each_trial_adds_its_presses_and_its_pause_to_the_time():
    short, long = (
        duration.longest_minutes(parse_study(SOURCE.replace("20", f"{n}\ntiming.pause = [1, 3]")))
        for n in (20, 80)
    )
    assert long - short == pytest.approx(2 + duration.DECISION + duration.PRESS + duration.OUTCOME)


@pytest.mark.parametrize(
    ("options", "source", "cause"),
    [
        (["--minutes", "1"], SOURCE, "Allow more --minutes"),
        (["--minutes", "nan"], SOURCE, "limit of minutes"),
        (["--arms", "1"], SOURCE, "give 2 to 12"),
        (["--people", "no-trust"], SOURCE, "always the placebo"),
        ([], SOURCE.replace("shortlist = 2", "shortlist = 2\nadvice_on = [1]"), "too slow"),
    ],
)
def test_a_search_that_cannot_work_is_refused(tmp_path, options, source, cause):
    done = design(tmp_path, *options, source=source)
    assert done.exit_code != 0
    assert cause in done.output
