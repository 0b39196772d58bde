"""What a trial can hold: media, set times, second answers, and each way of giving advice."""

import time
from itertools import pairwise

import pytest
from selenium.webdriver import Keys

from tests.support.browser import save_downloads, wait_for
from tests.support.participant import Participant

pytestmark = pytest.mark.extra

# Notes when each phase begins, and when the stimulus is hidden.
WATCH_PHASES = """
window.phases = [];
new MutationObserver(() => {
  const board = document.querySelector('.board, .card');
  const over = board.querySelector('.over') ? ' over' : '';
  const name = `${board.dataset.trial} ${board.dataset.phase}${over}`;
  if (name !== phases.at(-1)?.[0]) phases.push([name, performance.now()]);
}).observe(document.body, {attributes: true, childList: true, subtree: true});"""


def phase_lengths(driver):
    return {a[0]: b[1] - a[1] for a, b in pairwise(driver.execute_script("return phases"))}


def block_media(driver, pattern="*/studies/*/media/*"):
    driver.execute_cdp_cmd("Network.enable", {})
    driver.execute_cdp_cmd("Network.setCacheDisabled", {"cacheDisabled": True})
    driver.execute_cdp_cmd("Network.setBlockedURLs", {"urls": [pattern] if pattern else []})


def test_set_times_are_kept_and_a_miss_is_logged(browser, hosted):
    person = Participant(browser)  # at the page's real pace
    person.open(hosted.link("timed"))
    person.advance_to("block")
    assert not person.find_all("[data-action=continue]")
    browser.execute_script(WATCH_PHASES)
    person.type_keys("2")
    person.screen("trial")
    assert person.find(".timer").is_displayed()
    assert not person.find(".stimulus img").is_displayed()
    person.type_keys("2", "1")  # the scanner's next pulse, and then the answer
    person.screen("debrief")

    lasted = phase_lengths(browser)
    least = {
        "1 pause": 400,
        "1 watch": 200,
        "1 sent over": 300,
        "1 outcome over": 500,
        "2 choice over": 4000,
    }
    assert all(lasted[phase] > ms - 20 for phase, ms in least.items()), lasted
    assert lasted["1 watch"] + lasted["1 watch over"] > 980
    played, missed = hosted.latest("timed", "trials")
    assert (played["chosen"], played["missed"]) == ("0", "0")
    assert float(played["rt_ms"]) < lasted["1 choice over"] + 20  # the lead-in is not in it
    assert (missed["chosen"], missed["missed"], missed["rt_ms"]) == ("", "1", "")
    assert (float(missed["reward"]), missed["said_after"]) == (-2, "Sooner, please.")


def test_a_reload_gives_no_more_time_and_no_second_look(person, hosted):
    person.open(hosted.link("timed"))
    person.advance_to("trial")
    link = person.driver.current_url
    person.driver.get("about:blank")
    time.sleep(4)
    watching = {"source": f"addEventListener('DOMContentLoaded', () => {{ {WATCH_PHASES} }})"}
    person.driver.execute_cdp_cmd("Page.addScriptToEvaluateOnNewDocument", watching)
    assert person.open(link)["trial"] == "2"
    phases = [name for name, _ in person.driver.execute_script("return phases")]
    assert "1 watch" not in phases
    assert "1 watch over" in phases
    person.type_keys("2", "1")  # the start key still presses nothing
    person.screen("debrief")
    assert [row["chosen"] for row in hosted.latest("timed", "trials")] == ["", "0"]


def test_a_block_waits_for_its_media_which_play_out_before_the_choice(browser, hosted):
    person = Participant(browser)
    block_media(browser)
    person.open(hosted.link("media"))
    person.consent()
    person.press("continue")
    wait_for(browser, lambda: person.find_all("[data-kind=loading]") and person.text("#connection"))
    block_media(browser, None)
    person.screen("block")

    block_media(browser)  # from here on, nothing is fetched
    for player in ("audio", "video"):
        person.step()
        assert person.find(player).get_property("ended")
    assert person.text("figcaption") == "Which colour?"
    assert person.step()["kind"] == "debrief"


def test_a_sound_that_may_not_start_by_itself_gets_a_button(person, hosted):
    person.open(hosted.link("media"))
    person.advance_to("block")
    person.driver.execute_script("""
        const play = HTMLMediaElement.prototype.play;
        HTMLMediaElement.prototype.play = function () {
          return window.event?.type === 'click' ? play.call(this)
            : Promise.reject(new DOMException('', 'NotAllowedError'));
        };""")
    person.press("continue")
    wait_for(person.driver, lambda: person.find_all("[data-action=listen]"))
    person.pull(0)
    person.press("listen")
    assert person.screen("trial")["trial"] == "1"


def test_a_browser_that_cannot_play_a_file_is_told_so_before_the_block(person, hosted):
    unable = {"source": "HTMLMediaElement.prototype.canPlayType = () => ''"}
    person.driver.execute_cdp_cmd("Page.addScriptToEvaluateOnNewDocument", unable)
    person.open(hosted.link("media"))
    person.advance_to("refusal")
    assert "could not be shown" in person.text()
    assert any("cannot show" in entry["message"] for entry in person.driver.get_log("browser"))
    assert person.withdraw()["ending"] == "withdrew"


def test_pictures_second_answers_and_a_reaction_are_shown_and_stored(person, hosted, tmp_path):
    def widths():
        return [image.get_property("naturalWidth") > 0 for image in person.find_all("main img")]

    person.open(hosted.link("scenes"))
    wait_for(person.driver, lambda: widths() == [True])
    save_downloads(person.driver, tmp_path)
    person.press("save-consent")
    copy = tmp_path / "consent-scenes.html"
    assert 'src="data:image/svg' in wait_for(
        person.driver, lambda: copy.exists() and copy.read_text("utf-8")
    )
    person.advance_to("block")
    assert "Good day." in person.text()
    person.step()
    assert widths() == [True, True]  # the stimulus and the robot
    person.pull(1)
    person.screen()
    person.type_keys("2")  # the certainty, not the second machine
    person.screen("trial")
    assert "Confidence: 80%" in person.text()
    person.press("switch")
    assert person.screen()["phase"] == "stake"
    person.type_keys(Keys.END, Keys.ARROW_LEFT, Keys.ENTER)
    assert person.screen()["phase"] == "certainty"
    assert person.reload()["phase"] == "certainty"
    person.find("[data-action=amount][value='5']").click()
    person.screen("pick")
    person.play_trial(arm=1)

    first, second = hosted.latest("scenes", "trials")
    answers = [first[key] for key in ("own_pick", "own_certainty", "chosen", "stake", "certainty")]
    assert answers == ["1", "2", "0", "19", "5"]
    assert (float(first["reward"]), float(first["scale_rt_ms"]) > 0) == (-19, True)
    assert person.trials[0]["reward"] == float(second["reward"])
    assert person.trials[0]["right"] == 1


def test_a_reaction_stays_long_enough_to_read(browser, hosted):
    person = Participant(browser)
    person.open(hosted.link("scenes"))
    person.advance_to("pick")
    browser.execute_script(WATCH_PHASES)
    person.play_trial()
    assert person.trials[0]["speech"] == "That was my mistake, and I am sorry for it."
    assert phase_lengths(browser)["1 outcome"] > 60_000 * 10 / 200  # its ten words, at 200 a minute


def test_advice_on_request_by_bet_afterwards_and_not_at_all(person, hosted):
    person.open(hosted.link("advice"))
    person.advance_to("block")
    assert [robot.accessible_name for robot in person.find_all(".robot")] == ["Ada", "Bo", "Cy"]
    assert person.step()["recommended"] is None
    ask_bo = person.find_all("[data-action=ask]")[1]
    assert ask_bo.text == "Ask Bo (costs 0.25)"
    ask_bo.click()
    person.screen("trial")
    person.play_trial()
    person.play_trial(follow=False)
    assert "Hello again" in person.text()
    person.step()
    person.play_trial(follow=False)
    assert len(person.step()["offered"]) == 2
    person.play_trial(arm=1)
    person.step()
    assert not person.find_all("#score, .history")
    person.advance_to("debrief")

    rows = hosted.latest("advice", "trials")
    asked, unasked, bet, after, silent, hidden = person.trials
    assert [row["advice_timing"] for row in rows[:5]] == [
        "requested",
        "declined",
        "bet",
        "after",
        "withheld",
    ]
    assert [int(row["chosen"]) for row in rows] == [seen["chosen"] for seen in person.trials]
    assert (rows[0]["robot"], asked["reward"]) == ("Bo", pytest.approx(float(rows[0]["reward"])))
    assert (
        unasked["advised"]
        is silent["advised"]
        is bet["recommended"]
        is after["recommended"]
        is None
    )
    assert bet["advised"] == int(rows[2]["recommended"]) != bet["chosen"]
    assert after["advised"] == int(rows[3]["robot_pick"])
    assert "|".join(map(str, after["offered"])) == rows[3]["offered"]
    assert (silent["speech"], hidden["reward"], hidden["score"]) == ("", None, None)


def test_a_test_run_says_so_and_can_skip_ahead(person, hosted):
    person.open(hosted.link("twelve"))
    person.consent()
    assert not person.find("#banner").is_displayed()
    person.open(hosted.test_link("twelve"))
    person.advance_to("trial")
    assert "test run" in person.text("#banner")
    for kind in ("debrief", "end"):
        person.press("skip")
        person.screen(kind)
    assert not person.find_all("[data-action=skip]")
