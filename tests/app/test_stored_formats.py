"""What any release stored opens whole. scripts/make_fixture.py adds each new format."""

import shutil
from contextlib import closing
from datetime import UTC, datetime
from itertools import count
from pathlib import Path

import pytest

import analysis
from app.storage import opening
from tests.support.api import read_rows
from tests.support.lab import Lab, run_cli
from trustbandit import load_study
from trustbandit.columns import FORMAT_VERSION

FIXTURES = Path(__file__).parents[1] / "fixtures"


@pytest.fixture(params=range(1, FORMAT_VERSION + 1))
def stored(request):
    return FIXTURES / f"format-{request.param}"


def assert_holds_everything(lab, stored):
    """Every cell of the old export is in a new one. Later formats may add columns."""
    export, old_files = lab.export(), sorted((stored / "export" / "data").glob("*.csv"))
    assert old_files
    for path in old_files:
        table = path.name.split("table-")[1].removesuffix("_data.csv")
        old, new = read_rows(stored / "export", table), read_rows(export, table)
        assert [{name: row[name] for name in old[0]} for row in new] == old


def test_the_database_opens_and_someone_midway_carries_on(stored, tmp_path):
    (tmp_path / "data").mkdir()
    shutil.copy(stored / "trustbandit.db", tmp_path / "data")
    with closing(Lab(tmp_path)) as lab:
        assert_holds_everything(lab, stored)
        assert "All 6 runs replay exactly" in lab.command("verify")
        midway = lab.enrol(simulated=True, external_id="midway", submission_id="s" * 24)
        assert midway.step["trial"] == 4
        assert midway.play().step["ending"] == "completed"


def test_two_upgrades_in_one_second_each_keep_their_backup(tmp_path, monkeypatch):
    moments = (datetime(2026, 1, 1, microsecond=number, tzinfo=UTC) for number in count())
    monkeypatch.setattr(opening, "now", lambda: next(moments))
    (tmp_path / "data").mkdir()
    for _ in range(2):
        shutil.copy(FIXTURES / "format-1" / "trustbandit.db", tmp_path / "data")
        Lab(tmp_path).close()
    assert len(list(tmp_path.glob("data/trustbandit-schema-0001-*.db"))) == 2


def test_the_database_restores_as_a_backup(stored, tmp_path, database_url):
    storage = ["--data", tmp_path / "data", "--database", database_url]
    run_cli("restore", stored / "trustbandit.db", *storage)
    with closing(Lab(tmp_path, database_url)) as lab:
        assert_holds_everything(lab, stored)


def test_the_export_and_its_study_files_load(stored):
    export = stored / "export"
    trials, rows = analysis.load(export), read_rows(export)
    loaded = trials[["participant", "trial", "chosen", "reward"]].itertuples(index=False, name=None)
    assert sorted(loaded) == sorted(
        (row["participant"], int(row["trial"]), int(row["chosen"]), float(row["reward"]))
        for row in rows
    )
    versions = sorted((export / "materials").glob("study-v*.toml"))
    assert [load_study(path).task.response for path in versions] == ["explicit", "own-first"]
