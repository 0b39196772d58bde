import json
import time
from contextlib import closing
from datetime import timedelta

import pytest

from app.recruiting import sona_credit as sona_module
from tests.support.console import Researcher, rows
from tests.support.lab import Lab
from tests.support.services import SonaStandIn

NEVER = 10_000


@pytest.fixture
def sona(monkeypatch):
    monkeypatch.setattr(sona_module, "FIRST_WAIT_SECONDS", 0.02)
    with closing(SonaStandIn()) as stand_in:
        yield stand_in


def add_study(lab, sona, path="webstudy_credit.aspx", token="s3cr3tt0ken"):
    address = f"{sona.url}/{path}?experiment_id=123&credit_token={token}&survey_code={{id}}"
    settings = (
        f'[recruitment]\nvia = "sona"\nserver_credit = true\ncompleted.redirect = "{address}"'
    )
    lab.add_study(trials=1, policies=["ucb"], more=settings)


def eventually(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@pytest.mark.parametrize("path", ["webstudy_credit.aspx", "services/SonaAPI.svc/WebstudyCredit"])
def test_only_people_who_complete_get_credit_and_none_sees_the_token(lab, sona, path):
    add_study(lab, sona, path)
    lab.enrol(external_id="1002").withdraw()
    lab.enrol(external_id="1003", simulated=True).play()
    player = lab.enrol(external_id="1001").play()
    assert "s3cr3t" not in json.dumps([player.enrolment, player.step])
    eventually(lambda: "1 person has it" in Researcher(lab).get("studies/study/recruiting").text)
    assert "Granted now: 0. Still without: 0" in lab.command("sona")
    assert sona.granted == ["1001"]


def test_credit_is_granted_after_an_outage_and_a_restart(sqlite_lab, sona, monkeypatch):
    add_study(sqlite_lab, sona)
    sona.fail("GET", 503)
    sqlite_lab.enrol(external_id="1001").play()
    eventually(lambda: sona.requests)
    sqlite_lab.close()
    monkeypatch.setattr(sona_module, "RETRY_AFTER", timedelta(0))
    sona.fail("GET", "dropped")
    with closing(Lab(sqlite_lab.folder)):
        eventually(lambda: sona.granted)
    assert sona.granted == ["1001"]


def test_a_refusal_is_shown_and_can_be_mended(sqlite_lab, sona, monkeypatch):
    monkeypatch.setattr(sona_module, "FIRST_WAIT_SECONDS", NEVER)
    add_study(sqlite_lab, sona, token="wr0ngt0ken")
    player = sqlite_lab.enrol(external_id="1001").play()
    said = sqlite_lab.command("sona", exit_code=1)
    assert "SONA says: No such sign-up" in said
    assert "wr0ng" not in said
    researcher = Researcher(sqlite_lab)
    assert (
        "No such sign-up" in rows(researcher.get("studies/study/recruiting"))[player.pseudonym][0]
    )
    add_study(sqlite_lab, sona)
    researcher.press("studies/study/recruiting", "Ask SONA again")
    assert sona.granted == ["1001"]


def test_two_servers_ask_once(lab, sona, tmp_path):
    add_study(lab, sona)
    address = lab.settings.database or f"sqlite:///{lab.database.sqlite_path}"
    with closing(Lab(tmp_path / "second", address)):
        for code in sorted(sona.signed_up):
            lab.enrol(external_id=code).play()
        eventually(lambda: len(sona.granted) >= 3)
        time.sleep(0.3)
    assert sorted(sona.granted) == sorted(sona.signed_up)


def test_an_id_cannot_add_to_the_request(sqlite_lab, sona, monkeypatch):
    monkeypatch.setattr(sona_module, "FIRST_WAIT_SECONDS", NEVER)
    add_study(sqlite_lab, sona)
    sqlite_lab.enrol(external_id="1&survey_code=1001").play()
    sqlite_lab.command("sona", exit_code=1)
    assert sona.granted == []
