"""What the page shows is what is stored, and no answer is easier to give than another."""

import time

import pytest
from selenium.webdriver import ActionChains, Keys

from tests.support.api import read_rows
from tests.support.browser import wait_for
from tests.support.participant import Participant
from tests.support.server import serve
from trustbandit.examples import example_path
from trustbandit.study import load_study


def as_shown(trials):
    keys = ("recommended", "chosen", "reward")
    return [(int(seen["trial"]), *(seen[key] for key in keys)) for seen in trials]


def as_stored(rows):
    keys = ("trial", "recommended", "chosen", "reward")
    return [tuple(float(row[key]) if row[key] else None for key in keys) for row in rows]


@pytest.mark.extra
def test_the_export_of_the_whole_example_equals_what_the_page_showed(person, tmp_path):
    study = load_study(example_path("classic"))
    right = [question.options.index(question.answer) for question in study.quiz.questions]
    with serve(tmp_path, example_path("classic")) as server:
        person.open(f"{server.url}/s/{study.name}")
        screen = person.advance_to("trial", quiz=right)
        while screen["kind"] != "end":
            done = len(person.trials)
            if screen["kind"] != "trial":
                screen = person.step()
                continue
            if done == 30:
                assert person.reload() == screen
            screen = person.play_trial(follow=done % 3 > 0, arm=done % 5)
        export = server.export()

    practice, real = person.trials[: study.task.practice], person.trials[study.task.practice :]
    rows = read_rows(export, "trials")
    assert len(rows) == study.task.trials
    assert as_stored(rows) == as_shown(real)
    assert as_stored(read_rows(export, "practice")) == as_shown(practice)
    assert [row["followed"] == "1" for row in rows] == [seen["follow"] for seen in real]
    assert {row["trust_set"] for row in rows} == {"|".join(map(str, real[0]["shortlist"]))}
    assert [row["trial"] for row in rows if row["reloaded"] == "1"] == [person.trials[30]["trial"]]
    assert [float(row["rating"]) for row in read_rows(export, "ratings")] == [0.5] * 4
    assert len(read_rows(export, "questionnaires")) == len(study.questionnaires[0].items)
    (stored,) = read_rows(export, "participants")
    assert stored["status"] == "completed"
    assert stored["participant"] in person.text()
    assert float(stored["points"]) == real[-1]["score"] == float(person.text("[data-amount=score]"))
    assert person.text("#code")


@pytest.mark.parametrize("name", ["explicit", "direct", "own-first", "alone", "gaussian"])
def test_each_way_of_answering_is_stored_as_shown_across_a_reload(person, hosted, name):
    person.open(hosted.link(name))
    screen = person.advance_to("pick" if name == "own-first" else "trial")
    for number in range(4):
        if number == 2:
            assert person.reload() == screen
        # The first round picks the advised arm for oneself, where the advice is known.
        arm = (screen["recommended"] or 0) if number == 0 else number % 3
        screen = person.play_trial(follow=number % 2 == 1, arm=arm)

    rows = hosted.latest(name, "trials")
    assert as_stored(rows) == as_shown(person.trials)
    assert person.trials[-1]["score"] == pytest.approx(sum(float(row["reward"]) for row in rows))
    for row, seen in zip(rows, person.trials, strict=True):
        known = name == "explicit" or seen["own_pick"] not in (None, seen["recommended"])
        assert row["followed"] == (str(int(seen["follow"])) if known else "")
        if name == "own-first":
            assert int(row["own_pick"]) == seen["own_pick"]
        if name == "gaussian":
            others = [arm for arm in range(4) if arm != seen["chosen"]]
            for arm in others:
                paid = float(row[f"draw_{arm}"])
                assert f"{'ABCD'[arm]} would have paid {paid:.1f}." in seen["outcome"]


def test_following_and_deviating_take_the_same_presses_on_equal_buttons(person, hosted):
    person.open(hosted.link("explicit"))
    screen = person.advance_to("trial")
    follow, choose = (person.find(f"[data-action={name}]").rect for name in ("follow", "choose"))
    assert [follow[key] for key in ("y", "height", "width")] == pytest.approx(
        [choose[key] for key in ("y", "height", "width")], abs=1
    )
    assert len({tuple(machine.size.values()) for machine in person.find_all("[data-arm]")}) == 1
    assert person.driver.switch_to.active_element.tag_name == "h1"

    person.pull(screen["recommended"])
    assert person.screen() == screen
    person.press("follow")
    person.pull((screen["recommended"] + 1) % 3)
    assert person.screen() == screen

    person.play_trial()
    (row,) = hosted.latest("explicit", "trials")
    assert row["advice_first"] == str(int(follow["x"] < choose["x"]))


def test_the_robot_points_at_its_advice_and_is_new_in_each_block(person, hosted):
    person.open(hosted.link("blocks"))
    robots = set()
    for _ in range(2):
        screen = person.advance_to("trial")
        robot = person.find(".robot")
        robots |= {robot.get_attribute("data-look"), robot.accessible_name}
        miss = person.driver.execute_script("""
            const beam = document.querySelector('.pointing .beam');
            const tip = beam.getPointAtLength(1e6).matrixTransform(beam.getScreenCTM());
            const box = document.querySelector('.machine:has(.advised)').getBoundingClientRect();
            return Math.hypot(tip.x - box.left - box.width / 2, tip.y - box.top);""")
        assert miss < 3
        assert person.text("#speech") == f"I suggest {'ABCD'[screen['recommended']]}."
        person.play_trial()
    assert len(robots) == 4


def test_a_double_click_or_a_held_key_answers_one_round_with_one_request(browser, hosted):
    person = Participant(browser)  # at the page's real pace
    person.open(hosted.link("direct"))
    person.advance_to("trial")
    browser.execute_script("performance.clearResourceTimings()")
    ActionChains(browser, duration=0).double_click(person.find("[data-arm='0']")).perform()
    assert person.screen()["trial"] == "2"

    key = {"type": "keyDown", "key": "2", "code": "Digit2"}
    browser.execute_cdp_cmd("Input.dispatchKeyEvent", key)
    assert person.screen()["trial"] == "3"
    browser.execute_cdp_cmd("Input.dispatchKeyEvent", key | {"autoRepeat": True})
    assert person.screen()["trial"] == "3"
    assert browser.execute_script("return performance.getEntriesByType('resource').length") == 2


def test_the_game_can_be_played_by_keyboard_and_is_read_aloud(person, hosted):
    person.open(hosted.link("explicit"))

    def type_keys(*keys):
        ActionChains(person.driver).send_keys(*keys).perform()
        return person.screen()

    for _ in ("consent", "instructions", "block"):
        screen = type_keys(Keys.TAB, Keys.ENTER)
    advice = f"I suggest {'ABCD'[screen['recommended']]}."
    assert advice in person.find("#spoken").get_attribute("textContent")
    on_left = person.find(".choice").get_attribute("data-action") == "choose"
    assert type_keys(Keys.ARROW_LEFT if on_left else Keys.ARROW_RIGHT, "3")["trial"] == "2"
    assert person.text("#outcome").startswith("C paid")


def test_response_time_and_time_away_are_logged(person, hosted):
    driver = person.driver
    person.open(hosted.link("direct"))
    person.advance_to("block")
    started = time.monotonic()
    person.step()
    game = driver.current_window_handle
    driver.switch_to.new_window("tab")
    time.sleep(0.4)
    driver.switch_to.window(game)
    wait_for(driver, lambda: driver.execute_script("return document.hasFocus()"))
    person.play_trial()
    elapsed_ms = (time.monotonic() - started) * 1000
    person.play_trial()

    away, present = hosted.latest("direct", "trials")
    assert 300 < float(away["unfocused_ms"]) <= float(away["rt_ms"]) < elapsed_ms
    assert (away["focus_losses"], present["focus_losses"]) == ("1", "0")
    assert float(present["unfocused_ms"]) == 0 < float(present["rt_ms"])


def test_a_questionnaire_has_no_defaults_and_stores_any_script(person, hosted):
    person.open(hosted.link("form"))
    screen = person.consent()
    person.press("continue")
    assert person.screen() == screen
    assert [bool(error.text) for error in person.find_all(".error")] == [True] * 5 + [False]
    assert person.driver.switch_to.active_element == person.find("input")

    for item, value in (("ends", 11), ("worded", 2), ("choice", 2)):
        person.find(f"[data-item={item}] [value='{value}']").click()
    person.find("[data-item=slider] input").send_keys(Keys.HOME)
    person.find("textarea").click()
    person.driver.execute_cdp_cmd("Input.insertText", {"text": "信任 🤖, größer"})
    assert "<b>Dog</b>" in person.text()
    person.press("continue")
    person.screen("instructions")

    rows = {row["item"]: row for row in hosted.latest("form", "questionnaires")}
    values = [float(rows[item]["value"]) for item in ("ends", "worded", "slider", "choice")]
    assert values == [11, 2, -10, 2]
    assert rows["text"]["text"] == "信任 🤖, größer"
    assert rows["skipped"]["value"] == ""
