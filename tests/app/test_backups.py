import shutil
import threading
from contextlib import closing

import pytest

from app.storage.downloads import downloads_folder
from tests.support.api import read_rows
from tests.support.lab import Lab, run_cli
from trustbandit.columns import TABLES


def contents(export):
    return {table.name: read_rows(export, table.name) for table in TABLES}


@pytest.fixture(params=["sqlite", "postgresql"])
def elsewhere(request, tmp_path):
    """Flags for an empty place to restore into, and a way to open it."""
    url = "" if request.param == "sqlite" else request.getfixturevalue("postgres").new_database()
    folder = tmp_path / "elsewhere"
    return ["--data", folder / "data", "--database", url], lambda: closing(Lab(folder, url))


def test_a_backup_of_either_database_restores_into_either(lab, elsewhere, tmp_path):
    flags, open_restored = elsewhere
    lab.add_study(task='rewards = "gaussian"\nsd = 0.2\nrating_every = 2')
    lab.enrol(external_id="参加者 😀").play()
    midway = lab.enrol().play("trial", trial=3)
    lab.command("backup", "--out", tmp_path / "kept.db")
    run_cli("restore", tmp_path / "kept.db", *flags)
    with open_restored() as restored:
        assert contents(restored.export()) == contents(lab.export())
        assert restored.refusal(external_id="参加者 😀")[0] == 409
        midway.send = restored.send
        assert midway.play().step["ending"] == "completed"
        assert restored.row(restored.enrol()).person == 3
        assert "All 3 runs replay exactly" in restored.command("verify")


def test_a_backup_taken_while_people_play_is_consistent(lab, tmp_path):
    lab.add_study(trials=2000, policies=["ucb"])
    players, stop = [lab.enrol().play("trial", trial=2) for _ in range(3)], threading.Event()

    def keep_playing(player):
        while not stop.wait(0.005) and player.step["kind"] == "trial":
            player.answer()

    threads = [threading.Thread(target=keep_playing, args=(player,)) for player in players]
    for thread in threads:
        thread.start()
    try:
        confirmed = sum(len(player.trials) for player in players)
        lab.command("backup", "--out", tmp_path / "kept.db")
    finally:
        stop.set()
        for thread in threads:
            thread.join()
    run_cli("restore", tmp_path / "kept.db", "--data", tmp_path / "copy" / "data")
    with closing(Lab(tmp_path / "copy")) as restored:
        assert "replay exactly" in restored.command("verify")
        assert confirmed <= len(read_rows(restored.export())) <= len(read_rows(lab.export()))


def test_restore_never_overwrites_silently_or_under_a_running_server(lab, tmp_path):
    lab.add_study()
    lab.enrol().play()
    lab.command("backup", "--out", tmp_path / "kept.db")
    assert "never overwrites" in lab.command("backup", "--out", tmp_path / "kept.db", exit_code=1)
    lab.enrol().play()
    assert "--replace" in lab.command("restore", tmp_path / "kept.db", exit_code=1)
    assert "in use" in lab.command("restore", tmp_path / "kept.db", "--replace", exit_code=1)
    lab.close()
    (built := downloads_folder(lab.settings.data, 1)).mkdir(parents=True)
    lab.command("restore", tmp_path / "kept.db", "--replace")
    assert not built.exists()
    assert len(read_rows(lab.export(), "participants")) == 1
    (set_aside,) = lab.settings.data.glob("before-restore-*.db")
    lab.command("restore", set_aside, "--replace")
    assert len(read_rows(lab.export(), "participants")) == 2


@pytest.mark.parametrize("disaster", ["none", "file lost", "file damaged", "new folder"])
def test_restore_erases_again_whoever_was_erased_since(sqlite_lab, tmp_path, disaster):
    lab = sqlite_lab
    lab.add_study()
    stays, leaves = lab.enrol().play(), lab.enrol(external_id="erase-me").play()
    lab.command("backup", "--out", tmp_path / "kept.db")
    leaves.withdraw(erase=True)
    lab.close()
    folder = tmp_path / "new" if disaster == "new folder" else tmp_path
    if disaster == "file lost":
        lab.database.sqlite_path.unlink()
    if disaster == "file damaged":
        lab.database.sqlite_path.write_bytes(b"scrambled" * 1000)
    said = run_cli("restore", tmp_path / "kept.db", "--replace", "--data", folder / "data")
    assert "applied again: 1" in said
    with closing(Lab(folder)) as restored:
        assert [row["participant"] for row in read_rows(restored.export(), "participants")] == [
            stays.pseudonym
        ]
    assert b"erase-me" not in restored.database.sqlite_path.read_bytes()


def test_a_file_that_is_not_a_whole_backup_is_refused_before_anything_changes(sqlite_lab, tmp_path):
    sqlite_lab.add_study()
    sqlite_lab.enrol().play()
    sqlite_lab.command("backup", "--out", tmp_path / "backups")
    (whole,) = (tmp_path / "backups").iterdir()
    shutil.copy(whole, tmp_path / "cut.db")
    with (tmp_path / "cut.db").open("r+b") as file:
        file.truncate(whole.stat().st_size // 2)
    (tmp_path / "notes.db").write_text("not a database")
    for name, cause in (("cut.db", "is damaged"), ("notes.db", "is not a backup")):
        assert cause in run_cli("restore", tmp_path / name, "--data", tmp_path / "new", exit_code=1)
    assert not (tmp_path / "new").exists()


def test_a_file_without_a_study_is_not_restored(sqlite_lab, tmp_path):
    sqlite_lab.command("backup", "--out", tmp_path / "empty.db")
    said = run_cli("restore", tmp_path / "empty.db", "--data", tmp_path / "new", exit_code=1)
    assert ("holds no study" in said, "-wal" in said) == (True, True)
