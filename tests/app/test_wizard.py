"""An operator gives the advice or the words, and the run still replays."""

import json
import re
import time
from contextlib import closing

import pytest

from tests.support.api import Player, read_rows
from tests.support.console import words
from tests.support.lab import Lab, run_cli
from tests.support.robots import Room, room_study

PAGE = "studies/study/wizard"
WIZARD = 'wizard = "advice"\nphrases = ["Secret phrase: {arm}, says {robot}."]\n'


def attended(lab, settings=WIZARD, **parts):
    room = Room(lab, room_study(settings, **parts))
    room.researcher.get(PAGE)
    return room.researcher, room.sit()


def send(wizard, page=None, **fields):
    page = page or wizard.get(PAGE)
    return wizard.press(page, re.search(r"Send, advising \w", page.text)[0], **fields)


def test_the_wizards_advice_and_words_are_shown_logged_and_replayed(lab):
    wizard, person = attended(lab)
    advised = []
    for name, fields, said in (
        ("C", {"words": " <b>Go</b>  for {arm} "}, "<b>Go</b> for C"),
        ("A", {"phrase": "Secret phrase: {arm}, says {robot}."}, "Secret phrase: A, says Ada."),
        ("B", {}, None),
    ):
        number = person.play("thinking").step["number"]
        assert person.tell("thinking") == "waiting"
        assert person.post(number, {})[1]["error"] == "too_early"
        assert person.post(number, {"wizard": {"arm": 0}})[0] == 400
        send(wizard, arm="ABC".index(name), **fields)
        with closing(Lab(lab.folder, lab.settings.database)) as other:
            person.send = other.send
            assert person.tell("thinking") == "ready"
            reply = person.answer()
        person.send = lab.send
        assert person.post(number, {})[1]["step"] == reply["step"]
        assert (person.step["recommended"], person.step.get("say")) == ("ABC".index(name), said)
        advised.append(str(person.step["recommended"]))
    person.play()
    trials = read_rows(lab.export())
    assert [row["recommended"] for row in trials] == advised
    assert {row["wizard"] for row in trials} == {"gave"}
    assert trials[0]["say"] == "<b>Go</b> for C"
    lab.command("verify")


def test_nothing_of_the_wizard_reaches_the_participant(sqlite_lab):
    wizard, person = attended(sqlite_lab, WIZARD + 'voice = "browser"')
    for _ in range(3):
        person.play("thinking")
        assert "Best" in words(wizard.get(PAGE))
        send(wizard, arm=0)
        person.answer()
    sent = json.dumps([person.enrolment, person.play().seen]).lower()
    assert not re.search(r"wizard|secret phrase|0\.79", sent)


def test_the_policy_stands_in_for_a_wizard_who_is_away_or_slow(lab):
    room = Room(lab, room_study(WIZARD + "wizard_patience = 2"))
    assert "page is not open" in words(room.researcher.get("studies/study/room"))
    person = room.sit().play("trial")
    person.answer()
    page = room.researcher.get(PAGE)
    assert "The policy stood in 1 time" in words(page)
    while person.tell("thinking") == "waiting":
        time.sleep(0.1)
    assert "had already gone on" in words(send(room.researcher, page, arm=0))
    person.answer()
    person.answer()
    person.withdraw()
    trials = read_rows(lab.export())
    assert [row["wizard"] for row in trials] == ["absent"] * 2
    assert all(row["recommended"] == row["suggested"] for row in trials)
    lab.command("verify")


def test_a_wizard_of_words_cannot_change_the_advice_and_sees_the_own_pick(sqlite_lab):
    wizard, person = attended(sqlite_lab, 'wizard = "words"', task='response = "own-first"')
    person.play("pick").answer({"arm": 1})
    page = wizard.get(PAGE)
    assert re.search(r" B [\w' ·]*Their pick", words(page))
    suggested = "ABC".index(re.search(r"Send, advising (\w)", words(page))[1])
    send(wizard, page, arm=(suggested + 1) % 3, words="Hm.")
    person.answer()
    assert (person.step["recommended"], person.step["say"]) == (suggested, "Hm.")


@pytest.mark.parametrize(
    ("fields", "said"),
    [({"arm": 7}, "not on offer"), ({"words": "x" * 501}, "500"), ({"words": "{arms}"}, "{arms}")],
)
def test_a_wizards_slip_is_named_and_the_trial_still_waits(sqlite_lab, fields, said):
    wizard, person = attended(sqlite_lab)
    person.play("thinking")
    assert said in words(send(wizard, **fields))
    assert person.tell("thinking") == "waiting"


@pytest.mark.parametrize("task", ['advice = "after"', 'advice = "on-request"'])
def test_the_wizard_also_gives_advice_that_is_late_or_asked_for(sqlite_lab, task):
    wizard, person = attended(sqlite_lab, task=task, trials=1)
    if "request" in task:
        person.play("offer").answer({"ask": 0})
    person.play("thinking")
    send(wizard, arm=2, words="Mine")
    ((step, _, result),) = person.play().trials
    advice = result.get("advice", step)
    assert (advice["recommended"], advice["say"]) == (2, "Mine")
    sqlite_lab.command("verify")


def test_bots_and_simulated_people_wait_for_no_wizard(sqlite_lab, tmp_path):
    attended(sqlite_lab)
    assert len(Player(sqlite_lab.send, simulated=True).play().trials) == 3
    advice = []
    for name, settings in (("with", WIZARD), ("without", "")):
        (tmp_path / "study.toml").write_text("seed = 1\n" + room_study(settings))
        run_cli("simulate", tmp_path / "study.toml", "--participants", 2, "--out", tmp_path / name)
        advice.append([row["recommended"] for row in read_rows(tmp_path / name)])
    assert advice[0] == advice[1] != []
