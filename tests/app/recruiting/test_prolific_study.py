import stat

import pytest

from app.recruiting.prolific import api_client
from app.recruiting.prolific.api_token import TOKEN_FILE, TOKEN_VARIABLE
from tests.support.api import read_rows
from tests.support.console import Researcher, rows, words
from tests.support.prolific_study import ADDRESS, SETTINGS, draft, publish, take_part
from tests.support.services import TOKEN, prolific_id

RECRUITING = "studies/study/recruiting"


def only(prolific):
    (study,) = prolific.studies.values()
    return study


def test_the_draft_has_the_link_the_places_the_reward_in_pence_and_each_endings_code(lab, prolific):
    assert "10 × 1.50 GBP costs 21.00 GBP" in draft(lab)
    study = only(prolific)
    assert study["external_study_url"] == (
        f"{ADDRESS}/s/study?PROLIFIC_PID={{{{%PROLIFIC_PID%}}}}&STUDY_ID={{{{%STUDY_ID%}}}}"
        "&SESSION_ID={{%SESSION_ID%}}"
    )
    assert (study["reward"], study["total_available_places"]) == (150, 10)
    assert study["status"] == "UNPUBLISHED"
    assert study["description"] == "<p>Play a game &lt;with&gt; a robot.</p>"
    actions = {code["code"]: code["actions"][0]["action"] for code in study["completion_codes"]}
    assert len(actions) == 4
    finisher, leaver = (lab.enrol(**prolific.start(n)) for n in range(2))
    assert actions[finisher.play().step["code"]] == "MANUALLY_REVIEW"
    assert actions[leaver.withdraw()["code"]] == "REQUEST_RETURN"
    assert actions[leaver.enrolment["study"]["no_consent"]["code"]] == "REQUEST_RETURN"


def test_drafting_again_updates_the_draft_even_after_a_lost_reply(sqlite_lab, prolific):
    sqlite_lab.add_study(top="target = 3", more=SETTINGS)
    prolific.fail("POST .*/studies/$", "lost")
    sqlite_lab.command("prolific", "draft", "--public-url", ADDRESS, exit_code=1)
    draft(sqlite_lab, 'approve = "automatic"\nfilter_set = "adults"', target=7)
    study = only(prolific)
    assert (study["total_available_places"], study["filter_set_id"]) == (7, "adults")
    assert study["completion_codes"][0]["actions"] == [{"action": "AUTOMATICALLY_APPROVE"}]


def test_a_draft_deleted_on_prolific_is_made_anew(sqlite_lab, prolific):
    draft(sqlite_lab)
    prolific.studies.clear()
    draft(sqlite_lab)
    assert only(prolific)["id"] in sqlite_lab.command("prolific", "publish", "--yes")


@pytest.mark.parametrize(
    ("top", "more", "address", "cause"),
    [
        ("", SETTINGS, ADDRESS, "`target`"),
        ("target = 2", SETTINGS.replace("minutes = 10", ""), ADDRESS, "`minutes`"),
        ("target = 2", SETTINGS.replace("show_up = 1.50", ""), ADDRESS, "show_up"),
        ("target = 2", SETTINGS, "http://127.0.0.1:8000", "https://"),
        ("target = 2", "", ADDRESS, 'via = "prolific"'),
        ("target = 2", SETTINGS.replace("= 10", "= 60"), ADDRESS, "reward: Below the least hourly"),
    ],
)
def test_a_draft_that_cannot_work_names_the_cause(sqlite_lab, prolific, top, more, address, cause):
    sqlite_lab.add_study(top=top, more=more)
    assert cause in sqlite_lab.command("prolific", "draft", "--public-url", address, exit_code=1)
    assert not prolific.studies


def test_publishing_shows_the_cost_and_asks_first(sqlite_lab, prolific):
    draft(sqlite_lab)
    asked = sqlite_lab.command("prolific", "publish", input="n\n", exit_code=1)
    assert ("21.00 GBP" in asked, "still has blanks" in asked) == (True, True)
    sqlite_lab.add_study(more=SETTINGS.replace("1.50", "2"))
    assert "Update the draft" in sqlite_lab.command("prolific", "publish", "--yes", exit_code=1)
    sqlite_lab.add_study(more=SETTINGS.replace('"prolific"', '"prolific"\nwithdrew.code = "NEW"'))
    assert "Update the draft" in sqlite_lab.command("prolific", "publish", "--yes", exit_code=1)
    draft(sqlite_lab)
    prolific.currency = "USD"
    assert "pays in USD" in sqlite_lab.command("prolific", "publish", "--yes", exit_code=1)
    assert only(prolific)["status"] == "UNPUBLISHED"
    prolific.currency = "GBP"
    prolific.fail("transition", "lost")
    assert "active" in sqlite_lab.command("prolific", "publish", input="y\n")
    assert "already" in sqlite_lab.command("prolific", "publish", "--yes", exit_code=1)
    for action, status in (("pause", "PAUSED"), ("resume", "ACTIVE"), ("stop", "COMPLETED")):
        sqlite_lab.command("prolific", action)
        assert only(prolific)["status"] == status


def test_added_places_let_people_in_here_too_and_a_repeat_adds_none(sqlite_lab, prolific):
    publish(sqlite_lab, target=1)
    take_part(sqlite_lab, prolific, 1)
    assert sqlite_lab.refusal(**prolific.start(2)) == (403, "full")
    prolific.fail("PATCH", "lost")
    assert "2 × 1.50 GBP costs 4.20" in sqlite_lab.command("prolific", "places", 3, "--yes")
    assert "3 places already" in sqlite_lab.command("prolific", "places", 3, "--yes", exit_code=1)
    assert only(prolific)["total_available_places"] == 3
    take_part(sqlite_lab, prolific, 3)


def test_a_backup_from_before_publishing_does_not_publish_a_second_study(
    sqlite_lab, prolific, tmp_path
):
    sqlite_lab.add_study(top="target = 3", more=SETTINGS)
    sqlite_lab.command("backup", "--out", tmp_path / "old.db")
    publish(sqlite_lab)
    sqlite_lab.close()
    sqlite_lab.command("restore", tmp_path / "old.db", "--replace")
    again = ("prolific", "draft", "--public-url", ADDRESS)
    assert "published on Prolific already" in sqlite_lab.command(*again, exit_code=1)
    sqlite_lab.command(*again, "--another")
    assert len(prolific.studies) == 2


def test_only_a_study_that_leads_here_can_be_linked(sqlite_lab, prolific):
    publish(sqlite_lab)
    for letter, name in (("d", "study"), ("e", "another")):
        made = {
            "id": letter * 24,
            "internal_name": "",
            "external_study_url": f"{ADDRESS}/s/{name}?a",
        }
        prolific.studies[letter * 24] = next(iter(prolific.studies.values())) | made
    assert "does not lead" in sqlite_lab.command("prolific", "link", "e" * 24, exit_code=1)
    assert "24 digits" in sqlite_lab.command("prolific", "link", "../users/me", exit_code=1)
    sqlite_lab.command("prolific", "link", "d" * 24)
    assert "d" * 24 in sqlite_lab.command("prolific", "sync")


def test_approval_is_for_those_who_completed_and_the_rest_is_reported(lab, prolific):
    publish(lab)
    prolific.most_per_page = 2
    finishers = [take_part(lab, prolific, n) for n in range(3)]
    cheat, stranger, playing = (prolific.start(n) for n in range(3, 6))
    unfinished = lab.enrol(**cheat)
    lab.enrol(**playing)
    made_up = lab.enrol(external_id="test").play()
    for link in (cheat, stranger):
        prolific.submit(link, finishers[0].step["code"])
    prolific.fail("GET .*/submissions/$", 429)
    prolific.fail("GET .*/submissions/$", 503)
    said = lab.command("prolific", "sync")
    assert "5 awaiting review, 1 active" in said
    assert f"{unfinished.pseudonym}: Awaits review, but did not complete" in said
    assert f"{prolific_id(4)}: Is awaiting review, but has no run" in said
    assert f"{made_up.pseudonym}: Has no submission" in said
    assert "pays 4.50 GBP" in lab.command("prolific", "approve", input="\n", exit_code=1)
    assert not prolific.count("submissions/.*/transition")
    prolific.fail("submissions/.*/transition", "lost")
    assert "Approved 3" in lab.command("prolific", "approve", "--yes")
    approved = [
        s["participant"] for s in prolific.submissions.values() if s["status"] == "APPROVED"
    ]
    assert approved == [each.link["external_id"] for each in finishers]


def test_someone_who_returned_leaves_the_analysis_and_is_replaced(lab, prolific):
    publish(lab, target=1)
    returner = take_part(lab, prolific, 1)
    prolific.submissions[returner.link["submission_id"]]["status"] = "RETURNED"
    assert f"trustbandit erase {returner.pseudonym}" in lab.command("prolific", "sync")
    take_part(lab, prolific, 2)
    lab.command("prolific", "demographics")
    people = read_rows(lab.export(), "participants")
    assert [(row["excluded_reason"], row["prolific_age"]) for row in people] == [
        ("Returned the study on Prolific", ""),
        ("", "34"),
    ]
    assert prolific_id(2) not in repr(people)
    lab.change(returner, excluded_reason=None)
    assert "returned the study" not in lab.command("prolific", "sync")
    assert lab.row(returner).excluded_reason is None


def test_the_token_is_checked_kept_private_and_never_shown(
    sqlite_lab, prolific, monkeypatch, tmp_path, caplog
):
    monkeypatch.delenv(TOKEN_VARIABLE)
    lab = sqlite_lab
    lab.add_study(top="target = 3", more=SETTINGS)
    seen = [lab.command("prolific", "sync", exit_code=1)]
    assert "no Prolific API token" in seen[0]
    seen.append(lab.command("prolific", "token", input=f"{TOKEN}x\n", exit_code=1))
    assert not (lab.settings.data / TOKEN_FILE).exists()
    seen.append(lab.command("prolific", "token", input=f" Token {TOKEN}\r\n"))
    researcher = Researcher(lab)
    researcher.press(RECRUITING, "Forget the token")
    seen.append(researcher.press(RECRUITING, "Check and store", token=TOKEN).text)
    assert stat.S_IMODE((lab.settings.data / TOKEN_FILE).stat().st_mode) == 0o600
    publish(lab)
    seen += [researcher.get(page).text for page in (RECRUITING, "log")]
    lab.command("backup", "--out", tmp_path / "kept.db")
    lab.export()
    assert TOKEN not in "".join(seen) + caplog.text
    files = (path for path in tmp_path.rglob("*") if path.is_file())
    assert [path.name for path in files if TOKEN.encode() in path.read_bytes()] == [TOKEN_FILE]


def test_the_token_follows_no_redirect(sqlite_lab, prolific):
    sqlite_lab.add_study(more=SETTINGS)
    prolific.fail("GET", 302)
    sqlite_lab.command("prolific", "sync", exit_code=1)
    assert not prolific.count("elsewhere")


def test_an_outage_ends_in_a_message(sqlite_lab, prolific):
    publish(sqlite_lab)
    prolific.fail("GET", 503, times=len(api_client.RETRY_WAITS) + 1)
    assert "not answering" in sqlite_lab.command("prolific", "sync", exit_code=1)
    prolific.close()
    assert "cannot be reached" in sqlite_lab.command("prolific", "sync", exit_code=1)


def test_the_console_takes_a_study_from_draft_to_paid(sqlite_lab, prolific):
    lab = sqlite_lab
    lab.add_study(top="target = 2", more=SETTINGS)
    researcher = Researcher(lab)
    assert "--public-url" in words(researcher.press(RECRUITING, "Make a draft"))
    draft(lab)
    asked = researcher.press(RECRUITING, "Publish…")
    assert "21.00 GBP" in words(asked)
    assert only(prolific)["status"] == "UNPUBLISHED"
    researcher.press(asked, "Publish")
    researcher.press(researcher.press(RECRUITING, "Add places…", total="12"), "Add the places")
    researcher.press(RECRUITING, "Pause on Prolific")
    assert (only(prolific)["status"], only(prolific)["total_available_places"]) == ("PAUSED", 12)
    players = [take_part(lab, prolific, 1), take_part(lab, prolific, 2, finish=False)]
    stranger = lab.enrol(external_id="<b>").play()
    compared = researcher.press(RECRUITING, "Compare with our runs")
    assert "no submission" in rows(compared)[stranger.pseudonym][0]
    researcher.press(researcher.press(RECRUITING, "Approve…"), "Approve")
    researcher.press(researcher.press(RECRUITING, "Pay bonuses…"), "Pay now")
    assert [prolific.received(each.link) for each in players] == [each.earned for each in players]
    researcher.press("studies/study/payments", "Check: batch 1")
    assert "Paid by Prolific" in words(researcher.get("studies/study/payments"))
    assert "Joined 2" in words(researcher.press(RECRUITING, "Fetch demographics"))
