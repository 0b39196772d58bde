"""In any order of events, nobody is paid twice, loses pay, or comes back from being erased."""

import json
import random
import shutil
from dataclasses import dataclass
from datetime import timedelta
from decimal import Decimal

import pytest

from app.participation import scrubber
from app.storage import people
from app.storage.tables import now
from tests.support.api import Player, read_rows, study_text
from tests.support.lab import Lab
from tests.support.money import bytes_in, sheet, write_format_1_database
from tests.support.services import prolific_id

CODES = ("DONE77", "LEFT88", "NOPE99")
FEE = Decimal("1.50")
SETTINGS = """
[payment]
show_up = 1.50
per_point = {rate}
[recruitment]
via = "prolific"
completed.code = "DONE77"
withdrew.code = "LEFT88"
no_consent.code = "NOPE99"
[text]
completed_md = "Your code is DONE77."
"""


@dataclass
class Account:
    """What the test knows of a person, apart from the database."""

    most: Decimal  # the most that their run was ever worth
    promised: Decimal = FEE
    paid: Decimal = Decimal(0)
    player: Player | None = None
    rate: Decimal = Decimal(0)
    erased: bool = False


class World:
    def __init__(self, folder, seed):
        self.folder, self.random, self.made = folder, random.Random(seed), 0
        self.accounts, self.batches, self.backups, self.bots = {}, {}, [], []
        if seed % 2:
            self.backups.append(write_format_1_database(folder / "first-release.db"))
            write_format_1_database(folder / "data" / "trustbandit.db")
            for number, (earned, paid) in {1: (185, 185), 2: (164, 157), 4: (164, 0)}.items():
                earned, paid = Decimal(earned) / 100, Decimal(paid) / 100
                self.accounts[prolific_id(number)] = Account(earned, earned, paid)
            self.accounts[prolific_id(5)] = Account(Decimal("1.64"))
        self.lab = Lab(folder)
        self.change_the_pay()
        self.back_up()

    def fresh(self, name):
        self.made += 1
        return self.folder / f"{self.made}-{name}"

    def someone(self):
        """A person whose run is stored, at the step where the server has them."""
        known = [each for each in self.accounts.values() if each.player and not each.erased]
        for account in self.random.sample(known, len(known)):
            status, reply = self.lab.send("GET", "/api/v1/step", token=account.player.token)
            if status == 200:
                account.player.step, account.player.send = reply["step"], self.lab.send
                return account
        return self.enrol()

    def saw(self, account):
        step = account.player.step
        if step["kind"] == "end":
            assert Decimal(step["payment"]["total"]) <= account.most
            account.promised = max(account.promised, Decimal(step["payment"]["total"]))

    def change_the_pay(self):
        self.made += 1
        self.rate = Decimal(self.random.choice(["0.05", "0.07", "0.20"]))
        more = SETTINGS.format(rate=self.rate) + f"# {self.made}"
        parts = {"top": "seed = 3", "trials": 4, "policies": ["ucb"], "task": "range = [-1, 2]"}
        self.lab.add_study(study_text(**parts, more=more))

    def enrol(self):
        self.made += 1
        player = self.lab.enrol(external_id=(name := prolific_id(100 + self.made)))
        self.accounts[name] = Account(FEE, player=player, rate=self.rate)
        return self.accounts[name]

    def answer(self):
        account = self.someone()
        for _ in range(self.random.choice([3, 4, 20])):
            if account.player.step["kind"] != "end":
                score = (account.player.answer()["result"] or {}).get("score", 0)
                account.most = max(account.most, FEE + Decimal(int(score)) * account.rate)
        self.saw(account)

    def time_out(self):
        self.lab.change(self.someone().player, expires_at=now() - timedelta(seconds=1))

    def withdraw(self):
        account = self.someone()
        account.player.withdraw()
        self.saw(account)

    def erase(self):
        account = self.someone()
        if self.random.random() < 0.5:
            assert account.player.withdraw(erase=True)["erased"]
            self.saw(account)
        else:
            self.lab.command("erase", account.player.pseudonym, "--yes")
        account.erased = True

    def let_a_bot_play(self):
        self.made += 1
        bot = self.lab.enrol(external_id=prolific_id(100 + self.made), simulated=True)
        bot.play(self.random.choice(["trial", "end"]))
        seen = [bot.enrolment, bot.seen, bot.step, bot.withdraw(), bot.withdraw(erase=True)]
        assert not any(code in json.dumps([*seen, bot.withdraw(erase=True)]) for code in CODES)

    def pay(self, unfinished=None):
        flags = ["--unfinished"] * (
            self.random.random() < 0.5 if unfinished is None else unfinished
        )
        self.lab.command("payments", *flags, "--out", out := self.fresh("pay"))
        for row in sheet(out) if out.exists() else ():
            account = self.accounts[row["external_id"]]
            assert min(Decimal(row["show_up"]), Decimal(row["bonus"])) >= 0
            account.paid += Decimal(row["total"])
            assert account.paid <= account.most, f"{row} is paid twice"

    def back_up(self):
        self.backups.append(self.fresh("backup.db"))
        self.lab.command("backup", "--out", self.backups[-1])

    def restore(self):
        self.lab.close()
        backup = self.random.choice(self.backups)
        how = self.random.choice(["replace", "replace", "after a loss", "by hand"])
        if how != "replace":
            # Work that only the lost database knew of is lost. Nothing else may be.
            for path in self.lab.settings.data.glob("trustbandit.db*"):
                path.unlink()
            for account in self.accounts.values():
                account.promised = account.paid
        if how == "by hand":
            shutil.copy(backup, self.lab.database.sqlite_path)
        else:
            self.lab.command("restore", backup, "--replace")
        self.lab = Lab(self.folder)
        self.change_the_pay()

    def check_erasures(self):
        gone = [each.player.pseudonym for each in self.accounts.values() if each.erased]
        stored = b"".join(p.read_bytes() for p in self.lab.settings.data.glob("trustbandit.db*"))
        assert not [pseudonym for pseudonym in gone if pseudonym.encode() in stored]
        return stored

    def finish(self):
        with self.lab.database.write() as connection:
            for person in list(people.of_study(connection, 1)):
                people.update(connection, person.id, expires_at=now() - timedelta(seconds=1))
        self.pay(unfinished=True)
        assert not [each for each in self.accounts.values() if each.paid < each.promised]
        stored = self.check_erasures()
        assert not [n for n, each in self.accounts.items() if each.erased and n.encode() in stored]
        export = self.lab.export()
        assert not any(code.encode() in bytes_in(export) for code in CODES)
        exported = {row["participant"] for row in read_rows(export, "participants")}
        assert not [
            a for a in self.accounts.values() if a.erased and a.player.pseudonym in exported
        ]


EVENTS = {
    World.enrol: 3,
    World.answer: 6,
    World.time_out: 2,
    World.withdraw: 1,
    World.erase: 2,
    World.let_a_bot_play: 0.5,
    World.change_the_pay: 0.5,
    World.pay: 3,
    World.back_up: 2,
    World.restore: 2,
}


def live_through(folder, seed):
    world = World(folder, seed)
    try:
        for event in world.random.choices(list(EVENTS), list(EVENTS.values()), k=35):
            print(event.__name__)  # shown if the test fails
            event(world)
            world.check_erasures()
        world.finish()
    finally:
        world.lab.close()


@pytest.mark.parametrize(
    "seed", [*range(4), *(pytest.param(n, marks=pytest.mark.extra) for n in range(4, 30))]
)
def test_any_order_of_events_wrongs_nobody(tmp_path, seed, monkeypatch):
    """Odd seeds begin by upgrading a database of the first release, and may go back to it."""
    monkeypatch.setattr(scrubber.Scrubber, "request", scrubber.Scrubber._scrub)  # with no pause
    live_through(tmp_path, seed)
