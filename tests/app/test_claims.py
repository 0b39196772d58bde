"""Pay that outlives its run: through erasures, lost databases and restores."""

import shutil
from contextlib import closing
from decimal import Decimal

import pytest

from app.participation import earnings, erasure
from app.storage import audit, claims, erasures, invitations, ledgers
from app.storage.claims import Earnings
from app.storage.credentials import digest
from app.storage.downloads import downloads_folder
from app.storage.payment_batches import Line
from tests.support.api import read_rows
from tests.support.lab import Lab, run_cli
from tests.support.money import bytes_in, sheet, write_format_1_database
from tests.support.services import prolific_id
from trustbandit.study.payment import Payment

PAYMENT = "[payment]\nshow_up = 1.50\nmin_bonus = 0.40\n"


@pytest.fixture
def paying(sqlite_lab):
    sqlite_lab.add_study(trials=2, policies=["ucb"], more=PAYMENT)
    return sqlite_lab


def owed(lab, out):
    lab.command("payments", "--unfinished", "--out", out)
    rows = sheet(out) if out.exists() else []
    return {row["external_id"]: (row["status"], row["total"]) for row in rows}


def lose_the_database(lab):
    lab.close()
    lab.database.sqlite_path.unlink()


def earned(status, bonus):
    return Earnings("payee", status, "GBP", Decimal(1), Decimal(bonus))


@pytest.mark.parametrize(
    ("one", "other", "wins"),
    [
        (("completed", 3), ("withdrew", 2), True),
        (("completed", 2), ("withdrew", 3), False),
        (("completed", 2), ("withdrew", 2), False),
        (("withdrew", 0), ("active", 5), True),
        (("timed_out", 5), ("withdrew", 0), False),
        (("timed_out", 5), ("active", 0), False),
    ],
)
def test_an_ended_run_counts_before_an_unfinished_one_and_then_the_larger(one, other, wins):
    assert earned(*one).outranks(earned(*other)) is wins


def test_neither_a_fee_nor_a_bonus_is_ever_taken_back():
    listed = [Line("payee", "timed_out", "GBP", Decimal("2.00"), Decimal("0.50"))]
    assert list(map(str, earnings.remainder(earned("completed", "0.10"), listed))) == ["0.00"] * 2


def test_test_runs_and_bots_are_never_paid(paying):
    with paying.database.write() as connection:
        (preview,) = invitations.create(connection, 1, preview=True)
    assert paying.enrol(invitation=preview).play().step["payment"]
    paying.enrol(simulated=True).play()
    assert "Nothing is owed" in (said := paying.command("payments"))
    assert "Never listed" not in said


def test_only_a_prolific_study_has_lists_and_only_an_odd_id_a_note(sqlite_lab, tmp_path):
    sqlite_lab.add_study(trials=1, policies=["ucb"], more=PAYMENT)
    sqlite_lab.enrol(external_id=prolific_id(1)).play()
    fee_only = '[payment]\nshow_up = 1\n[recruitment]\nvia = "prolific"'
    sqlite_lab.add_study(trials=1, policies=["ucb"], more=fee_only)
    sqlite_lab.enrol(external_id=prolific_id(2)).play()
    assert "Never listed" not in sqlite_lab.command("payments", "--out", tmp_path / "pay")
    assert [row["note"] for row in sheet(tmp_path / "pay")] == ["", ""]
    assert len(list((tmp_path / "pay").iterdir())) == 1


def test_after_a_loss_the_ledgers_erase_again_and_keep_the_later_earnings(paying, tmp_path):
    leaver, listed = (paying.enrol(external_id=name) for name in ("leaver", "listed-one"))
    paying.enrol(external_id="stays").play()
    paying.command("backup", "--out", tmp_path / "old.db")
    listed.withdraw(erase=True)
    paying.command("payments", "--out", tmp_path / "first")
    assert b"listed-one" not in bytes_in(paying.settings.data)
    leaver.play().withdraw(erase=True)
    second, third = tmp_path / "second", tmp_path / "third"
    assert "No record" not in run_cli("restore", tmp_path / "old.db", "--data", second)
    assert b"listed-one" not in bytes_in(second)
    # The second folder's ledgers, copied to another machine, must now be enough.
    paying.close()
    shutil.rmtree(paying.settings.data)
    shutil.copytree(second, third, ignore=shutil.ignore_patterns("*.db*"))
    assert "No record" not in run_cli("restore", tmp_path / "old.db", "--data", third)
    run_cli("payments", "--data", third, "--out", tmp_path / "pay")
    (row,) = sheet(tmp_path / "pay")
    assert (row["external_id"], row["status"], row["total"]) == ("leaver", "completed", "1.90")
    assert row["participant"] == ""


def test_without_ledgers_the_replaced_database_still_knows_what_is_owed(paying, tmp_path):
    player = paying.enrol(external_id="leaver").play()
    paying.command("backup", "--out", tmp_path / "old.db")
    player.withdraw(erase=True)
    paying.close()
    for name in (ledgers.ERASURES_FILE, ledgers.PAYMENTS_FILE):
        (paying.settings.data / name).unlink()
    for _ in range(2):
        assert "No record" not in paying.command("restore", tmp_path / "old.db", "--replace")
    assert owed(paying, tmp_path / "pay") == {"leaver": ("completed", "1.90")}


@pytest.mark.parametrize("first_completes", [True, False])
def test_an_id_that_ran_twice_and_is_erased_is_paid_once_for_the_better_run(
    paying, tmp_path, first_completes
):
    def run(completes):
        player = paying.enrol(external_id="twice")
        if not completes:
            player.withdraw()
        return player.play()

    paying.command("backup", "--out", tmp_path / "old.db")
    run(first_completes)
    paying.close()
    paying.command("restore", tmp_path / "old.db", "--replace")
    run(not first_completes).withdraw(erase=True)
    assert owed(paying, tmp_path / "pay") == {"twice": ("completed", "1.90")}


def test_a_database_put_back_by_hand_is_erased_again_at_the_start(paying, tmp_path):
    player = paying.enrol(external_id="leaver")
    paying.command("backup", "--out", tmp_path / "old.db")
    player.withdraw(erase=True)
    lose_the_database(paying)
    shutil.copy(tmp_path / "old.db", paying.database.sqlite_path)
    (built := downloads_folder(paying.settings.data, 1)).mkdir(parents=True)
    with closing(Lab(paying.folder)):
        assert player.pseudonym.encode() not in bytes_in(paying.settings.data)
    assert not built.exists()
    assert owed(paying, tmp_path / "pay") == {"leaver": ("withdrew", "1.50")}


def test_someone_erased_under_the_first_release_is_not_owed_by_a_restore(tmp_path):
    backup, data = write_format_1_database(tmp_path / "old.db"), tmp_path / "data"
    run_cli("restore", backup, "--data", data)
    run_cli("payments", "--data", data, "--out", tmp_path / "pay")
    erased = sheet(tmp_path / "pay")[-1]
    (data / "trustbandit.db").unlink()
    (data / ledgers.PAYMENTS_FILE).unlink()
    ledgers.note_erasures(data, [digest(erased["participant"])])
    assert "applied again: 1" in run_cli("restore", backup, "--data", data)
    assert "0.07 GBP to 1 person" in run_cli("payments", "--data", data)


def test_withdrawing_is_logged_and_erasing_clears_built_downloads(paying, monkeypatch):
    paying.enrol().withdraw()
    assert [row["event"] for row in read_rows(paying.export(), "events")] == ["withdrew"]
    (built := downloads_folder(paying.settings.data, 1)).mkdir(parents=True)
    paying.enrol().withdraw(erase=True)
    assert not built.exists()
    monkeypatch.setattr(erasure, "discard_downloads", lambda *_: False)
    player, export = paying.enrol(), paying.export()
    said = paying.command("erase", player.pseudonym, "--yes")
    assert ("could not be deleted" in said, f"{export}\n" in said) == (True, True)


@pytest.mark.parametrize(
    ("points", "bonus"), [(9, "0.09"), (10, "1.10"), (20, "2.20"), (900, "5.00"), (-4, "0.30")]
)
def test_only_the_highest_step_reached_is_added_and_lost_points_take_nothing_off(points, bonus):
    steps = [{"points": 20, "bonus": 2}, {"points": 10, "bonus": 1}]
    steps += [{"points": -5, "bonus": 0.3}] * (points < 0)
    terms = Payment.model_validate({"per_point": 0.01, "steps": steps, "max_bonus": 5})
    assert str(terms.amounts(Decimal(points), True)[1]) == bonus


def test_erase_says_which_copies_have_been_moved(paying, tmp_path):
    player = paying.enrol()
    paying.command("backup", "--out", tmp_path / "moved.db")
    paying.command("backup", "--out", tmp_path / "kept.db")
    (tmp_path / "moved.db").unlink()
    with paying.database.write() as connection:
        audit.note_data_copy(connection, 1, "export", "downloaded from the console")
    said = paying.command("erase", player.pseudonym, "--yes").splitlines()
    assert [line for line in said if "no longer there" in line] == [said[-3]]
    with paying.database.read() as connection:
        assert erasures.unscrubbed(connection) == []
        assert "kept.db" in audit.actions(connection, 1, 0, 1)[0].detail


def test_a_restore_keeps_each_erasure_with_its_own_study(paying, tmp_path):
    paying.add_study(name="other", policies=["ucb"])
    paying.command("backup", "--out", tmp_path / "old.db")
    paying.enrol().withdraw(erase=True)
    paying.close()
    paying.command("restore", tmp_path / "old.db", "--replace")
    with paying.database.read() as connection:
        assert [erasures.count(connection, study_id) for study_id in (1, 2)] == [1, 0]


def test_repeating_an_erasure_of_the_first_release_is_confirmed_without_a_code(paying):
    player = paying.enrol()
    player.withdraw(erase=True)
    with paying.database.write() as connection:
        connection.exec_driver_sql("UPDATE erasures SET last_step = NULL")
    assert [player.withdraw(erase=True)[key] for key in ("erased", "code")] == [True, None]


def test_a_restore_keeps_a_backups_claims_and_makes_none_for_runs_that_it_has(paying, tmp_path):
    paying.enrol(external_id="leaver").withdraw(erase=True)
    paying.enrol(external_id="stays").play()
    paying.command("backup", "--out", tmp_path / "old.db")
    paying.close()
    paying.command("restore", tmp_path / "old.db", "--replace")
    with paying.database.read() as connection:
        assert [each.external_id for each in claims.of_study(connection, 1).values()] == ["leaver"]
