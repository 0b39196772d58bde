"""What `serve` does with its files, and slips on the command line."""

import pytest

from app.storage import studies
from tests.support.api import Player, over_http, study_text
from tests.support.lab import run_cli
from tests.support.server import serve
from trustbandit.study import parse_study


def save_in_console(lab, text):
    with lab.database.write() as connection:
        studies.register(connection, parse_study(text), text, served=False)


def test_a_restart_never_undoes_an_edit_made_in_the_console(sqlite_lab):
    sqlite_lab.add_study(trials=3)
    save_in_console(sqlite_lab, study_text(trials=4))
    with serve(sqlite_lab.folder, study_text(trials=3, top="# a comment")) as server:
        assert len(Player(over_http(server.url)).play().trials) == 4
        assert "the file is NOT used" in server.output()
    sqlite_lab.add_study(trials=4, top="# the file has caught up")
    sqlite_lab.add_study(trials=5)
    assert len(sqlite_lab.enrol().play().trials) == 5


def test_bots_can_play_a_study_that_admits_only_seats(tmp_path):
    with serve(tmp_path, study_text(more='[recruitment]\nvia = "lab"')) as server:
        assert (
            "2 completed" in server.command("bots", "--url", server.url, "--participants", 2).stdout
        )
        assert "new database" in server.output()
        assert server.command("bots", "--url", f"{server.url}/é", check=False).returncode == 1


def test_a_trailing_slash_makes_a_folder_of_backups(sqlite_lab, tmp_path):
    sqlite_lab.command("backup", "--out", f"{tmp_path}/2026.12.20/")
    assert len(list((tmp_path / "2026.12.20").glob("*.db"))) == 1


@pytest.mark.parametrize(
    ("arguments", "exit_code", "said"),
    [
        (["analyse"], 2, "Did you mean 'analyze'?"),
        (["init", ""], 1, "Give the file a name"),
        (["serve", "--public-url", "http://[x"], 1, "must look like"),
    ],
)
def test_a_slip_gets_a_remedy(arguments, exit_code, said):
    assert said in run_cli(*arguments, exit_code=exit_code)
