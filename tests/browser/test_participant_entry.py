"""Ways in and out: links, seats, endings, payment, consent and withdrawal."""

from decimal import Decimal

import pytest

from app.storage import invitations, seats, studies, tables
from tests.support.api import study_text
from tests.support.browser import axe_violations, save_downloads, wait_for
from trustbandit.study import parse_study

PROLIFIC = "https://app.prolific.com/submissions/complete?cc="


def prolific_link(hosted, who):
    return hosted.link("prolific", f"?PROLIFIC_PID={who}&STUDY_ID=s&SESSION_ID={who}-submission")


def refusal(person):
    person.screen("refusal")
    return person.find("[data-reason]").get_attribute("data-reason")


def way_out(person):
    person.screen("end")
    return person.text("#code"), person.find("[data-action=redirect]").get_attribute("href")


def change_browser(person):
    person.driver.execute_script("localStorage.clear()")


def test_each_ending_has_its_own_code_and_redirect(person, hosted):
    person.open(prolific_link(hosted, "declines"))
    person.press("decline")
    assert way_out(person) == ("DECLINED", f"{PROLIFIC}DECLINED")

    person.open(prolific_link(hosted, "fails"))
    person.advance_to("quiz")
    person.step(quiz=[0])
    assert "Wrong answers: 1" in person.text()
    person.step(quiz=[0])
    assert way_out(person) == ("FAILED", f"{PROLIFIC}FAILED")

    person.open(prolific_link(hosted, "leaves"))
    person.consent()
    person.withdraw()
    assert way_out(person) == ("LEFT", f"{PROLIFIC}LEFT")

    person.open(prolific_link(hosted, "completes"))
    person.advance_to("end", quiz=[1])
    assert way_out(person) == ("DONE", f"{PROLIFIC}DONE")


def test_a_prolific_link_resumes_in_another_browser_but_a_guessable_id_does_not(person, hosted):
    person.open(prolific_link(hosted, "returns"))
    screen = person.advance_to("quiz")
    change_browser(person)
    person.open(prolific_link(hosted, "returns"))
    assert person.consent() == screen

    person.open(hosted.link("sona", "?id=77"))
    person.consent()
    change_browser(person)
    person.open(hosted.link("sona", "?id=77"))
    person.consent()
    assert refusal(person) == "already_enrolled"


def test_declining_in_another_browser_offers_to_withdraw_the_stored_run(person, hosted):
    link = prolific_link(hosted, "regrets")

    def decline_elsewhere(link):
        change_browser(person)
        person.open(link)
        person.press("decline")
        person.screen("stored")
        assert not person.find_all("#code")

    person.open(link)
    screen = person.consent()
    decline_elsewhere(link)
    assert axe_violations(person.driver) == []
    person.press("carry-on")
    assert person.screen() == screen
    decline_elsewhere(link)
    person.press("withdraw-run")
    person.press("erase")
    assert way_out(person)[0] == "LEFT"
    assert "has been erased" in person.text()
    assert "wrong on purpose" in person.text(".debrief")
    assert axe_violations(person.driver) == []

    person.open(hosted.link("sona", "?id=88"))
    person.consent()
    decline_elsewhere(hosted.link("sona", "?id=88"))
    assert not person.find_all("[data-action=withdraw-run]")  # anyone could guess that ID


def test_someone_whom_a_service_sent_to_a_paused_study_gets_a_way_back(person, hosted):
    with hosted.editing("prolific") as (connection, study_id):
        studies.update(connection, study_id, state="paused")
    try:
        person.open(hosted.link("prolific", "?PROLIFIC_PID=at-once"))
        assert (refusal(person), person.text("#code")) == ("paused", "DECLINED")
        person.open(prolific_link(hosted, "after-consent"))
        person.consent()
        assert (refusal(person), person.text("#code")) == ("paused", "DECLINED")
    finally:
        with hosted.editing("prolific") as (connection, study_id):
            studies.update(connection, study_id, state="open")


def test_the_id_is_filled_into_the_redirect_of_someone_who_declines(person, hosted):
    person.open(hosted.link("sona", "?id=4%262"))
    person.press("decline")
    assert way_out(person)[1] == "https://lab.test/declined?survey_code=4%262"


def test_a_missing_id_or_an_unfilled_placeholder_is_reported_before_consent(person, hosted):
    unfilled = "?PROLIFIC_PID={{%PROLIFIC_PID%}}&SESSION_ID={{%SESSION_ID%}}"
    for name, query in (("prolific", unfilled), ("prolific", ""), ("sona", "?id=%SURVEY_CODE%")):
        person.open(hosted.link(name, query))
        assert refusal(person) == "bad_link"
    assert axe_violations(person.driver) == []


def test_newcomers_are_told_why_they_cannot_start_while_those_inside_go_on(person, hosted):
    inside = hosted.link("gated", "?id=inside")
    person.open(inside)
    screen = person.consent()
    states = {
        "paused": {"state": "paused"},
        "closed": {"state": "closed"},
        "full": {"state": "open", "target": 1},
    }
    for reason, values in states.items():
        with hosted.editing("gated") as (connection, study_id):
            studies.update(connection, study_id, **values)
        person.open(hosted.link("gated"))
        assert refusal(person) == reason
        assert person.open(inside) == screen


def test_consent_is_asked_again_if_its_text_changed_meanwhile(person, hosted):
    person.open(hosted.link("edited"))
    text = study_text("edited", more='[text]\nconsent_md = "New terms."')
    with hosted.editing("edited") as (connection, _):
        studies.register(connection, parse_study(text), text, served=False)
    assert person.consent()["kind"] == "consent"
    assert "New terms." in person.text()
    assert person.consent()["kind"] == "instructions"


def test_invitations_and_resume_links_lead_to_their_own_run(person, hosted):
    with hosted.editing("invited") as (connection, study_id):
        first, second = invitations.create(connection, study_id, 2)
    person.open(hosted.link("invited", f"#invite={first}"))
    screen = person.advance_to("trial")
    token = person.driver.execute_script("return history.state.token")

    person.driver.get(hosted.link("invited", f"#invite={second}"))
    person.screen("consent")

    change_browser(person)
    assert person.open(hosted.link("invited", f"#resume={token}")) == screen
    assert token not in person.driver.current_url
    assert person.reload() == screen
    person.open(hosted.link("invited", "#resume=unknown"))
    assert refusal(person) == "bad_token"
    person.open(hosted.link("invited"))
    assert refusal(person) == "not_invited"
    person.open(hosted.link("invited", "#invite=unknown"))
    person.consent()
    assert refusal(person) == "not_invited"


def test_a_seat_waits_starts_resumes_and_is_reset_for_the_next_person(person, hosted):
    def set_seat(**values):
        with hosted.editing("lab") as (connection, _):
            connection.execute(tables.seats.update().values(**values))

    with hosted.editing("lab") as (connection, study_id):
        seats.create(connection, study_id, ["Seat 1"])
        link = hosted.link("lab", f"#seat={connection.execute(tables.seats.select()).one().secret}")
    assert person.open(link)["kind"] == "waiting"
    assert "at seat 1." in person.text()
    assert axe_violations(person.driver) == []

    set_seat(started=True)
    person.consent()
    screen = person.advance_to("trial")
    assert person.reload() == screen
    change_browser(person)
    assert person.open(link) == screen

    set_seat(started=False, participant_id=None, turn=2)
    person.screen("waiting")
    set_seat(started=True)
    assert person.consent()["step"] == "1"
    assert hosted.enrolled("lab") == 2


def test_someone_who_withdraws_sees_their_pay_and_keeps_their_consent(person, hosted, tmp_path):
    person.open(hosted.link("short"))
    person.advance_to("trial")
    screen = person.play_trial()
    person.press("withdraw")
    second_click = "arguments[0].dispatchEvent(new MouseEvent('click', {detail: 2}))"
    person.driver.execute_script(second_click, person.find("[data-action=erase]"))
    person.press("cancel")
    assert person.screen() == screen
    assert person.withdraw()["ending"] == "withdrew"
    (stored,) = hosted.latest("short", "participants")
    assert (stored["status"], stored["n_trials"]) == ("withdrew", "1")
    total = Decimal("1.50") + Decimal("0.07") * Decimal(stored["points"])
    assert person.text("[data-amount=total]") == f"{total:.2f} EUR"

    save_downloads(person.driver, tmp_path)
    person.press("save-consent")
    copy = tmp_path / "consent-short.html"
    text = wait_for(person.driver, lambda: copy.exists() and copy.read_text(encoding="utf-8"))
    assert "Taking part is voluntary" in text
    assert f"{stored['participant']} at {stored['consented_at'][:19]}" in text


@pytest.mark.parametrize("query", ["", "?id=someone"])
def test_erasure_leaves_no_data_and_a_reload_keeps_the_code(person, hosted, query):
    person.open(hosted.link("erasing", query))
    person.advance_to("trial")
    person.play_trial()
    person.withdraw(erase=True)
    code = person.text("#code")
    person.reload()
    assert person.text("#code") == code
    assert "has been erased" in person.text()
    assert person.driver.execute_script("return localStorage.length") == 0
    assert hosted.rows("erasing", "participants") == []
