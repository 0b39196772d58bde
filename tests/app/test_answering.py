from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import timedelta

import pytest
import sqlalchemy as sa

from app.storage.tables import now
from tests.support.api import read_rows
from tests.support.lab import Lab

QUIZ = """
[quiz]
attempts = 2
[[quiz.questions]]
text = "Two and two?"
options = ["five", "four"]
answer = "four"
"""


def test_the_same_answer_gets_the_same_reply_and_is_stored_once(lab):
    lab.add_study()
    player = lab.enrol().play("trial")
    number, advised = player.step["number"], player.step["recommended"]
    first = player.answer({"followed": True, "rt_ms": 812.5})
    assert player.post(number, {"followed": True, "arm": advised, "rt_ms": 990}) == (200, first)
    player.play()
    assert player.post(number, {"followed": True}) == (200, first)
    rows = read_rows(lab.export())
    assert [row["trial"] for row in rows] == ["1", "2", "3", "4", "5"]
    assert rows[0]["rt_ms"] == "812.5"


def test_another_answer_or_a_step_out_of_turn_gets_the_current_step(lab):
    lab.add_study()
    player = lab.enrol().play("trial")
    number = player.step["number"]
    player.answer({"followed": True})
    for attempt in (number, number + 2, 0):
        status, reply = player.post(attempt, {"followed": False, "arm": 1})
        assert (status, reply["step"]) == (409, player.step)


def test_of_many_racing_answers_one_is_stored(lab):
    lab.add_study()
    player = lab.enrol().play("trial")
    number = player.step["number"]
    with ThreadPoolExecutor(4) as pool:
        replies = list(
            pool.map(lambda arm: player.post(number, {"followed": False, "arm": arm}), range(4))
        )
    assert sorted(status for status, _ in replies) == [200, 409, 409, 409]
    (winner,) = (arm for arm, (status, _) in enumerate(replies) if status == 200)
    assert [row["chosen"] for row in read_rows(lab.export())] == [str(winner)]


@pytest.mark.parametrize("response", ["explicit", "own-first"])
def test_servers_taking_turns_give_the_run_that_one_server_gives(lab, tmp_path, response):
    parts = {"top": "seed = 3", "task": f'response = "{response}"\nblocks = 2\nshortlist = 2'}
    lab.add_study(**parts, trials=12, policies=["trust-aware-bayes"])
    shared = lab.enrol()
    with closing(Lab(lab.folder, lab.settings.database)) as second:
        while shared.step["kind"] != "end":
            shared.send = second.send if shared.step["number"] % 5 in (1, 2) else lab.send
            shared.answer()
    with closing(Lab(tmp_path / "alone")) as alone:
        alone.add_study(**parts, trials=12, policies=["trust-aware-bayes"])
        assert alone.enrol().play().seen == shared.seen


def test_a_server_with_an_outdated_run_answers_by_what_is_stored(lab):
    lab.add_study()
    moved, left, erased = (lab.enrol().play("trial") for _ in range(3))
    number, follow = moved.step["number"], {"followed": True}
    with closing(Lab(lab.folder, lab.settings.database)) as second:
        moved.send = left.send = erased.send = second.send
        moved.answer({"followed": False, "arm": 1})
        left.withdraw()
        erased.withdraw(erase=True)
    moved.send = left.send = erased.send = lab.send
    for player in (moved, left):
        status, reply = player.post(number, follow)
        assert (status, reply["step"]) == (409, player.step)
    assert erased.post(number, {"arm": "no"})[0] == erased.post(number, follow)[0] == 401
    assert len(moved.play().trials) == len(read_rows(lab.export())) == 5
    assert "replay exactly" in lab.command("verify")


def test_advice_is_sent_only_once_the_own_pick_is_stored(lab):
    lab.add_study(task='response = "own-first"', policies=["ucb"])
    player = lab.enrol().play("pick")
    assert "recommended" not in player.step
    player.answer({"arm": 2})
    assert lab.row(player).step == player.step
    assert player.step["own_pick"] == 2
    assert player.step["recommended"] in range(4)


def test_a_reload_returns_to_the_same_step_and_the_gap_is_logged(lab):
    lab.add_study()
    player = lab.enrol().play("trial", trial=3)
    lab.change(player, last_seen_at=now() - timedelta(seconds=90))
    status, reply = lab.send("GET", "/api/v1/step", token=player.token)
    assert (status, reply["step"]) == (200, player.step)
    (event,) = read_rows(lab.export(), "events")
    assert (event["event"], event["step"]) == ("resumed", str(player.step["number"]))
    assert float(event["gap_seconds"]) >= 90


def test_each_person_finishes_under_the_version_that_they_started(lab):
    lab.add_study(trials=3, policies=["ucb"])
    early = lab.enrol().play("trial")
    lab.add_study(trials=6, policies=["greedy"])
    late = lab.enrol()
    assert (len(early.play().trials), len(late.play().trials)) == (3, 6)
    people = read_rows(lab.export(), "participants")
    assert [row["study_version"] for row in people] == ["1", "2"]
    assert [row["policy_version"].split("@")[0] for row in people] == ["ucb", "greedy"]


def test_the_advice_on_screen_is_what_is_stored_even_if_the_policy_would_now_differ(lab):
    lab.add_study(policies=["ucb"])
    player = lab.enrol().play("trial")
    shown = player.step | {"recommended": (player.step["recommended"] + 1) % 4}
    lab.change(player, step=shown)
    with closing(Lab(lab.folder, lab.settings.database)) as upgraded:
        player.send = upgraded.send
        assert player.answer({"followed": True})["result"]["chosen"] == shown["recommended"]
    assert read_rows(lab.export())[0]["recommended"] == str(shown["recommended"])


def test_each_ending_has_its_own_code_and_redirect(lab):
    endings = """
[recruitment]
via = "prolific"
completed = { code = "DONE" }
failed_quiz = { code = "QUIZ" }
no_consent = { code = "NOPE" }
withdrew = { code = "LEFT", redirect = "https://example.org/left?c={code}&who={id}" }
"""
    lab.add_study(more=QUIZ + endings)
    passer = lab.enrol(external_id="a").play("quiz")
    assert passer.answer({"answers": [0]})["result"] == {"passed": False, "n_wrong": 1}
    passer.answer({"answers": [1]})
    ends = [passer.play().step, lab.enrol(external_id="b").play().step]
    ends.append(lab.enrol(external_id="c&d").withdraw())
    prolific = "https://app.prolific.com/submissions/complete?cc="
    assert [(end["ending"], end["code"], end["redirect"]) for end in ends] == [
        ("completed", "DONE", prolific + "DONE"),
        ("failed_quiz", "QUIZ", prolific + "QUIZ"),
        ("withdrew", "LEFT", "https://example.org/left?c=LEFT&who=c%26d"),
    ]
    assert passer.enrolment["study"]["no_consent"]["redirect"] == prolific + "NOPE"
    assert len({end["html"] for end in ends}) == 3


def test_withdrawal_ends_the_run_and_keeps_the_trials_so_far(lab):
    lab.add_study()
    player = lab.enrol().play("trial", trial=3)
    number = player.step["number"]
    end = player.withdraw()
    assert player.withdraw() == end
    status, reply = player.post(number, {"followed": True})
    assert (status, reply["step"]) == (409, end)
    assert [row["status"] for row in read_rows(lab.export())] == ["withdrew"] * 2


def test_withdrawing_after_the_end_leaves_the_person_completed(sqlite_lab):
    sqlite_lab.add_study()
    player = sqlite_lab.enrol().play()
    end = player.step
    assert player.withdraw() == end


def test_a_person_can_fetch_the_consent_text_that_they_agreed_to(lab):
    lab.add_study(more='[text]\nconsent_md = "First **terms**"')
    player = lab.enrol()
    lab.add_study(more='[text]\nconsent_md = "Second terms"')
    _, copy = lab.send("GET", "/api/v1/consent", token=player.token)
    assert copy["html"] == "<p>First <strong>terms</strong></p>\n"
    assert copy["consented_at"].endswith("+00:00")


def test_a_request_without_a_token_is_refused_before_its_body_is_read(sqlite_lab):
    assert sqlite_lab.send("POST", "/api/v1/withdrawal", {"erase": "maybe"})[0] == 401


def test_a_number_that_is_not_finite_is_never_stored_but_the_word_is(lab):
    lab.add_study()
    player = lab.enrol()
    for number in ("nan", "-inf"):
        with pytest.raises((ValueError, sa.exc.StatementError), match="Out of range"):
            lab.change(player, step={"score": float(number)})
    lab.change(player, step={"typed": "NaN to Infinity"})
    assert lab.row(player).step == {"typed": "NaN to Infinity"}
