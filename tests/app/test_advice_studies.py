"""Tables, media, later parts and test runs, on the server and in the console."""

import hashlib
import io
import json
from datetime import datetime, timedelta

import pytest

from app.storage import invitations
from app.storage.tables import now
from tests.support.api import plain_answer, read_rows, study_text
from tests.support.console import Researcher, rows, words
from tests.support.runs import PICTURE
from trustbandit.policies import registry
from trustbandit.policies.plugin import plugin_recipe

STUDY = 'name = "study"\npolicy = "table"\n[task]\ntable = "t.csv"\nresponse = "direct"\n'
TABLE = "stimulus,recommended,reward_0,reward_1,note\npictures/answer-is-b.svg,{},0,1,=SECRET\n"
CONSOLE = "studies/study/"


@pytest.fixture
def study_file(tmp_path):
    (tmp_path / "pictures").mkdir()
    (tmp_path / "pictures" / "answer-is-b.svg").write_bytes(PICTURE)
    (tmp_path / "t.csv").write_text(TABLE.format(0), encoding="utf-8")
    (tmp_path / "study.toml").write_text(STUDY, encoding="utf-8")
    return tmp_path / "study.toml"


def test_media_travel_with_the_version_under_an_address_that_says_nothing(lab, study_file):
    lab.add_file(study_file)
    first = lab.enrol().play("trial")
    (study_file.parent / "t.csv").write_text(TABLE.format(1), encoding="utf-8")
    (study_file.parent / "pictures" / "answer-is-b.svg").write_bytes(PICTURE + b"\n")
    lab.add_file(study_file)
    second, client = lab.enrol().play("trial"), lab.app.test_client()
    for player, advice, picture in ((first, 0, PICTURE), (second, 1, PICTURE + b"\n")):
        digest = player.step["stimulus"]["media"]
        assert player.step["recommended"] == advice
        assert player.enrolment["study"]["media"] == [{"media": digest, "kind": "picture"}]
        reply = client.get(f"/api/v1/studies/study/media/{digest}")
        assert (reply.data, reply.mimetype) == (picture, "image/svg+xml")
        assert "sandbox" in reply.headers["Content-Security-Policy"]
        sent = json.dumps([player.enrolment, player.play().seen, dict(reply.headers)])
        assert not any(secret in sent for secret in ("answer-is-b", "SECRET", "t.csv"))
    table = hashlib.sha256((study_file.parent / "t.csv").read_bytes()).hexdigest()
    assert client.get(f"/api/v1/studies/study/media/{table}").status_code == 404

    export = lab.export()
    assert [row["note"] for row in read_rows(export)] == ["'=SECRET"] * 2
    assert (
        export / "materials" / "files-v1" / "pictures" / "answer-is-b.svg"
    ).read_bytes() == PICTURE
    assert (export / "materials" / "t.csv").read_text(encoding="utf-8") == TABLE.format(1)
    assert "All 2 runs replay exactly" in lab.command("verify")


def test_the_export_holds_the_design_with_every_default(sqlite_lab):
    sqlite_lab.add_study()
    materials = sqlite_lab.export() / "materials"
    design = json.loads((materials / "design-v1.json").read_text(encoding="utf-8"))
    assert (design["task"]["feedback"], design["frozen"]["policies"]["ucb"]) == ("chosen", 1)
    assert "voluntary" in design["frozen"]["words"]["consent_md"]
    assert (
        "numpy" in json.loads((materials / "export.json").read_text(encoding="utf-8"))["libraries"]
    )


def test_a_later_part_opens_on_time_for_the_same_person_and_condition(lab):
    parts = '[[blocks]]\nname = "today"\n[[blocks]]\nname = "tomorrow"\nwait_hours = 20'
    lab.add_study(trials=2, more=parts)
    player = lab.enrol().play("wait")
    opens, closes = (datetime.fromisoformat(player.step[key]) for key in ("opens_at", "closes_at"))
    assert abs(opens - now() - timedelta(hours=20)) < timedelta(minutes=5)
    assert (closes - opens, player.step["open"]) == (timedelta(hours=48), False)
    for hours_later, status in ((0, 403), (19.9, 403)):
        lab.change(player, last_seen_at=now() - timedelta(hours=hours_later))
        assert player.post(player.step["number"], {})[0] == status
    assert rows(Researcher(lab).get(CONSOLE))[player.pseudonym][0] == "Between parts"
    lab.change(player, last_seen_at=now() - timedelta(hours=20))
    assert player.play().step["ending"] == "completed"
    trials = read_rows(lab.export())
    assert [row["block_name"] for row in trials] == ["today"] * 2 + ["tomorrow"] * 2
    assert len({row["condition"] for row in trials}) == 1
    assert read_rows(lab.export(), "participants")[0]["returned_late"] == "0"


def test_only_a_test_run_can_skip_ahead(sqlite_lab):
    study = sqlite_lab.add_study(task="blocks = 2\nrating_every = 2\nelicit = true")
    with sqlite_lab.database.write() as connection:
        (secret,) = invitations.create(connection, study.id, preview=True, preview_condition="c1")
    tester, person = sqlite_lab.enrol(invitation=secret), sqlite_lab.enrol()
    assert [each.enrolment["study"]["test_run"] for each in (tester, person)] == [True, False]
    assert sqlite_lab.send("POST", "/api/v1/skip", {}, person.token)[0] == 400
    tester.play("trial", 2)
    steps = [sqlite_lab.send("POST", "/api/v1/skip", {}, tester.token)[1]["step"] for _ in range(4)]
    assert [step["kind"] for step in steps] == ["block", "debrief", "end", "end"]
    assert "replay exactly" in sqlite_lab.command("verify")


def upload(researcher, name, data):
    pieces = (data[:10], data[10:])
    keys = [
        researcher.post("pieces", {"piece": (io.BytesIO(each), "blob")}).json["key"]
        for each in pieces
    ]
    return {name: keys}


def test_the_editor_takes_tables_and_media_and_keeps_them_for_the_next_version(lab):
    researcher = Researcher(lab)
    assert "There is no file t.csv" in words(researcher.post("new", {"text": STUDY, "do": "save"}))
    uploads = upload(researcher, "t.csv", TABLE.format(0).encode()) | upload(
        researcher, "answer-is-b.svg", PICTURE
    )
    page = researcher.post("new", {"text": STUDY, "do": "save", "uploads": json.dumps(uploads)})
    assert "in use: t.csv, pictures/answer-is-b.svg" in words(page)
    assert "1 trial on 2 arms from t.csv" in words(page)
    newer = {"beside": (io.BytesIO(TABLE.format(1).encode()), "t.csv")}
    assert "Saved as version 2" in words(
        researcher.press(page, "Save", text=STUDY, do="save", **newer)
    )
    stale = researcher.post("new", {"text": STUDY, "do": "check", "uploads": json.dumps(uploads)})
    assert "Add the file again" in words(stale)


def test_a_recipe_can_be_saved_in_the_console_with_its_files(sqlite_lab):
    researcher = Researcher(sqlite_lab)
    text = (
        'name = "study"\npolicy = "table"\nrobot.picture = "scout/dog.svg"\n[task]\ntable = '
        '"scout/missions.csv"\narms = ["Walk in", "Put on gear"]'
    )
    assert "saved as a draft" in words(
        researcher.post("new?example=scout", {"text": text, "do": "save"})
    )


def test_while_conditions_are_hidden_neither_counts_nor_steps_give_them_away(lab):
    factor = (
        '[[factors]]\nname = "f"\nlevels = [{ name = "short", task.trials = 3 }, { name = "long" }]'
    )
    lab.add_study(policies=("ucb", "none"), more=factor)
    players = [lab.enrol().play() for _ in range(4)] + [lab.enrol().play("trial", 2)]
    researcher = Researcher(lab)
    pages = [
        researcher.get(CONSOLE),
        *(researcher.get(f"{CONSOLE}people/{each.pseudonym}") for each in players),
    ]
    for text in map(words, pages):
        assert not any(
            clue in text
            for clue in ("c0", "c1", "short", "Trial 2", "Advised", "3 trials", "5 trials")
        )
    assert rows(pages[0])["All"][:2] == ["4", "1"]
    assert "Each of the 4 cells has 1 completed" in words(pages[0])
    researcher.post(CONSOLE + "outcomes")
    for text in (words(researcher.wait(CONSOLE + "outcomes")), words(researcher.get(CONSOLE))):
        assert all(
            f"{condition}, {level} 1 " in text
            for condition in ("c0", "c1")
            for level in ("short", "long")
        )


@pytest.mark.parametrize(
    ("signs", "flagged"),
    [
        ({}, "0"),
        ({"webdriver": 1}, "1"),
        ({"scripted": 5}, "0"),
        ({"jumps": 3, "pointer_clicks": 3}, "0"),
        ({"pastes": 1, "untyped": 1}, "0"),
        ({"jumps": 3, "pointer_clicks": 3, "scripted": 2}, "1"),
        ({"jumps": 3, "pointer_clicks": 3, "pastes": 1}, "1"),
        ({"jumps": 2, "pointer_clicks": 3, "scripted": 2}, "0"),
    ],
)
def test_signs_of_automation_flag_and_never_block(sqlite_lab, signs, flagged):
    sqlite_lab.add_study(policies=("ucb",))
    player = sqlite_lab.enrol()
    while player.step["kind"] != "end":
        player.answer(
            plain_answer(player.step) | {"signs": signs, "device": "phone", "input": "touch"}
        )
    (row,) = read_rows(sqlite_lab.export(), "participants")
    assert (row["automation_flag"], row["device"], row["input"], row["status"]) == (
        flagged,
        "phone",
        "touch",
        "completed",
    )
    assert row["pointer_clicks"] == str(8 * signs.get("pointer_clicks", 0))
    assert ("May be a program" in words(Researcher(sqlite_lab).get(CONSOLE))) == (flagged == "1")


def install_plugin(monkeypatch, version):
    class Steady:
        def recommend(self):
            return version

        def observe(self, chosen, reward, followed):
            pass

    Steady.version = version
    monkeypatch.setattr(registry, "_load_plugin", lambda name: plugin_recipe(name, Steady))


def test_verify_names_runs_from_another_version_of_a_plugin_apart_from_changed_rows(
    sqlite_lab, monkeypatch
):
    install_plugin(monkeypatch, 1)
    sqlite_lab.add_study(study_text(policies=("steady",)))
    done, midway = sqlite_lab.enrol().play(), sqlite_lab.enrol().play("trial", 3)
    install_plugin(monkeypatch, 2)
    said = sqlite_lab.command("verify")
    assert all(
        f"{each.pseudonym} met steady@1, and steady@2 is installed" in said
        for each in (done, midway)
    )
    assert "differ" not in said
    sqlite_lab.change(done, points=99)
    assert "Rows that differ from the replay: 1" in sqlite_lab.command("verify", exit_code=1)
