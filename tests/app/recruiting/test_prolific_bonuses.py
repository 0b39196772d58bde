import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import timedelta
from decimal import Decimal

import pytest

from app.recruiting import amounts_due, service_calls
from app.recruiting.prolific import bonuses
from app.recruiting.prolific.api_client import Submission
from app.recruiting.prolific.publishing import Publisher
from app.recruiting.prolific.submissions import Match, Prolific
from app.storage import ledgers, studies
from app.storage.listings import Listing
from app.storage.payment_batches import Line
from app.storage.tables import now
from tests.support.console import Researcher, words
from tests.support.lab import Lab, run_cli
from tests.support.prolific_study import ADDRESS, publish, take_part
from trustbandit import InputError

PAY = "/pay/$"
BONUS = ("prolific", "bonus", "--yes")


def approved_people(lab, prolific):
    publish(lab, 'approve = "automatic"')
    return [take_part(lab, prolific, number) for number in range(3)]


@pytest.fixture
def people(sqlite_lab, prolific):
    return approved_people(sqlite_lab, prolific)


def assert_paid_once(prolific, people):
    prolific.deliver()
    assert [prolific.received(each.link) for each in people] == [each.earned for each in people]


def an_hour_passes(monkeypatch):
    monkeypatch.setattr(bonuses, "now", lambda: now() + timedelta(minutes=61))


def look(lab):
    with lab.database.read() as connection:
        study = studies.choose(connection, None)
    return Prolific(Publisher(lab.backend, study))


def test_everyone_ends_with_what_their_last_page_showed(lab, prolific, monkeypatch):
    monkeypatch.setattr(amounts_due, "PROLIFIC_LIST_SIZE", 2)
    publish(lab)
    people = [take_part(lab, prolific, number, finish=number < 3) for number in range(4)]
    lab.enrol(external_id="test").play()
    said = lab.command("prolific", "bonus", input="n\n", exit_code=1)
    assert "Pay 1.50 GBP to 1 person" in said  # the fee of the one who returned
    assert "it costs 2.10 GBP" in said
    assert "3 whose submission is awaiting review" in said
    assert "1 with no submission" in said
    assert not prolific.count(PAY)
    lab.command("prolific", "approve", "--yes")
    assert "batch 1, 2." in lab.command(*BONUS)
    assert "Batch 2 is paid" in lab.command(*BONUS)
    assert prolific.count(PAY) == 2
    assert_paid_once(prolific, people)


@pytest.mark.parametrize("fault", ["lost", "502 after", "too slow"])
def test_a_lost_reply_is_settled_from_the_submissions(
    sqlite_lab, prolific, people, fault, monkeypatch
):
    over = threading.Event()
    if fault == "too slow":
        send = service_calls.urllib.request.OpenerDirector.open

        def impatient(self, request, timeout):
            return send(self, request, timeout=0.2 if "/pay/" in request.full_url else timeout)

        monkeypatch.setattr(service_calls.urllib.request.OpenerDirector, "open", impatient)
    prolific.slow = True
    prolific.fail(PAY, (lambda: over.wait(30) and "lost") if fault == "too slow" else fault)
    assert "may or may not have been paid" in sqlite_lab.command(*BONUS, exit_code=1)
    over.set()
    assert "does not show on Prolific yet" in sqlite_lab.command(*BONUS)
    assert "may still pay" in sqlite_lab.command(*BONUS, "--release", 1, exit_code=1)
    assert "Nothing is owed" in sqlite_lab.command("payments")
    prolific.deliver()
    an_hour_passes(monkeypatch)
    assert "has paid batch 1" in sqlite_lab.command(*BONUS, "--release", 1, exit_code=1)
    assert "not waiting" in sqlite_lab.command(*BONUS, "--release", 1, exit_code=1)
    assert prolific.count(PAY) == 1
    assert_paid_once(prolific, people)


@pytest.mark.parametrize("delivered", [0, 1])
def test_what_never_arrived_is_paid_after_a_release(
    sqlite_lab, prolific, people, delivered, monkeypatch
):
    prolific.slow = True
    prolific.fail(PAY, "lost" if delivered else "dropped")
    sqlite_lab.command(*BONUS, exit_code=1)
    del prolific.on_the_way[delivered:]
    prolific.deliver()
    an_hour_passes(monkeypatch)
    assert f"has not paid {3 - delivered} of the 3" in sqlite_lab.command(*BONUS)
    sqlite_lab.command(*BONUS, "--release", 1)
    assert f"to {3 - delivered} people" in sqlite_lab.command("payments")
    sqlite_lab.command(*BONUS)
    assert_paid_once(prolific, people)


@pytest.mark.parametrize("refusal", ["no funds", 429])
def test_a_refused_batch_is_owed_again(sqlite_lab, prolific, people, refusal):
    if refusal == 429:
        prolific.fail(PAY, 429)
    else:
        prolific.balance = 1
    assert "owed again" in sqlite_lab.command(*BONUS, exit_code=1)
    assert prolific.count(PAY) == 1
    prolific.balance = 10**6
    sqlite_lab.command(*BONUS)
    assert_paid_once(prolific, people)


@pytest.mark.parametrize("pence_per_unit", [1, 10_000])
def test_nothing_is_paid_if_prolific_reads_the_amounts_otherwise(
    sqlite_lab, prolific, people, pence_per_unit
):
    prolific.pence_per_unit = pence_per_unit
    assert "They were not paid" in sqlite_lab.command(*BONUS, exit_code=1)
    prolific.pence_per_unit, prolific.currency = 100, "USD"
    assert "pays in USD" in sqlite_lab.command(*BONUS, exit_code=1)
    assert not prolific.count(PAY)


def test_a_process_killed_while_paying_does_not_pay_again(sqlite_lab, prolific, people):
    prolific.slow = True
    prolific.fail(PAY, lambda: process.kill() or "lost")
    start = "from app.cli import main; main()"
    process = subprocess.Popen(
        [sys.executable, "-c", start, *BONUS, "--data", sqlite_lab.settings.data],
        stdout=subprocess.DEVNULL,
    )
    assert process.wait(120) != 0
    assert "may or may not have paid batch 1" in sqlite_lab.command("payments")
    assert "No bonus can be paid" in sqlite_lab.command(*BONUS)
    assert_paid_once(prolific, people)


def test_a_double_click_pays_once_and_a_changed_total_is_asked_again(sqlite_lab, prolific, people):
    prolific.slow = True
    researcher = Researcher(sqlite_lab)
    outdated = researcher.press("studies/study/recruiting", "Pay bonuses…")
    people.append(take_part(sqlite_lab, prolific, 3))
    asked = researcher.press(outdated, "Pay now")
    assert "have changed" in words(asked)
    assert not prolific.count(PAY)
    assert "Sent as batch 1" in words(researcher.press(asked, "Pay now"))
    assert "No bonus can be paid" in words(researcher.press(asked, "Pay now"))
    assert_paid_once(prolific, people)


def test_two_servers_paying_at_once_pay_once(lab, prolific, tmp_path):
    people, prolific.slow = approved_people(lab, prolific), True
    address = lab.settings.database or f"sqlite:///{lab.database.sqlite_path}"
    together = threading.Barrier(4, timeout=60)

    def pay(server):
        seen = look(server)
        quote = bonuses.quote(seen)
        together.wait()
        try:
            return bonuses.pay(seen, quote)
        except InputError as error:
            return str(error)

    with closing(Lab(tmp_path / "second", address)) as second, ThreadPoolExecutor(4) as pool:
        said = list(pool.map(pay, [lab, second] * 2))
    assert sorted(each.split()[0] for each in said) == ["Sent", "What", "What", "What"]
    assert_paid_once(prolific, people)


@pytest.mark.parametrize("lost", ["nothing", "the database", "everything"])
def test_a_restored_backup_does_not_pay_again(
    sqlite_lab, prolific, people, lost, tmp_path, monkeypatch
):
    prolific.slow = True
    sqlite_lab.command("backup", "--out", tmp_path / "old.db")
    sqlite_lab.command(*BONUS)
    sqlite_lab.close()
    if lost != "nothing":
        sqlite_lab.database.sqlite_path.unlink()
    if lost == "everything":
        (sqlite_lab.settings.data / ledgers.PAYMENTS_FILE).unlink()
    said = sqlite_lab.command("restore", tmp_path / "old.db", "--replace")
    assert ("No record of payments" in said) == (lost == "everything")
    assert "restored lately" in sqlite_lab.command(*BONUS, exit_code=1)
    prolific.deliver()
    an_hour_passes(monkeypatch)
    people.append(take_part(sqlite_lab, prolific, 3))
    assert ("counts as paid" in sqlite_lab.command(*BONUS)) == (lost == "everything")
    assert_paid_once(prolific, people)
    assert "Nothing is owed" in run_cli("payments", "--data", sqlite_lab.settings.data)


def test_nothing_is_sent_unless_the_ledger_has_it(sqlite_lab, prolific, people, monkeypatch):
    def full_disk(data, notes):
        if list(notes):
            raise InputError("Cannot write.")

    with monkeypatch.context() as patch:
        patch.setattr(ledgers, "note_payments", full_disk)
        sqlite_lab.command(*BONUS, exit_code=1)
    assert not prolific.count(PAY)
    sqlite_lab.command(*BONUS)
    assert_paid_once(prolific, people)


def test_people_on_a_list_for_pasting_are_not_paid_by_the_api_too(
    sqlite_lab, prolific, people, tmp_path
):
    sqlite_lab.command("payments", "--out", tmp_path / "lists")
    assert "No bonus can be paid" in sqlite_lab.command(*BONUS)
    people[:] = [take_part(sqlite_lab, prolific, 3)]
    sqlite_lab.command(*BONUS)
    sqlite_lab.command("payments", "--batch", 2, "--out", tmp_path / "again")
    (sheet,) = (tmp_path / "again").iterdir()
    assert "do not pay" in sheet.read_text()
    assert_paid_once(prolific, people)


def test_a_fee_paid_after_a_time_out_is_not_paid_again_on_finishing(sqlite_lab, prolific):
    publish(sqlite_lab)
    link, prolific.slow = prolific.start(1), True
    player = sqlite_lab.enrol(**link).play("trial", trial=3)
    sqlite_lab.change(player, expires_at=now() - timedelta(seconds=1))
    prolific.submissions[link["submission_id"]]["status"] = "TIMED-OUT"
    sqlite_lab.command(*BONUS)
    earned = Decimal(player.play().step["payment"]["total"])
    prolific.submit(link, player.step["code"])
    assert "Nobody" in sqlite_lab.command("prolific", "approve", "--yes")
    assert "may pay it twice" in sqlite_lab.command("prolific", "sync")
    prolific.submissions[link["submission_id"]]["status"] = "RETURNED"
    prolific.fail(PAY, "dropped")
    sqlite_lab.command(*BONUS, exit_code=1)
    prolific.deliver()
    said = sqlite_lab.command("prolific", "sync")
    assert "Batch 1 is paid" in said
    assert "Batch 2 does not show" in said  # the first payment does not pass for the second
    assert Decimal("1.50") <= prolific.received(link) < earned


def test_someone_erased_is_paid_and_only_then_forgotten(sqlite_lab, prolific, people):
    def stored():
        files = sqlite_lab.settings.data.iterdir()
        return any(people[0].link["external_id"].encode() in path.read_bytes() for path in files)

    prolific.slow = True
    sqlite_lab.command("erase", people[0].pseudonym, "--yes")
    sqlite_lab.command(*BONUS)
    assert stored()
    assert_paid_once(prolific, people)
    assert "no run here" not in sqlite_lab.command("prolific", "sync")
    assert not stored()


def line(show_up, bonus, reward=None, **more):
    reward = None if reward is None else Decimal(reward)
    return Line("payee", "completed", "GBP", Decimal(show_up), Decimal(bonus), reward, **more)


@pytest.mark.parametrize(
    ("due", "status", "earlier", "shown", "sent"),
    [
        (line("1.50", "0.40"), "APPROVED", [], "0", "0.40"),
        (line("1.50", "0.40"), "RETURNED", [], "0", "1.90"),
        (line("2.00", "0.40"), "APPROVED", [], "0", "0.90"),  # a fee above the reward
        (line("0", "0.40"), "APPROVED", [line("1.50", "0.10", "1.50")], "0.10", "0.40"),
        (line("0", "0.40"), "APPROVED", [line("1.50", "0.10", "1.50")], "0", "0.40"),
        (line("0", "0.40"), "APPROVED", [line("1.50", "0.10", "1.50")], "0.25", "0.25"),
        (line("0", "0.40"), "RETURNED", [line("1.50", "0.10", "1.50", fee_list=1)], "1.60", "0.40"),
        (line("1.50", "0.40"), "APPROVED", [], "3", "0"),
    ],
)
def test_what_is_sent_leaves_out_the_reward_and_bonuses_that_no_batch_explains(
    due, status, earlier, shown, sent
):
    listing = Listing("study", "", "ACTIVE", "", 1, "GBP", Decimal("1.50"), "", now())
    match = Match(listing, Submission(id="s", status=status))
    bonus = bonuses._bonus(amounts_due.Payment(due, None), match, earlier, Decimal(shown))
    assert bonus.amount == Decimal(sent)


def test_a_bonus_given_by_hand_counts_and_two_studies_are_paid_apart(sqlite_lab, prolific, people):
    first = people[0].link["study_id"]
    sqlite_lab.command("prolific", "draft", "--public-url", ADDRESS, "--another")
    sqlite_lab.command("prolific", "publish", "--yes")
    people.append(take_part(sqlite_lab, prolific, 3))
    late = sqlite_lab.enrol(**(link := prolific.start(4, first))).play()
    prolific.submit(link, late.step["code"])
    by_hand = int(100 * people[3].earned) - 150
    prolific.submissions[people[3].link["submission_id"]]["bonus_payments"] = [by_hand]
    assert "batch 1, 2." in sqlite_lab.command(*BONUS)
    assert "may or may not" not in sqlite_lab.command("payments")
    assert prolific.count(PAY) == 1
    assert_paid_once(prolific, people)
