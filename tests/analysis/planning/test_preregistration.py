import json

import pytest
from click.testing import CliRunner

from app.cli import cli
from trustbandit.study import load_study, parse_study
from trustbandit.study.checksum import design_checksum, registered_checksum
from trustbandit.study.files import StudyFiles
from trustbandit.study.freezing import thaw

SOURCE = """
name = "registered"  # a comment to keep
conditions = [
    { name = "<good>", policy = "scripted", params = { reliability = 0.95 } },
    { name = "poor", policy = "scripted", params = { reliability = 0.4 } },
]
[task]
trials = 20
means = [0.2, 0.4, 0.6, 0.8]
shortlist = 2
[exclusions]
min_trials = 10
"""
SMALL = ["--people", "paper", "--pool", "60", "--studies", "50", "--sizes", "8,20,60"]


def run(*arguments):
    return CliRunner().invoke(cli, list(map(str, arguments)))


@pytest.fixture
def file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "study.toml").write_text(SOURCE, encoding="utf-8")
    return tmp_path / "study.toml"


def test_the_document_and_the_study_file_hold_the_checksum_and_the_size(file, tmp_path):
    assert run("power", *SMALL).exit_code == 0
    done = run("preregister", "--power", "power", "--hypothesis", "Ratings *rise*.")
    assert done.exit_code == 0, done.output
    document = (tmp_path / "preregistration.md").read_text(encoding="utf-8")
    power = json.loads((tmp_path / "power" / "power.json").read_text(encoding="utf-8"))
    checksum = design_checksum(parse_study(SOURCE))
    assert registered_checksum(document) == load_study(file).analysis.preregistered == checksum
    assert file.read_text(encoding="utf-8").startswith(SOURCE)
    assert f"**{power['planned']} people**" in document
    for words in (r"higher for “\<good\>”", r"1. Ratings \*rise\*.", "`min_trials`: 10"):
        assert words in document
    assert "exists already" in run("preregister", *SMALL).output


@pytest.mark.parametrize(
    ("change", "options", "cause"),
    [
        (("trials = 20", "trials = 21"), ["--power", "power"], "for another design"),
        (("", ""), ["--power", "study.toml"], "is not from"),
        (("", ""), ["--power", "power", "--seed", "1"], "finished analysis"),
        (("0.4 }", "0.95 }"), SMALL, "no N to register"),
    ],
)
def test_nothing_is_registered_without_a_power_analysis_of_this_design(
    file, change, options, cause
):
    (file.parent / "power").mkdir()
    record = {"design_checksum": design_checksum(parse_study(SOURCE))}
    (file.parent / "power" / "power.json").write_text(json.dumps(record))
    file.write_text(SOURCE.replace(*change), encoding="utf-8")
    assert cause in run("preregister", *options).output
    assert file.read_text(encoding="utf-8") == SOURCE.replace(*change)
    assert not (file.parent / "preregistration.md").exists()


@pytest.mark.parametrize(
    ("old", "new", "matters"),
    [
        ("  # a comment to keep", "\nseed = 4\ntarget = 90", False),
        ("shortlist = 2", "Shortlist = 2\nbriefing = 0", False),
        ("[task]", "[payment]\nshow_up = 2\n[task]", False),
        ("0.95", "0.9", True),
        ("min_trials = 10", "min_trials = 5", True),
        ("[task]", '[analysis]\noutcome = "regret_per_trial"\n[task]', True),
        ("[task]", '[text]\nfollow = "Obey"\n[task]', True),
    ],
)
def test_the_checksum_changes_with_the_design_alone_and_survives_export(old, new, matters):
    study = parse_study(SOURCE.replace(old, new))
    assert (design_checksum(study) != design_checksum(parse_study(SOURCE))) == matters
    assert design_checksum(thaw(study.model_dump(mode="json"))) == design_checksum(study)


def test_the_checksum_covers_a_table():
    source = 'name = "t"\npolicy = "table"\n[task]\ntable = "t.csv"'
    tables = (f"recommended,reward_0,reward_1\n{arm},1,0\n1,0,1\n".encode() for arm in (0, 1))
    studies = [parse_study(source, files=StudyFiles({"t.csv": table})) for table in tables]
    assert len(set(map(design_checksum, studies))) == 2
