import html
import re
from decimal import Decimal

import segno

from app.storage import seats
from app.storage.tables import now
from tests.support.api import study_text
from tests.support.console import Researcher, rows, words
from tests.support.robots import Room

ROOM, PAYMENTS = "studies/study/room", "studies/study/payments"
IN_A_LAB = {"policies": ("ucb",), "more": '[recruitment]\nvia = "lab"'}


def seat_keys(researcher):
    return re.findall(r'href="[^"]*#seat=([\w-]+)"', researcher.get(f"{ROOM}/sheet").text)


def call(lab, key):
    return lab.send("POST", "/api/v1/studies/study/seat", {"seat": key})[1]


def test_seats_are_named_or_numbered_within_a_limit(lab):
    lab.add_study(**IN_A_LAB)
    researcher = Researcher(lab)
    researcher.press(ROOM, "Add named seats", names=" Seat 2, <窗>,, <窗>")
    researcher.press(ROOM, "Add numbered seats", count="2")
    for names, refusal in (("New, Seat 3", "already"), ("x" * 41, "up to 40"), (",", "Type the")):
        assert refusal in words(researcher.press(ROOM, "Add named seats", names=names))
    assert "may have 200" in words(researcher.press(ROOM, "Add numbered seats", count="197"))
    names = [call(lab, key)["name"] for key in seat_keys(researcher)]
    assert names == ["Seat 2", "<窗>", "Seat 1", "Seat 3"]


def test_each_qr_code_holds_its_seats_link(sqlite_lab):
    sqlite_lab.add_study(**IN_A_LAB)
    researcher = Researcher(sqlite_lab)
    researcher.press(ROOM, "Add numbered seats", count="2")
    cards = re.findall(r'src="(data:.*?)".*?href="(.*?)"', researcher.get(f"{ROOM}/sheet").text)
    assert len({link for _, link in cards}) == 2
    for image, link in cards:
        code = segno.make_qr(link, error="m", mask=2)
        assert html.unescape(image) == code.svg_data_uri(light="#fff", omitsize=True)


def test_seats_wait_start_together_and_are_reset_for_the_next_people(lab, monkeypatch):
    lab.add_study(**IN_A_LAB)
    researcher = Researcher(lab)
    researcher.press(ROOM, "Add numbered seats", count="3")
    keys = first, second, _ = seat_keys(researcher)
    call(lab, first)
    with monkeypatch.context() as earlier:
        earlier.setattr(seats, "now", lambda: now().replace(year=2020))
        call(lab, second)
    assert "1 of 3 seats present" in words(researcher.get(ROOM))
    assert lab.refusal(seat=first) == (403, "not_started")

    researcher.press(ROOM, "Pause")
    assert "Open the study first" in words(researcher.press(ROOM, "Start everyone"))
    researcher.press(ROOM, "Open the study")
    assert "Started 3 seats" in words(researcher.press(ROOM, "Start everyone"))
    finished, playing = lab.enrol(seat=first).play(), lab.enrol(seat=second).play("trial", 2)
    before = researcher.get(ROOM)
    assert f"Trial 2 of 5 {playing.pseudonym}" in words(before)

    researcher.press(before, "Reset finished seats")
    assert [call(lab, key)["started"] for key in keys] == [False, True, True]
    researcher.press(ROOM, "Start: Seat 1")
    newcomer = lab.enrol(seat=first)
    assert newcomer.pseudonym != finished.pseudonym
    # A page from before the reset must not cut the newcomer off.
    assert "just been reset" in words(researcher.press(before, "Reset: Seat 1"))
    assert lab.enrol(seat=first).pseudonym == newcomer.pseudonym

    researcher.press(ROOM, "Reset all")
    assert seat_keys(researcher) == keys
    assert [call(lab, key)["turn"] for key in keys] == [3, 2, 2]
    researcher.press(ROOM, "Remove: Seat 2")
    assert seat_keys(researcher) == [keys[0], keys[2]]
    assert lab.refusal(seat=second) == (403, "not_invited")


def test_starting_more_seats_than_the_target_allows_is_pointed_out(sqlite_lab):
    sqlite_lab.add_study(top="target = 2", **IN_A_LAB)
    researcher = Researcher(sqlite_lab)
    researcher.press(ROOM, "Add numbered seats", count="3")
    assert "room for only 2" in words(researcher.press(ROOM, "Start everyone"))


def test_people_are_listed_once_for_the_amount_that_they_saw(lab):
    terms = '[recruitment]\nvia = "prolific"\n[payment]\nshow_up = 1.5\nper_point = 0.035\n'
    lab.add_study(policies=("ucb",), more=terms + "min_bonus = 0.01")
    paid, gone = lab.enrol(external_id="a" * 24).play(), lab.enrol(external_id="b" * 24)
    lab.change(gone, expires_at=now())
    researcher, seen = Researcher(lab), paid.step["payment"]
    page = researcher.get(PAYMENTS)
    assert rows(page)[paid.pseudonym][2:] == ["1.50", seen["bonus"], f"{seen['total']} GBP"]
    assert gone.pseudonym not in rows(page)
    everyone = researcher.get(f"{PAYMENTS}?unfinished=1")
    assert f"{Decimal(seen['total']) + Decimal('1.50')} GBP to 2 people" in words(everyone)

    researcher.press(page, "Make a batch")
    assert "no batch was made" in words(researcher.press(page, "Make a batch"))
    bonuses = researcher.press(PAYMENTS, "Prolific list 1: batch 1").text
    assert bonuses == f"{'a' * 24},{seen['bonus']}\n"
    researcher.press(everyone, "Make a batch")
    sheet = researcher.press(PAYMENTS, "Sheet: batch 2").text
    assert (gone.pseudonym in sheet, paid.pseudonym in sheet) == (True, False)
    assert words(researcher.get("log")).count("Downloaded the payment list") == 2


def test_a_seat_whose_person_erased_their_data_is_finished_until_it_is_reset(lab):
    room = Room(lab, study_text())
    room.sit().play("trial").withdraw(erase=True)

    def call():
        return lab.send("POST", "/api/v1/studies/study/seat", {"seat": room.secrets[0]})[1]

    assert "Data erased" in words(room.researcher.get(ROOM))
    assert "Started 0 seats" in words(room.researcher.press(ROOM, "Start everyone"))
    turn = call()["turn"]
    assert "Reset 1 seat" in words(room.researcher.press(ROOM, "Reset finished seats"))
    assert "Started 1 seat" in words(room.researcher.press(ROOM, "Start everyone"))
    assert call()["turn"] > turn  # which tells its page to start afresh
    assert room.sit().step["number"] == 1
