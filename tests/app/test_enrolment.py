from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import timedelta

import pytest

from app.storage import invitations, seats, studies
from app.storage.tables import now
from app.storage.tables import seats as seats_table
from tests.support.api import Player, over_http, read_rows, study_text
from tests.support.lab import Lab
from tests.support.server import serve

PROLIFIC = '[recruitment]\nvia = "prolific"'
SUBMISSION = "5f1c0ffee5f1c0ffee5f1c0f"


def test_opening_the_page_creates_nothing(lab):
    lab.add_study(top="target = 1")
    for _ in range(3):
        assert lab.app.test_client().get("/s/STUDY?id=preview").status_code == 200
    assert read_rows(lab.export(), "participants") == []


def test_two_hundred_who_arrive_at_once_enrol_balanced(tmp_path, database_url):
    text = study_text(policies=["ucb", "greedy", "thompson", "none"])
    with serve(tmp_path, text, database=database_url, flags=["--workers", "2"]) as server:
        with ThreadPoolExecutor(200) as pool:
            list(pool.map(lambda _: Player(over_http(server.url)), range(200)))
        people = read_rows(server.export(), "participants")
    assert Counter(row["condition"] for row in people) == dict.fromkeys(
        ["c0", "c1", "c2", "c3"], 50
    )
    assert [int(row["assignment_block"]) for row in people] == [n // 4 + 1 for n in range(200)]


def test_a_known_id_alone_opens_nothing(lab):
    lab.add_study()
    lab.enrol(external_id="007")
    assert lab.refusal(external_id=" 007 ") == (409, "already_enrolled")
    assert lab.refusal(external_id="007", request_id="x" * 20) == (409, "already_enrolled")
    lab.enrol(external_id="7")


def test_a_retry_with_the_same_request_id_gets_the_same_run_and_token(lab):
    lab.add_study(top="target = 1")
    first, again = (lab.enrol(external_id="a", request_id="r" * 20) for _ in range(2))
    assert again.enrolment == first.enrolment
    assert len(read_rows(lab.export(), "participants")) == 1


def test_the_same_prolific_and_submission_ids_resume_in_another_browser(lab):
    lab.add_study(top="target = 1", more=PROLIFIC)
    first = lab.enrol(external_id="pid", submission_id=SUBMISSION).play("trial", trial=3)
    second = lab.enrol(external_id="pid", submission_id=SUBMISSION)
    assert (second.pseudonym, second.step) == (first.pseudonym, first.step)
    assert lab.refusal(external_id="pid", submission_id=SUBMISSION[::-1])[0] == 409
    first.answer()


def test_a_short_submission_id_is_no_credential(sqlite_lab):
    sqlite_lab.add_study()
    sqlite_lab.enrol(external_id="1234", submission_id="1")
    assert sqlite_lab.refusal(external_id="1234", submission_id="1")[0] == 409


@pytest.mark.parametrize(
    "sent", ["{{%PROLIFIC_PID%}}", "%SURVEY_CODE%", "${e://Field/id}", "", None]
)
def test_an_unfilled_or_missing_id_is_a_setup_mistake_and_not_a_person(sqlite_lab, sent):
    sqlite_lab.add_study(more=PROLIFIC)
    assert sqlite_lab.refusal(external_id=sent) == (400, "bad_link")


@pytest.mark.parametrize("consent", [False, 1, "true", None])
def test_only_consent_takes_a_place(sqlite_lab, consent):
    sqlite_lab.add_study()
    assert sqlite_lab.refusal(consent=consent) == (400, "invalid")


def test_consent_to_an_older_text_is_asked_for_again(sqlite_lab):
    sqlite_lab.add_study()
    sqlite_lab.add_study(more='[text]\nconsent_md = "New terms"')
    assert sqlite_lab.refusal(version=1) == (409, "study_changed")
    sqlite_lab.enrol(version=2)


@pytest.mark.parametrize("state", ["paused", "closed"])
def test_a_study_that_turns_newcomers_away_lets_those_inside_finish(lab, state):
    study = lab.add_study()
    inside = lab.enrol()
    with lab.database.write() as connection:
        studies.update(connection, study.id, state=state)
    assert lab.refusal() == (403, state)
    assert inside.play().step["ending"] == "completed"


@pytest.mark.parametrize("leave", ["withdraws", "times out", "is excluded"])
def test_someone_who_leaves_frees_their_place_for_the_same_condition(lab, leave):
    lab.add_study(top="target = 4")
    leaver = [lab.enrol() for _ in range(4)][1]
    assert lab.refusal() == (403, "full")
    if leave == "withdraws":
        leaver.withdraw()
    elif leave == "times out":
        lab.change(leaver, expires_at=now() - timedelta(seconds=1))
    else:
        lab.change(leaver, excluded_reason="asleep")
    assert lab.row(lab.enrol()).condition == lab.row(leaver).condition
    assert lab.refusal() == (403, "full")


def test_someone_who_comes_back_late_finishes_and_is_marked(lab):
    lab.add_study(top="target = 1")
    late = lab.enrol().play("trial", trial=2)
    lab.change(late, expires_at=now() - timedelta(seconds=1))
    assert read_rows(lab.export())[0]["status"] == "timed_out"
    lab.enrol()
    late.play()
    export = lab.export()
    first, second = read_rows(export, "participants")
    assert (first["status"], first["returned_late"], second["returned_late"]) == (
        "completed",
        "1",
        "0",
    )
    assert [row["event"] for row in read_rows(export, "events")] == ["timed_out", "returned"]


def test_previews_and_bots_take_no_place_from_people(lab):
    study = lab.add_study(top="target = 1")
    with lab.database.write() as connection:
        (preview,) = invitations.create(connection, study.id, preview=True, preview_condition="c1")
    assert lab.row(lab.enrol(invitation=preview)).condition == "c1"
    lab.enrol(simulated=True)
    lab.enrol()
    sources = [row["source"] for row in read_rows(lab.export(), "participants")]
    assert sources == ["test", "simulated", "human"]


def test_a_single_use_link_admits_one_person(lab):
    study = lab.add_study(more='[recruitment]\nvia = "single-use"')
    with lab.database.write() as connection:
        (link,) = invitations.create(connection, study.id)
    assert lab.refusal() == lab.refusal(invitation="guess") == (403, "not_invited")
    player = lab.enrol(invitation=link)
    assert lab.enrol(invitation=link).pseudonym == player.pseudonym
    player.withdraw(erase=True)
    assert lab.refusal(invitation=link) == (403, "not_invited")


def test_a_seat_waits_to_be_started_and_then_holds_one_run(lab):
    study = lab.add_study()
    with lab.database.write() as connection:
        seats.create(connection, study.id, ["A1"])
        secret = connection.execute(seats_table.select()).one().secret
    assert lab.refusal(seat=secret) == (403, "not_started")
    with lab.database.write() as connection:
        connection.execute(seats_table.update().values(started=True))
    assert lab.enrol(seat=secret).pseudonym == lab.enrol(seat=secret).pseudonym
    _, seat = lab.send("POST", "/api/v1/studies/study/seat", {"seat": secret})
    assert seat == {"name": "A1", "started": True, "occupied": True, "turn": 1}


def test_a_restart_with_the_same_file_keeps_what_was_set_in_the_console(lab):
    study = lab.add_study(top="target = 10")
    with lab.database.write() as connection:
        studies.update(connection, study.id, state="paused", target=25)
    again = lab.add_study(top="target = 10 # a comment is no new design")
    assert (again.state, again.target, again.version_id) == ("paused", 25, study.version_id)
    raised = lab.add_study(top="target = 40")
    assert (raised.target, raised.version_id) == (40, study.version_id)


def test_enrolments_past_the_limit_are_told_when_to_retry(tmp_path):
    with closing(Lab(tmp_path, enrolments_per_minute=3)) as lab:
        lab.add_study()
        inside = [lab.enrol() for _ in range(3)]
        response = lab.app.test_client().post(
            "/api/v1/studies/study/participants", json={"consent": True}
        )
        assert (response.status_code, int(response.headers["Retry-After"]) > 0) == (429, True)
        inside[0].answer()
