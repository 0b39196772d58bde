import time

import pytest
import sqlalchemy as sa

from app.participation import scrubber
from app.storage.credentials import digest
from app.storage.downloads import downloads_folder
from app.storage.ledgers import ERASURES_FILE, read_erasures
from app.storage.tables import metadata
from tests.support.api import Player, over_http, read_rows, study_text
from tests.support.console import Researcher, words
from tests.support.server import run_command, serve
from trustbandit import output

FORM = """
[[questionnaires]]
name = "about"
when = "before"
items = [{ name = "story", type = "text", text = "Tell us." }]
"""


def enrol_with_story(lab, name):
    player = lab.enrol(external_id=f"recruit-{name}-end")
    player.answer({"answers": {"story": f"story-{name}-end " * 200}})
    return player


def traces(lab, player, name):
    stored = b"".join(path.read_bytes() for path in lab.settings.data.iterdir())
    marks = (player.pseudonym, f"recruit-{name}-end", f"story-{name}-end")
    return [mark for mark in marks if mark.encode() in stored]


def test_erased_data_is_gone_from_the_files_while_the_server_runs(sqlite_lab):
    sqlite_lab.add_study(more=FORM)
    players = [enrol_with_story(sqlite_lab, name).play("trial", trial=3) for name in range(12)]
    assert len(traces(sqlite_lab, players[5], 5)) == 3
    sqlite_lab.command("erase", "recruit-5-end", "--yes")
    assert traces(sqlite_lab, players[5], 5) == []
    assert players[7].withdraw(erase=True)["erased"] is True
    assert traces(sqlite_lab, players[7], 7) == []
    assert len(traces(sqlite_lab, players[6].play(), 6)) == 3


def test_an_erasure_that_a_long_read_holds_up_is_finished_afterwards(sqlite_lab, monkeypatch):
    monkeypatch.setattr(scrubber, "PAUSE_SECONDS", 0.1)
    sqlite_lab.add_study(more=FORM)
    player = enrol_with_story(sqlite_lab, "slow")
    with sqlite_lab.database.snapshot() as export:
        export.execute(sa.text("SELECT count(*) FROM answers")).all()
        player.withdraw(erase=True)
        assert traces(sqlite_lab, player, "slow")
    deadline = time.monotonic() + 90
    while traces(sqlite_lab, player, "slow") and time.monotonic() < deadline:
        time.sleep(0.2)
    assert traces(sqlite_lab, player, "slow") == []


def test_no_table_keeps_anything_of_an_erased_person(lab, tmp_path):
    lab.add_study(more=FORM + "[payment]\nshow_up = 1")
    player = enrol_with_story(lab, "x")
    lab.send("GET", "/api/v1/step", token=player.token)
    player.play()
    lab.command("payments", "--out", tmp_path / "pay")
    lab.command("erase", player.pseudonym.lower(), "--yes")
    with lab.database.read() as connection:
        kept = {
            table.name: connection.execute(table.select()).all() for table in metadata.sorted_tables
        }
    assert {name for name, rows in kept.items() if rows} <= {
        "settings",
        "studies",
        "versions",
        "erasures",
        "audit",
        "copies",
        "batches",
        "batch_lines",
    }
    assert player.pseudonym not in repr(kept)
    assert "recruit-x" not in repr(kept)
    assert lab.send("GET", "/api/v1/step", token=player.token)[0] == 401


def test_erase_lists_the_copies_made_since_the_person_consented(lab, tmp_path):
    lab.add_study()
    before = lab.export()
    player = lab.enrol().play()
    after = lab.export()
    lab.command("backup", "--out", tmp_path / "kept.db")
    said = lab.command("erase", player.pseudonym, "--yes")
    assert str(after) in said
    assert "kept.db" in said
    assert str(before) not in said


def test_erase_asks_first_and_names_who_it_cannot_find(sqlite_lab):
    sqlite_lab.add_study()
    player = sqlite_lab.enrol()
    assert "Nothing was erased" in sqlite_lab.command(
        "erase", player.pseudonym, input="n\n", exit_code=1
    )
    assert "Nobody is stored" in sqlite_lab.command("erase", "stranger", "--yes", exit_code=1)
    assert len(read_rows(sqlite_lab.export(), "participants")) == 1


def test_a_repeated_request_to_erase_gets_the_same_ending(lab):
    lab.add_study()
    player = lab.enrol().play("trial")
    assert player.withdraw(erase=True) == player.withdraw(erase=True)


def test_a_newcomer_never_gets_an_erased_persons_draws(lab):
    lab.add_study()
    lab.enrol().withdraw(erase=True)
    assert lab.row(lab.enrol()).person == 2


def test_erasing_oneself_is_no_way_to_take_part_twice(lab):
    lab.add_study()
    ids = {"external_id": "abc", "submission_id": "s" * 24}
    lab.enrol(**ids).withdraw(erase=True)
    assert lab.refusal(**ids) == lab.refusal(external_id="abc") == (409, "already_enrolled")
    assert lab.enrol(external_id="abd").token


def test_the_researcher_learns_which_copies_hold_someone_who_erased_themselves(sqlite_lab):
    sqlite_lab.add_study()
    player = sqlite_lab.enrol()
    export = sqlite_lab.export()
    player.withdraw(erase=True)
    researcher = Researcher(sqlite_lab)
    assert "1 person has been erased" in words(researcher.get("studies/study/data"))
    assert str(export) in words(researcher.get("studies/study/log"))


def test_an_export_says_so_if_someone_is_erased_meanwhile(sqlite_lab, tmp_path, monkeypatch):
    sqlite_lab.add_study()
    player, publish = sqlite_lab.enrol(), output._publish

    def erase_then_publish(*folders):
        player.withdraw(erase=True)
        publish(*folders)

    monkeypatch.setattr(output, "_publish", erase_then_publish)
    assert "erased meanwhile" in sqlite_lab.command("export", "--out", tmp_path / "out")


def test_erase_given_only_the_database_cleans_the_servers_folder(tmp_path):
    address = f"sqlite:///{tmp_path / 'elsewhere.db'}"
    with serve(tmp_path, study_text(), database=address) as server:
        player = Player(over_http(server.url))
        (built := downloads_folder(server.data, 1)).mkdir(parents=True)
        run_command("erase", player.pseudonym, "--yes", "--database", address, cwd=tmp_path)
    assert not built.exists()
    assert read_erasures(server.data) == {digest(player.pseudonym)}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_the_record_of_erasures_survives_an_editor(tmp_path, encoding):
    (tmp_path / ERASURES_FILE).write_text(f"{digest('a')}\r\n{digest('b')}", encoding)
    assert read_erasures(tmp_path) == {digest("a"), digest("b")}
