import re
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import timedelta
from decimal import Decimal

import pytest

from app.recruiting import amounts_due
from app.storage import invitations, ledgers
from app.storage.tables import now
from tests.support.lab import Lab, run_cli
from tests.support.money import FORMAT_1_PAID, lists, sheet, write_format_1_database
from tests.support.services import prolific_id
from trustbandit.study.payment import Payment

PAYMENT = "[payment]\nshow_up = 1.50\nper_point = 0.07\n"
PROLIFIC = f'{PAYMENT}min_bonus = 0.05\n[recruitment]\nvia = "prolific"'


@pytest.mark.parametrize(
    ("settings", "points", "completed", "bonus"),
    [
        ({"per_point": 0.005}, "201", True, "1.01"),  # in floats, 1.005 rounds down
        ({"per_point": 0.01, "max_bonus": 2}, "500", True, "2.00"),
        ({"per_point": 0.01, "min_bonus": 0.5}, "3", True, "0.50"),
        ({"per_point": 0.01, "min_bonus": 0.5}, "3", False, "0.03"),
        ({"per_point": 0.01}, "-40.5", True, "0.00"),
        ({"per_point": 0}, "-4", True, "0.00"),
        ({"per_point": 2.5, "decimals": 0}, "3", True, "8"),
    ],
)
def test_the_bonus_is_exact_floored_and_capped(settings, points, completed, bonus):
    assert str(Payment(**settings).amounts(Decimal(points), completed)[1]) == bonus


def test_the_researcher_pays_what_each_participant_saw(lab, tmp_path):
    lab.add_study(trials=9, more=PROLIFIC)
    finisher = lab.enrol(external_id=prolific_id(1)).play()
    leaver = lab.enrol(external_id="bbb").play("trial", trial=6)
    leaver.withdraw()
    lab.enrol(external_id="playing").play("trial", trial=6)
    lab.enrol(external_id="bot", simulated=True).play()
    with lab.database.write() as connection:
        previews = invitations.create(connection, 1, 2, preview=True)
    lab.enrol(invitation=previews[0]).play()
    lab.enrol(invitation=previews[1]).withdraw(erase=True)
    lab.command("payments", "--out", tmp_path / "pay")
    seen = [player.step["payment"] for player in (finisher, leaver)]
    assert [{key: row[key] for key in seen[0]} for row in sheet(tmp_path / "pay")] == seen
    won = sum(int(result["reward"]) for _, _, result in leaver.trials)
    assert Decimal(seen[1]["total"]) == Decimal("1.50") + won * Decimal("0.07")
    lines = (tmp_path / "pay" / "study-batch-1-prolific-1.csv").read_text().splitlines()
    assert lines[0] == f"{prolific_id(1)},{seen[0]['bonus']}"


def test_nobody_is_listed_twice_but_a_batch_can_be_written_again(lab, tmp_path):
    lab.add_study(more=PAYMENT)
    first = lab.enrol().play()
    assert "Owed: " in lab.command("payments")
    lab.command("payments", "--out", tmp_path / "one")
    assert "Nothing is owed" in lab.command("payments", "--out", tmp_path / "none")
    second = lab.enrol().play()
    lab.command("payments", "--out", tmp_path / "two")
    assert "pays twice" in lab.command("payments", "--batch", 1, "--out", tmp_path / "again")
    listed = [
        [row["participant"] for row in sheet(tmp_path / name)] for name in ("one", "two", "again")
    ]
    assert listed == [[first.pseudonym], [second.pseudonym], [first.pseudonym]]


def test_two_researchers_listing_at_once_make_one_batch(lab):
    study = lab.add_study(more=PAYMENT)
    lab.enrol().play()

    def list_batch(_):
        with lab.database.write() as connection:
            return amounts_due.create_batch(connection, study)

    with ThreadPoolExecutor(4) as pool:
        assert sorted(pool.map(list_batch, range(4)), key=str) == [1, None, None, None]


def test_someone_paid_after_timing_out_gets_only_the_difference_on_finishing(lab, tmp_path):
    lab.add_study(top="seed = 1", trials=20, more=PAYMENT)
    player = lab.enrol().play("trial", trial=6)
    lab.change(player, expires_at=now() - timedelta(seconds=1))
    assert "--unfinished adds them" in lab.command("payments")
    lab.command("payments", "--unfinished", "--out", tmp_path / "one")
    player.play()
    lab.command("payments", "--out", tmp_path / "two")
    (early,), (rest,) = sheet(tmp_path / "one"), sheet(tmp_path / "two")
    assert rest["show_up"] == "0.00"
    assert str(Decimal(early["total"]) + Decimal(rest["total"])) == player.step["payment"]["total"]


def test_an_id_cannot_write_its_own_amount_or_a_formula(sqlite_lab, tmp_path):
    sqlite_lab.add_study(more=PROLIFIC)
    for external_id in ("abc,999", "=1+1", "x;=6*7", "test", "A" * 24, "a" * 25):
        sqlite_lab.enrol(external_id=external_id).play()
    sqlite_lab.command("payments", "--out", tmp_path / "pay")
    assert not list((tmp_path / "pay").glob("*prolific*"))
    rows = sheet(tmp_path / "pay")
    assert [row["external_id"] for row in rows[:3]] == ["abc,999", "'=1+1", "x;'=6*7"]
    assert all("not on the bonus list" in row["note"] for row in rows)


def test_prolific_lists_are_limited_and_an_erasure_moves_nobody(lab, tmp_path, monkeypatch):
    assert amounts_due.PROLIFIC_LIST_SIZE == 200
    monkeypatch.setattr(amounts_due, "PROLIFIC_LIST_SIZE", 2)
    lab.add_study(trials=1, more=PROLIFIC.replace("0.07", "0"))
    left, a, b, c = map(prolific_id, range(4))
    lab.enrol(external_id=left).withdraw()
    for name in (a, b, c):
        lab.enrol(external_id=name).play()
    assert "did not complete" in lab.command("payments", "--out", tmp_path / "first")
    assert lists(tmp_path / "first", "prolific") == [[f"{a},0.05", f"{b},0.05"], [f"{c},0.05"]]
    assert lists(tmp_path / "first", "fees-if-returned") == [[f"{left},1.50"]]
    lab.command("erase", a, "--yes")
    lab.command("payments", "--batch", 1, "--out", tmp_path / "again")
    assert lists(tmp_path / "again", "prolific") == [[f"{b},0.05"], [f"{c},0.05"]]


def test_the_fee_list_has_everyone_who_did_not_complete_and_nobody_twice(sqlite_lab, tmp_path):
    quiz = '[quiz]\nquestions = [{ text = "Ready?", options = ["Yes", "No"], answer = "Yes" }]'
    sqlite_lab.add_study(top="seed = 1", trials=20, more=f"{PROLIFIC}\n{quiz}")
    finisher, leaver, failer, sleeper = (
        sqlite_lab.enrol(external_id=prolific_id(n)) for n in range(4)
    )
    finisher.play()
    leaver.withdraw()
    while failer.play("quiz").answer({"answers": [1]})["step"]["kind"] != "end":
        pass
    sqlite_lab.change(sleeper, expires_at=now() - timedelta(seconds=1))
    sqlite_lab.command("payments", "--unfinished", "--out", tmp_path / "one")
    fees = [f"{prolific_id(n)},1.50" for n in (1, 2, 3)]
    assert lists(tmp_path / "one", "fees-if-returned") == [fees]
    assert [bool(row["note"]) for row in sheet(tmp_path / "one")] == [False, True, True, True]
    bonus = sleeper.play("trial", trial=15).withdraw()["payment"]["bonus"]
    sqlite_lab.command("payments", "--out", tmp_path / "two")
    assert lists(tmp_path / "two", "fees-if-returned") == []
    assert lists(tmp_path / "two", "prolific") == [[f"{prolific_id(3)},{bonus}"]]


def test_each_prolific_study_gets_its_own_lists(lab, tmp_path):
    lab.add_study(trials=1, more=PROLIFIC.replace("0.07", "0"))
    pilot, main = "a" * 24, "b" * 24
    for number, study_id in enumerate([pilot, main, None, pilot, "{{%STUDY_ID%}}"]):
        lab.enrol(external_id=prolific_id(number), study_id=study_id).play()
    said = lab.command("payments", "--out", tmp_path / "pay")
    assert f"prolific-2.csv (for Prolific study {main})" in said
    assert lists(tmp_path / "pay", "prolific") == [
        [f"{prolific_id(n)},0.05" for n in numbers] for numbers in ((0, 3), (1,), (2, 4))
    ]
    assert [row["prolific_study"] for row in sheet(tmp_path / "pay")] == [
        pilot,
        main,
        "",
        pilot,
        "",
    ]


def test_a_condition_pays_by_its_own_terms_and_a_higher_fee_is_topped_up(sqlite_lab, tmp_path):
    patch = "payment = { show_up = 2, min_bonus = 0.30 }"
    more = f"{patch}\n{PROLIFIC.replace('0.07', '0')}"
    sqlite_lab.add_study(trials=1, policies=["ucb", "ucb"], more=more)
    players = [sqlite_lab.enrol(external_id=prolific_id(n)).play() for n in range(2)]
    seen = [player.step["payment"]["total"] for player in players]
    assert sorted(seen) == ["1.55", "2.30"]
    sqlite_lab.command("payments", "--out", tmp_path / "pay")
    assert [row["total"] for row in sheet(tmp_path / "pay")] == seen
    beyond_reward = [f"{prolific_id(n)},{Decimal(seen[n]) - Decimal('1.50')}" for n in range(2)]
    assert lists(tmp_path / "pay", "prolific") == [beyond_reward]


def test_a_bonus_that_falls_after_it_was_listed_is_not_taken_back(sqlite_lab, tmp_path):
    sqlite_lab.add_study(more=PAYMENT)
    player = sqlite_lab.enrol()
    sqlite_lab.change(player, points=10, expires_at=now() - timedelta(seconds=1))
    sqlite_lab.command("payments", "--unfinished", "--out", tmp_path / "one")
    sqlite_lab.change(player, points=3, ending="completed")
    assert "Nothing is owed" in sqlite_lab.command("payments")


def test_a_batch_written_again_says_what_it_said(lab, tmp_path):
    lab.add_study(top="seed = 1", trials=20, more=PROLIFIC)
    player = lab.enrol(external_id=prolific_id(1)).play("trial", trial=9)
    lab.change(player, expires_at=now() - timedelta(seconds=1))
    lab.command("payments", "--unfinished", "--out", tmp_path / "first")
    player.play()
    lab.add_study(more=PAYMENT + 'currency = "EUR"')
    lab.command("payments", "--batch", 1, "--out", tmp_path / "again")
    first, again = (
        {path.name: path.read_bytes() for path in (tmp_path / name).iterdir()}
        for name in ("first", "again")
    )
    assert (len(first), first) == (3, again)


def test_batches_of_the_first_release_survive_the_upgrade(tmp_path, database_url):
    storage = ["--data", tmp_path / "data", "--database", database_url]
    if database_url:
        run_cli("restore", write_format_1_database(tmp_path / "old.db"), *storage)
    else:
        write_format_1_database(tmp_path / "data" / "trustbandit.db")
    run_cli("payments", "--batch", 1, "--out", tmp_path / "again", *storage)
    was = [row for row in sheet(FORMAT_1_PAID) if row["external_id"] != prolific_id(3)]
    again = [{key: row[key] for key in was[0]} for row in sheet(tmp_path / "again")]
    assert again[:2] == was[:2]
    assert again[2] == was[2] | {"note": "No usable Prolific ID, so not on the bonus list"}
    for kind in ("prolific", "fees-if-returned"):
        assert lists(tmp_path / "again", kind) == lists(FORMAT_1_PAID, kind)
    run_cli("payments", "--out", tmp_path / "next", *storage)
    owed = [(row["external_id"], row["total"]) for row in sheet(tmp_path / "next")]
    assert owed == [(prolific_id(2), "0.07"), (prolific_id(4), "1.64")]
    with closing(Lab(tmp_path, database_url)) as lab:
        midway = lab.enrol(external_id=prolific_id(5), submission_id="submission-5")
        assert "payment" not in midway.enrolment["study"]["text"]["withdraw_text"]


def test_no_order_of_restores_lists_a_paid_person_again(lab, tmp_path):
    lab.add_study(more=PAYMENT)
    lab.command("backup", "--out", tmp_path / "old.db")
    lab.enrol().play()
    lab.command("backup", "--out", tmp_path / "new.db")
    lab.command("payments", "--out", tmp_path / "pay")
    lab.close()
    for backup in ("old.db", "new.db"):
        lab.command("restore", tmp_path / backup, "--replace")
        assert "Nothing is owed" in lab.command("payments")
    lab.command("payments", "--batch", 1, "--out", tmp_path / "again")
    assert sheet(tmp_path / "again") == sheet(tmp_path / "pay")
    lab.enrol().play()
    assert "Batch 2" in lab.command("payments", "--out", tmp_path / "pay")

    run_cli("restore", tmp_path / "new.db", "--data", tmp_path / "beside")
    assert "Nothing is owed" in run_cli("payments", "--data", tmp_path / "beside")
    (lab.settings.data / ledgers.PAYMENTS_FILE).unlink()
    assert "No record" in run_cli("restore", tmp_path / "new.db", "--data", tmp_path / "far")
    again = ["payments", "--data", tmp_path / "far"]
    assert "paid already" in run_cli(*again, "--out", tmp_path / "pay", exit_code=1)
    assert "Owed" in run_cli(*again)
    copied = (tmp_path / "beside" / ledgers.PAYMENTS_FILE).read_text()
    (tmp_path / "far" / ledgers.PAYMENTS_FILE).write_text(copied + copied[:40] + "}", "utf-16")
    assert "Nothing is owed" in run_cli(*again)


def test_work_done_since_a_backup_is_still_paid_after_restoring_it(lab, tmp_path):
    lab.add_study(top="seed = 1", trials=20, more=PAYMENT)
    midway = lab.enrol(external_id="midway").play("trial", trial=2)
    lab.command("backup", "--out", tmp_path / "old.db")
    finished = {"midway": midway.play(), "later": lab.enrol(external_id="later").play()}
    lab.enrol(external_id="cut off")
    lab.enrol(external_id="erased").withdraw(erase=True)
    lab.close()
    lab.command("restore", tmp_path / "old.db", "--replace")
    assert lab.refusal(external_id="erased") == (409, "already_enrolled")
    assert "1.50 GBP to 1 person. --unfinished" in lab.command(
        "payments", "--out", tmp_path / "pay"
    )
    assert {row["external_id"]: row["total"] for row in sheet(tmp_path / "pay")} == {
        "erased": "1.50",
        **{name: player.step["payment"]["total"] for name, player in finished.items()},
    }
    lab.enrol(external_id="later").withdraw()  # the restore has let them in again
    assert "Nothing is owed" in lab.command("payments")


def test_people_who_ran_before_there_was_pay_are_mentioned(sqlite_lab):
    sqlite_lab.add_study()
    sqlite_lab.enrol().play()
    sqlite_lab.add_study(more=PAYMENT)
    assert "Never listed: 1" in sqlite_lab.command("payments")


def test_the_instructions_state_the_terms_that_apply(sqlite_lab):
    sqlite_lab.add_study(more=f"{PAYMENT}max_bonus = 2")
    told = sqlite_lab.enrol().step["html"]
    assert re.findall(r"[\d.]+(?= GBP)", told) == ["1.50", "0.07", "2.00"]
    sqlite_lab.add_study(more="[payment]\nshow_up = 3")
    assert "bonus" not in sqlite_lab.enrol().step["html"]
