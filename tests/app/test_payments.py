import csv
import re
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from decimal import Decimal

import pytest

from app.recruiting import amounts_due
from app.storage.tables import now
from tests.support.lab import run_cli
from trustbandit.study.payment import Payment

PAYMENT = "[payment]\nshow_up = 1.50\nper_point = 0.07\n"
PROLIFIC = f'{PAYMENT}min_bonus = 0.05\n[recruitment]\nvia = "prolific"'


def sheet(folder):
    (path,) = folder.glob("*-sheet.csv")
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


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
    finisher = lab.enrol(external_id="aaa").play()
    leaver = lab.enrol(external_id="bbb").play("trial", trial=6)
    leaver.withdraw()
    lab.enrol(external_id="playing").play("trial", trial=6)
    lab.enrol(external_id="bot", simulated=True).play()
    lab.command("payments", "--out", tmp_path / "pay")
    seen = [player.step["payment"] for player in (finisher, leaver)]
    assert [{key: row[key] for key in seen[0]} for row in sheet(tmp_path / "pay")] == seen
    won = sum(int(result["reward"]) for _, _, result in leaver.trials)
    assert Decimal(seen[1]["total"]) == Decimal("1.50") + won * Decimal("0.07")
    lines = (tmp_path / "pay" / "study-batch-1-prolific-1.csv").read_text().splitlines()
    assert lines[0] == f"aaa,{seen[0]['bonus']}"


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
    for external_id in ("abc,999", "=1+1"):
        sqlite_lab.enrol(external_id=external_id).play()
    sqlite_lab.command("payments", "--out", tmp_path / "pay")
    assert not list((tmp_path / "pay").glob("*prolific*"))
    rows = sheet(tmp_path / "pay")
    assert [row["external_id"] for row in rows] == ["abc,999", "'=1+1"]
    assert all("not on the bonus list" in row["note"] for row in rows)


def lists(folder, kind):
    return [path.read_text().splitlines() for path in sorted(folder.glob(f"*-{kind}-*"))]


def test_prolific_lists_are_limited_and_an_erasure_moves_nobody(lab, tmp_path, monkeypatch):
    assert amounts_due.PROLIFIC_LIST_SIZE == 200
    monkeypatch.setattr(amounts_due, "PROLIFIC_LIST_SIZE", 2)
    lab.add_study(trials=1, more=PROLIFIC.replace("0.07", "0"))
    lab.enrol(external_id="left").withdraw()
    for name in "abc":
        lab.enrol(external_id=name).play()
    assert "did not complete" in lab.command("payments", "--out", tmp_path / "first")
    assert lists(tmp_path / "first", "prolific") == [["a,0.05", "b,0.05"], ["c,0.05"]]
    assert lists(tmp_path / "first", "fees-if-returned") == [["left,1.50"]]
    lab.command("erase", "a", "--yes")
    lab.command("payments", "--batch", 1, "--out", tmp_path / "again")
    assert lists(tmp_path / "again", "prolific") == [["b,0.05"], ["c,0.05"]]


def test_restoring_an_older_backup_lists_nobody_twice(lab, tmp_path):
    lab.add_study(more=PAYMENT)
    lab.enrol().play()
    lab.command("backup", "--out", tmp_path / "old.db")
    lab.command("payments", "--out", tmp_path / "pay")
    lab.enrol().play()
    lab.command("payments", "--out", tmp_path / "pay")
    lab.close()
    lab.command("restore", tmp_path / "old.db", "--replace")
    assert "Nothing is owed" in lab.command("payments")
    lab.enrol().play()
    assert "Batch 3" in lab.command("payments", "--out", tmp_path / "pay")

    run_cli("restore", tmp_path / "old.db", "--data", tmp_path / "anew")
    again = ["payments", "--data", tmp_path / "anew"]
    assert "paid already" in run_cli(*again, "--out", tmp_path / "pay", exit_code=1)
    assert "Owed" in run_cli(*again)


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


def test_a_bot_never_gets_the_real_code(sqlite_lab):
    sqlite_lab.add_study(more=f'{PROLIFIC}\ncompleted = {{ code = "REAL" }}')
    end = sqlite_lab.enrol(external_id="a", simulated=True).play().step
    assert (end["code"], end["redirect"]) == ("SIMULATED", None)
