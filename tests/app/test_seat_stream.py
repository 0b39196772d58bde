"""A seat's events, the robot that speaks them, and what happens when it drops out."""

import json
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from dataclasses import replace

import pytest

from app.web.server import THREADS, running_in_background
from tests.support.api import over_http, read_rows
from tests.support.console import words
from tests.support.hosts import program, wait_for
from tests.support.lab import Lab
from tests.support.robots import Room, furhat_stand_in, room_study, rosbridge_stand_in
from tests.support.server import free_port
from trustbandit import InputError
from trustbandit.seat import Seat, SeatError
from trustbandit.study import every_block, parse_study

SPEAKS = 'voice = "robot"\n'
REACTS = (
    '[robot.says]\nadvice = "Try {arm} & win!"\nafter_following = "Thanks."\nafter_refusal = "Oh."'
)
ROOM = "studies/study/room"


@contextmanager
def served(lab):
    with running_in_background(lab.app, replace(lab.settings, port=0)) as url:
        yield url


def test_a_trial_is_a_screen_advice_words_a_choice_and_an_outcome(lab):
    room = Room(lab, room_study(SPEAKS, more=REACTS), count=2)
    start = room.call("events", speaks=True)["after"]
    person = room.sit().play("trial")
    number, arm = person.step["number"], person.step["recommended"]
    person.tell("shown")
    assert person.tell("outcome") == person.tell("advice", number + 1) == "absent"
    assert person.tell("advice") == person.tell("advice") == "waiting"
    screen, advice, line = room.events(start)
    assert (screen["screen"], advice["arm"], line["text"]) == (
        "trial",
        arm,
        f"Try {'ABC'[arm]} & win!",
    )
    assert not room.call("spoken", seat=1, event=line["id"])["in_time"]
    assert room.call("spoken", event=line["id"])["in_time"]
    assert person.tell("advice", wait=True) == "spoken"

    result = person.answer({"followed": True})["result"]
    person.tell("choice", number, ago_ms=30_000)
    person.tell("outcome", number)
    choice, outcome, reaction = room.events(line["id"])
    assert (choice["arm"], choice["followed"], choice["final"]) == (arm, True, True)
    assert choice["age"] >= 30 > outcome["age"]
    assert (outcome["reward"], reaction["text"]) == (result["reward"], "Thanks.")
    assert (outcome["participant"], outcome["block"], outcome["trial"]) == (person.pseudonym, 1, 1)
    assert room.events(seat=1) == []
    person.withdraw(erase=True)
    assert room.events() == []


def test_only_the_robots_own_link_opens_the_stream(sqlite_lab):
    room = Room(sqlite_lab, room_study(), count=2)
    person, (mine, theirs) = room.sit(), (key.split("-") for key in room.keys)
    for key in (person.token, room.secrets[0], f"{mine[0]}-{theirs[1]}", "9" * 30, "1-é"):
        assert sqlite_lab.send("POST", "/api/v1/robot/events", {}, key)[0] == 401
    for body in ({"after": -1}, {"after": 2**40}, {"wait": 60}, {"speaks": "yes"}):
        assert sqlite_lab.send("POST", "/api/v1/robot/events", body, room.keys[0])[0] == 400
    with served(sqlite_lab) as url:
        assert Seat(f" {room.link(url)}\n").name == "Seat 1"
        for link in (f"{url}/s/study#seat={room.secrets[0]}", room.link(url) + "0", "http://["):
            with pytest.raises(SeatError, match="Lab room"):
                Seat(link)


def test_hidden_rewards_are_in_no_event_and_a_reload_loses_no_choice(sqlite_lab):
    room = Room(sqlite_lab, room_study(task='feedback = "none"'))
    person = room.sit()
    person.play_aloud()
    person.answer()
    person.tell("shown")
    events = room.events()
    kinds = ["screen", "advice", "choice", "outcome", "choice", "screen"]
    assert [event["type"] for event in events] == kinds
    assert (events[3]["reward"], events[3]["score"], events[3]["in_room"]) == (None, None, False)


def test_a_robot_that_drops_out_holds_up_one_line_and_the_trials_say_so(lab, caplog):
    room = Room(lab, room_study(SPEAKS + "patience = 0.1", trials=4))
    person = room.sit()
    assert "No robot" in words(room.researcher.get(ROOM))
    assert person.play_aloud() == "absent"
    room.events(speaks=False)
    assert "No robot" in words(room.researcher.get(ROOM))
    room.events(speaks=True)
    assert "Robot connected" in words(room.researcher.get(ROOM))
    assert [person.play_aloud(), person.play_aloud()] == ["timed_out", "absent"]
    # Back again, it is not given the lines that are past.
    assert "words" not in [event["type"] for event in room.events(speaks=True)]
    assert "3 lines not spoken" in words(room.researcher.get(ROOM))
    assert "Seat 1: no robot is connected" in words(room.researcher.get("studies/study/log"))
    assert caplog.text.count("A line was not spoken") == 1
    person.answer({"followed": True, "speech_after": "failed"})
    person.play()
    trials = read_rows(lab.export())
    assert [row["speech"] for row in trials] == ["absent", "timed_out", "absent", ""]
    assert [row["speech_after"] for row in trials] == ["", "", "failed", ""]
    lab.command("verify")


def test_the_page_and_the_robot_may_use_different_servers(lab):
    room = Room(lab, room_study(SPEAKS + "patience = 60"))
    with (
        closing(Lab(lab.folder, lab.settings.database)) as other,
        served(lab) as page_url,
        served(other) as robot_url,
        ThreadPoolExecutor() as pool,
    ):
        events = iter(Seat(room.link(robot_url)))
        playing = pool.submit(room.sit(over_http(page_url)).play_aloud)
        assert [next(events).type for _ in range(3)] == ["screen", "advice", "words"]
        time.sleep(0.2)
        assert not playing.done()
        assert next(events).type == "choice"
        assert playing.result() == "spoken"


def test_a_restarted_script_says_the_line_that_is_awaited(sqlite_lab):
    room = Room(sqlite_lab, room_study(SPEAKS + "patience = 60"))
    room.events(speaks=True)
    assert room.sit().play("trial").tell("advice") == "waiting"
    assert room.call("events")["events"] == []
    assert [each["type"] for each in room.call("events", speaks=True)["events"]] == ["words"]


def test_waiting_robots_take_no_thread_from_answers(sqlite_lab, monkeypatch):
    room, count = Room(sqlite_lab, room_study(), count=2), THREADS + 4
    waiting = sqlite_lab.app.extensions["waiting"]
    until = waiting.until
    monkeypatch.setattr(waiting, "until", lambda topic, look, _: until(topic, look, 50))
    with served(sqlite_lab) as url, ThreadPoolExecutor(count) as pool:
        send = over_http(url)
        ask = ("POST", "/api/v1/robot/events", {"after": 0}, room.keys[0])
        robots = [pool.submit(send, *ask) for _ in range(count)]
        wait_for(lambda: len(waiting._held) == count)
        room.sit(send, seat=1).play()
        assert not any(robot.done() for robot in robots)
        room.sit(send).tell("shown")
        assert {len(robot.result()[1]["events"]) for robot in robots} == {1}


def test_a_condition_can_put_the_robot_in_the_room():
    levels = '[[conditions]]\nname = "screen"\n[[conditions]]\nname = "room"\nrobot.lab.voice = '
    study = parse_study(room_study('show = "words"', more=f'{levels}"robot"'))
    labs = [block.robots[0].character.lab for block in every_block(study)]
    assert [(each.voice, each.show) for each in labs] == [("none", "words"), ("robot", "words")]


@pytest.mark.parametrize(
    ("settings", "said"),
    [
        ('show = "nothing"', "robot.lab.show"),
        ('phrases = ["Hello"]', "Add wizard"),
        ('wizard = "words"\nphrases = ["Try {arms}"]', "{arms}"),
    ],
)
def test_settings_that_cannot_work_are_refused(settings, said):
    with pytest.raises(InputError, match=said):
        parse_study(room_study(settings))


@contextmanager
def bridge(name, *arguments):
    command = [sys.executable, "-m", f"trustbandit.bridges.{name}", *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            assert "Following Seat 1" in process.stdout.readline()
            yield
        finally:
            process.kill()


def test_the_furhat_bridge_speaks_and_outlasts_the_robots_faults(sqlite_lab):
    room = Room(sqlite_lab, room_study(SPEAKS + "patience = 60", more=REACTS, trials=4))
    port, heard = free_port(), []
    with served(sqlite_lab) as url, bridge("furhat", room.link(url), "127.0.0.1", "--port", port):
        person = room.sit(over_http(url))
        assert person.play_aloud() == "failed"
        with furhat_stand_in(port, [], works=lambda: False):
            assert person.play_aloud() == "failed"
        with furhat_stand_in(port, heard):
            assert person.play_aloud() == "spoken"
    step, _, result = person.trials[-1]
    assert heard == [
        ("/furhat/gesture", {"name": "Nod"}),
        ("/furhat/say", {"text": step["say"], "blocking": "true"}),
        ("/furhat/say", {"text": result["said"], "blocking": "true"}),
    ]


def test_the_ros_bridge_speaks_and_outlasts_a_restart_of_rosbridge(sqlite_lab):
    room = Room(sqlite_lab, room_study(SPEAKS + "patience = 60"))
    port, heard = free_port(), []
    with served(sqlite_lab) as url, bridge("ros", room.link(url), f"ws://127.0.0.1:{port}"):
        person = room.sit(over_http(url))
        with rosbridge_stand_in(port, []):
            assert person.play_aloud() == "spoken"
        assert person.play_aloud() == "failed"
        with rosbridge_stand_in(port, heard):
            assert person.play_aloud() == "spoken"
            wait_for(lambda: '"outcome"' in heard[-1][1])
    said = [data for topic, data in heard if topic == "/trustbandit/say"]
    assert said == [f"I suggest {'ABC'[person.trials[-1][0]['recommended']]}."]
    events = [json.loads(data) for topic, data in heard if topic == "/trustbandit/events"]
    kinds = [event["type"] for event in events if event["trial"] == 3]
    assert kinds == ["screen", "advice", "words", "choice", "outcome"]


@pytest.mark.extra
def test_markers_reach_a_real_lsl_inlet_in_order():
    program("unshare"), program("ip")
    command = [sys.executable, "-m", "benchmarks.marker_delay", "--trials", "2"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stderr
    kinds = ["screen/trial", "advice", "choice", "outcome"]
    expected = [f"{kind}/block-1/trial-{trial}" for trial in (1, 2) for kind in kinds]
    assert " ".join(expected) in done.stdout
