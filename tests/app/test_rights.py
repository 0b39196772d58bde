"""Withdrawing, declining and being turned away: nothing false is said, and no pay is lost."""

import json
from datetime import timedelta

import pytest

from app.storage import invitations, seats
from app.storage.tables import now
from tests.support.api import read_rows, study_text, try_to_enrol
from tests.support.console import Researcher, words
from tests.support.money import bytes_in, sheet
from tests.support.services import prolific_id
from trustbandit.study import parse_study
from trustbandit.study.cautions import design_warnings

PAYMENT = "[payment]\nshow_up = 1.50\nper_point = 0.07\n"
PROLIFIC = '[recruitment]\nvia = "prolific"\nno_consent.code = "NOPE99"\n'
LINK = {"external_id": prolific_id(1), "submission_id": "s" * 24}


def decline(lab, **link):
    status, reply = lab.send("POST", "/api/v1/studies/study/decline", link)
    assert status == 200, reply
    return reply


def test_each_run_under_one_request_id_is_really_erased(lab):
    lab.add_study(more=PAYMENT)
    for _ in range(2):
        player = lab.enrol(request_id="r" * 20).play("trial", trial=3)
        assert player.withdraw(erase=True) == player.withdraw(erase=True)
        assert read_rows(lab.export(), "participants") == []
    kept = lab.enrol(request_id="r" * 20).withdraw()
    assert (kept["erased"], len(read_rows(lab.export(), "participants"))) == (False, 1)


@pytest.mark.parametrize("external_id", [prolific_id(1), None])
def test_pay_outlives_an_erasure_until_it_is_listed(sqlite_lab, tmp_path, external_id):
    lab = sqlite_lab
    lab.add_study(top="seed = 1", trials=20, more=PAYMENT + "min_bonus = 5")
    player = lab.enrol(external_id=external_id).play("trial", trial=12)
    shown = player.withdraw(erase=True)["payment"]
    won = sum(result["reward"] for *_, result in player.trials)
    assert (won > 0, shown["bonus"]) == (True, f"{won * 0.07:.2f}")
    assert (player.pseudonym.encode() in bytes_in(lab.settings.data)) == (external_id is None)
    assert shown["total"] in words(Researcher(lab).get("studies/study/payments"))
    assert "--forfeit-pay" in lab.command("erase", external_id or player.pseudonym, exit_code=1)
    lab.command("payments", "--out", tmp_path / "pay")
    (row,) = sheet(tmp_path / "pay")
    assert (row["total"], row["status"]) == (shown["total"], "withdrew")
    assert row["external_id"] + row["participant"] == (external_id or player.pseudonym)
    assert (external_id or player.pseudonym).encode() not in bytes_in(lab.settings.data)
    again = ("payments", "--batch", 1, "--out")
    assert "would be replaced" in lab.command(*again, tmp_path / "pay", exit_code=1)
    lab.command(*again, tmp_path / "again")
    assert "No longer stored" in sheet(tmp_path / "again")[0]["note"]


def test_a_batch_made_in_the_console_names_the_erased_until_it_is_marked_as_paid(sqlite_lab):
    sqlite_lab.add_study(more=PAYMENT)
    player = sqlite_lab.enrol(external_id="leaves-later").play()
    researcher, page = Researcher(sqlite_lab), "studies/study/payments"
    researcher.press(page, "Make a batch")
    assert "is kept" in sqlite_lab.command("erase", player.pseudonym, "--yes")
    assert "not marked as paid" in sqlite_lab.command("payments")
    assert b"leaves-later" in researcher.press(page, "Sheet: batch 1").data
    researcher.press(page, "Mark as paid: batch 1")
    assert b"leaves-later" not in bytes_in(sqlite_lab.settings.data)


@pytest.mark.parametrize("at_once", [True, False])
def test_forfeited_pay_is_deleted_and_no_restore_brings_it_back(sqlite_lab, tmp_path, at_once):
    lab = sqlite_lab
    lab.add_study(more=PAYMENT)
    lab.enrol(external_id="wants-nothing").play()
    lab.command("backup", "--out", tmp_path / "old.db")
    if not at_once:
        assert "What they are owed is kept" in lab.command("erase", "wants-nothing", "--yes")
        lab.command("erase", "wants-nothing", "--forfeit-pay", input="n\n", exit_code=1)
        assert "Owed" in lab.command("payments")
    assert "is kept" not in lab.command("erase", "wants-nothing", "--yes", "--forfeit-pay")
    assert b"wants-nothing" not in bytes_in(lab.settings.data)
    lab.close()
    lab.command("restore", tmp_path / "old.db", "--replace")
    assert "Nothing is owed" in lab.command("payments")


@pytest.mark.parametrize("erase", [False, True])
def test_whoever_withdraws_is_offered_the_debrief_of_their_own_condition(sqlite_lab, erase):
    patch = 'text.debrief_md = "It erred **on purpose**."'
    sqlite_lab.add_study(policies=["scripted"], more=patch)
    assert "<strong>on purpose" in sqlite_lab.enrol().play("trial").withdraw(erase)["debrief"]
    assert sqlite_lab.enrol().play().step["debrief"] is None  # they have just read it


def test_a_bot_gets_no_code_or_return_address_on_any_path(sqlite_lab):
    codes = 'completed.code = "DONE77"\nwithdrew.code = "LEFT88"\n'
    keys = ("completed_md", "withdrew_md", "debrief_md", "consent_md", "no_consent_md", "erased")
    text = "[text]\n" + "".join(f'{key} = "DONE77 LEFT88 NOPE99"\n' for key in keys)
    sqlite_lab.add_study(top="target = 1", more=PROLIFIC + codes + text)
    leaver = sqlite_lab.enrol(external_id="b", simulated=True)
    seen = [leaver.withdraw(), leaver.withdraw(erase=True), leaver.withdraw(erase=True)]
    bot = sqlite_lab.enrol(**LINK, simulated=True).play()
    assert {(end["code"], end["redirect"]) for end in (*seen, bot.step)} == {("SIMULATED", None)}
    seen += [bot.enrolment, bot.seen, bot.step, bot.post(1, {}), bot.post(99, {})]
    seen += [bot.send("GET", f"/api/v1/{path}", token=bot.token) for path in ("step", "consent")]
    seen.append(try_to_enrol(bot.send, external_id="c", simulated=True))
    sqlite_lab.change(bot, excluded_reason="to make room")
    seen.append(try_to_enrol(bot.send, external_id="c", simulated=True, version=9))
    for secret in ("DONE77", "LEFT88", "NOPE99", "prolific.com"):
        assert secret not in json.dumps(seen)


def test_declining_in_a_second_browser_finds_the_run_and_a_way_to_withdraw(lab):
    lab.add_study(more=PROLIFIC)
    assert decline(lab, **LINK) == {"stored": False, "token": None}
    assert LINK["external_id"].encode() not in bytes_in(lab.folder)
    player = lab.enrol(**LINK)
    for guess in ({}, {"submission_id": "t" * 24}):
        assert decline(lab, external_id=LINK["external_id"], **guess) == {
            "stored": True,
            "token": None,
        }
    player.token = decline(lab, **LINK)["token"]
    assert player.withdraw(erase=True)["erased"]
    assert decline(lab, **LINK) == {"stored": False, "token": None}


def test_declining_with_a_used_invitation_finds_its_run(lab):
    study = lab.add_study()
    with lab.database.write() as connection:
        (invitation,) = invitations.create(connection, study.id)
    assert not decline(lab, invitation=invitation)["stored"]
    player = lab.enrol(invitation=invitation)
    token = decline(lab, invitation=invitation)["token"]
    assert lab.send("GET", "/api/v1/step", token=token)[1]["participant"] == player.pseudonym


def test_someone_whom_a_service_sends_gets_a_place_or_a_code(lab):
    lab.add_study(top="target = 1", more=PROLIFIC)
    lab.enrol(external_id="left without a word")
    lab.enrol(external_id="their replacement", study_id="a" * 24).play()
    back = {"code": "NOPE99", "redirect": "https://app.prolific.com/submissions/complete?cc=NOPE99"}
    status, reply = try_to_enrol(lab.send, external_id="one too many")
    assert (status, reply["error"], {key: reply[key] for key in back}) == (403, "full", back)
    # The code asks them to return, which is right for a second study but not for the same one.
    again = [try_to_enrol(lab.send, external_id="their replacement", study_id=n * 24) for n in "ab"]
    assert [(status, reply.get("code")) for status, reply in again] == [
        (409, None),
        (409, "NOPE99"),
    ]
    Researcher(lab).press("studies/study/recruiting", "Pause")
    assert try_to_enrol(lab.send, external_id="early")[1]["code"] == "NOPE99"


def test_without_a_service_people_who_are_playing_fill_the_study(sqlite_lab):
    sqlite_lab.add_study(top="target = 1")
    player = sqlite_lab.enrol()
    assert try_to_enrol(sqlite_lab.send)[1].keys() == {"error", "message"}
    sqlite_lab.change(player, expires_at=now() - timedelta(seconds=1))
    assert sqlite_lab.enrol().token


def test_nobody_enrols_at_a_seat_whose_sitter_was_erased_until_it_is_reset(lab):
    study = lab.add_study()
    with lab.database.write() as connection:
        seats.create(connection, study.id, ["A"])
        (seat,) = seats.of_study(connection, study.id)
        seats.start(connection, [seat.id])
    lab.enrol(seat=seat.secret).withdraw(erase=True)
    with lab.database.write() as connection:
        seats.start(connection, [seat.id])
    assert lab.refusal(seat=seat.secret) == (403, "not_started")


@pytest.mark.parametrize(
    ("status", "age", "reason"),
    [
        ("RETURNED", "CONSENT_REVOKED", "Returned the study on Prolific"),
        (" returned", "31", "Returned the study on Prolific"),
        ("APPROVED", "CONSENT_REVOKED", "Revoked consent on Prolific"),
        ("APPROVED", "DATA_EXPIRED", ""),
    ],
)
def test_demographics_leave_out_whoever_took_back_consent(
    sqlite_lab, tmp_path, status, age, reason
):
    sqlite_lab.add_study()
    player = sqlite_lab.enrol(external_id=prolific_id(1)).play()
    (file := tmp_path / "d.csv").write_text(
        f"Submission id,Participant id,Status,Age\nx,{prolific_id(1)},{status},{age}\n"
    )
    said = sqlite_lab.command("export", "--demographics", file, "--out", tmp_path / "out")
    assert ("1 person" in said, f"trustbandit erase {player.pseudonym}" in said) == (
        bool(reason),
    ) * 2
    for export in (tmp_path / "out", sqlite_lab.export()):
        assert {row["excluded_reason"] for row in read_rows(export)} == {reason}


def test_each_visit_of_a_study_over_several_days_has_its_own_code(sqlite_lab):
    form = '[[questionnaires]]\nname = "{0}"\nwait_hours = 24\n'
    form += 'items = [{{ name = "{0}", type = "text", text = "Why?" }}]\n'
    sqlite_lab.add_study(more=PROLIFIC + form.format("second") + form.format("third"))
    player = sqlite_lab.enrol(external_id="a", study_id="first").play("wait")
    assert player.step["redirect"].endswith(f"?cc={player.step['code']}")
    listed = words(Researcher(sqlite_lab).get("studies/study/recruiting"))
    assert f"End of part 1 {player.step['code']}" in listed
    assert ("End of part 2" in listed, "End of part 3" in listed) == (True, False)
    assert "code" not in try_to_enrol(player.send, external_id="a", study_id="second")[1]
    bot = sqlite_lab.enrol(external_id="b", simulated=True).play("wait")
    assert (bot.step["code"], bot.step["redirect"]) == ("SIMULATED", None)


def warnings_about(text, word):
    return [each for each in design_warnings(parse_study(text)) if word in each]


def test_check_warns_of_each_blank_in_the_consent_until_it_is_filled(sqlite_lab):
    blanks = ["researcher", "contact", "ethics_board", "duration", "compensation", "retention"]
    text = study_text(more="[text]")
    while blanks:
        (warning,) = warnings_about(text, "blank")
        assert [name for name in blanks if f"text.{name}" not in warning] == []
        text += f'{blanks[0]} = "Our {blanks.pop(0)}"\n'
    assert warnings_about(text, "blank") == []
    sqlite_lab.add_study(text)
    player = sqlite_lab.enrol()
    assert player.enrolment["study"]["html"]["consent"].count("Our ") >= 6
    assert "Our contact" in player.withdraw()["debrief"]
    own = study_text(more='[text]\nconsent_md = "Approved."\ndebrief_md = "Ask {contact}."')
    assert "text.researcher" not in warnings_about(own, "text.contact")[0]


def test_check_warns_of_a_target_with_a_service():
    assert warnings_about(study_text(top="target = 9", more=PROLIFIC), "target")
    assert not warnings_about(study_text(top="target = 9"), "target")


def test_a_repeated_answer_says_where_the_run_is_now_if_asked(sqlite_lab):
    sqlite_lab.add_study()
    player = sqlite_lab.enrol()
    first, again = player.answer(), ("POST", "/api/v1/steps/1?current", {}, player.token)
    assert player.send(*again) == (200, first)
    player.play("trial", trial=3)
    assert player.send(*again) == (200, first | {"current": player.step})
