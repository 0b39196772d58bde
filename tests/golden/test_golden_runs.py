"""The first release's runs come out the same. Later releases may add fields and columns."""

import gzip
from contextlib import closing

import pytest

from tests.golden.recording import (
    GOLDEN,
    assert_holds,
    enrol,
    exported,
    people_in,
    recorded,
    study_texts,
    transcript,
)
from tests.support.api import plain_answer
from tests.support.lab import Lab, run_cli

TEXTS = {name: text.replace('-bayes"', '-bayes@1"') for name, text in study_texts().items()}


def without_practice_alone(tables):
    """Someone with no robot now practises without one too."""
    practice = [row for row in tables["practice"] if row["condition"] != "c7"]
    return tables | {"practice": practice}


@pytest.fixture
def half_finished(tmp_path):
    (tmp_path / "data").mkdir()
    stored = gzip.decompress((GOLDEN / "half-finished.db.gz").read_bytes())
    (tmp_path / "data" / "trustbandit.db").write_bytes(stored)
    with closing(Lab(tmp_path)) as lab:
        yield lab


@pytest.mark.parametrize("name", TEXTS)
def test_people_who_began_under_format_1_finish_with_the_same_steps(half_finished, name):
    golden = recorded(name)
    for number, whole_run in enumerate(golden["runs"]):
        player = enrol(half_finished, name, number)
        rest = whole_run[player.step["number"] - 1 :]
        assert len(rest) > 1
        assert_holds(transcript(player.play()), rest)
    assert_holds(exported(half_finished.export(name)), golden["export"])
    assert "replay exactly" in half_finished.command("verify", name)


def test_no_signs_are_kept_of_people_whose_consent_did_not_mention_them(half_finished):
    player = enrol(half_finished, "direct-between", 0)
    player.answer(plain_answer(player.step) | {"device": "phone", "signs": {"webdriver": 1}})
    row = half_finished.row(player)
    assert (row.device, row.webdriver) == (None, 0)


@pytest.mark.parametrize("name", TEXTS)
def test_a_format_1_study_file_gives_the_same_data(sqlite_lab, name):
    sqlite_lab.add_study(TEXTS[name])
    for number in range(people_in(name)):
        enrol(sqlite_lab, name, number).play()
    tables = exported(sqlite_lab.export()), recorded(name)["export"]
    assert_holds(*map(without_practice_alone, tables))


@pytest.mark.parametrize("name", TEXTS)
def test_simulated_people_make_the_same_choices(tmp_path, name):
    (tmp_path / "study.toml").write_text(TEXTS[name], encoding="utf-8")
    flags = ["--participants", 2 * people_in(name), "--people", "learner"]
    run_cli("simulate", tmp_path / "study.toml", *flags, "--out", tmp_path / "out")
    tables = exported(tmp_path / "out"), recorded(name)["simulated"]
    for each in tables:  # the answers now come in the order asked
        each["questionnaires"].sort(key=lambda row: (row["value"], row["block"], row["item"]))
    assert_holds(*map(without_practice_alone, tables))
