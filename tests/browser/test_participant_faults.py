"""Dropped connections, reloads, second tabs and shared computers."""

import pytest
from selenium.webdriver import Keys

from tests.support.api import read_rows, study_text
from tests.support.browser import chrome, wait_for
from tests.support.participant import Participant, hurry
from tests.support.server import serve

pytestmark = pytest.mark.extra

# Stands in for a bad network until `healed` is set. The fault may use `send`, the real fetch.
FAULTY_NETWORK = """
const send = fetch;
window.tries = 0;
window.fetch = async (...request) => {
  if (window.healed) return send(...request);
  tries += 1;
  %s
};"""
LOST_REPLY = "await send(...request); throw new TypeError('lost');"
FAULTS = {
    "full disk": "return Response.json({error: 'unavailable'}, {status: 503});",
    "busy": "return Response.json({error: 'busy'}, {status: 429, headers: {'Retry-After': 1}});",
    "wifi login page": "return new Response('<html>Log in</html>');",
    "lost reply": LOST_REPLY,
}


def wait_for_retries(person):
    wait_for(person.driver, lambda: person.driver.execute_script("return tries > 1"))
    assert "progress is safe" in person.text("#connection")


@pytest.mark.parametrize("fault", FAULTS)
def test_no_reward_or_code_is_shown_until_the_server_confirms_it(person, hosted, fault):
    driver = person.driver
    person.open(hosted.link("short"))
    person.advance_to("trial")
    driver.execute_script(FAULTY_NETWORK % FAULTS[fault])
    person.pull(0)
    wait_for_retries(person)
    assert not person.find_all(".reward")
    driver.execute_script("window.healed = true")
    assert person.screen()["trial"] == "2"
    assert person.text("#connection") == ""

    person.advance_to("debrief")
    driver.execute_script("window.healed = tries = 0")
    person.press("continue")
    wait_for_retries(person)
    assert not person.find_all("#code")
    driver.execute_script("window.healed = true")
    assert person.screen()["ending"] == "completed"


def test_a_request_that_hangs_is_given_up_and_sent_again(person, hosted):
    person.open(hosted.link("short"))
    person.advance_to("trial")
    hang = """window.healed = true;
      return new Promise((_, fail) => request[1].signal.onabort = fail);"""
    soon = "const wait = setTimeout; setTimeout = (act, ms) => wait(act, tries ? ms : ms / 10);"
    person.driver.execute_script(FAULTY_NETWORK % hang + soon)
    assert person.play_trial()["trial"] == "2"


def test_the_page_carries_on_after_the_server_is_killed(person, tmp_path):
    study = study_text("crash", task='response = "direct"', policies=["ucb"])
    with serve(tmp_path, study) as server:
        person.open(f"{server.url}/s/crash")
        person.advance_to("trial")
        person.play_trial(follow=False, arm=2)
        server.kill()
        person.pull(1)
        wait_for(person.driver, lambda: person.text("#connection"))
        server.start()
        assert person.screen()["trial"] == "3"
        assert [row["chosen"] for row in read_rows(server.export(), "trials")] == ["2", "1"]


def test_a_reload_during_enrolment_takes_no_second_place(person, hosted):
    person.open(hosted.link("counted"))
    assert hosted.enrolled("counted") == 0
    person.driver.execute_script(FAULTY_NETWORK % LOST_REPLY)
    person.press("agree")
    wait_for_retries(person)
    person.reload()
    assert person.consent()["kind"] == "instructions"
    assert hosted.enrolled("counted") == 1


@pytest.mark.parametrize("arm", [0, 1], ids=["same answer", "another"])
def test_back_and_a_second_tab_return_to_the_current_step(person, hosted, arm):
    driver = person.driver
    person.open(hosted.link("direct"))
    first = person.advance_to("trial")
    driver.back()
    driver.forward()
    assert person.screen() == first

    stale = driver.current_window_handle
    driver.switch_to.new_window("tab")
    hurry(driver)
    assert person.open(hosted.link("direct")) == first
    person.play_trial(follow=False, arm=0)
    latest = person.play_trial(follow=False, arm=0)
    driver.switch_to.window(stale)
    person.pull(arm)
    assert person.screen() == latest
    assert [row["chosen"] for row in hosted.latest("direct", "trials")] == ["0", "0"]


def test_a_reopened_browser_returns_to_the_current_step(hosted, tmp_path):
    with chrome(profile=tmp_path) as driver:
        person = Participant(driver)
        person.open(hosted.link("direct"))
        screen = person.consent()
    with chrome(profile=tmp_path) as driver:
        assert Participant(driver).open(hosted.link("direct")) == screen


def test_the_study_and_a_reload_work_with_cookies_and_storage_blocked(hosted):
    with chrome(block_storage=True) as driver:
        hurry(driver)
        person = Participant(driver)
        person.open(hosted.link("short"))
        assert driver.execute_script("try { localStorage } catch { return true }")
        screen = person.advance_to("trial")
        assert person.reload() == screen
        assert person.advance_to("end")["ending"] == "completed"


def test_a_finished_run_survives_a_reload_but_does_not_greet_the_next_person(person, hosted):
    link = hosted.link("short")
    person.open(link)
    person.advance_to("end")
    code = person.text("#code")
    person.reload()
    assert person.text("#code") == code
    finished = person.driver.current_window_handle

    person.driver.switch_to.new_window("tab")
    assert person.open(link)["kind"] == "consent"
    person.press("last-code")
    person.screen("end")
    assert person.text("#code") == code
    assert not person.find_all(".receipt")
    person.press("back")
    person.screen("consent")
    person.driver.switch_to.window(finished)
    person.press("next-person")
    person.screen("consent")
    person.advance_to("end")
    person.driver.get(link)  # in the very same tab
    assert person.screen()["kind"] == "consent"


def test_a_different_id_on_the_same_computer_starts_fresh(person, hosted):
    person.open(hosted.link("sona", "?id=1001"))
    screen = person.advance_to("trial")
    assert person.open(hosted.link("sona", "?id=1002"))["kind"] == "consent"
    assert person.consent()["step"] == "1"
    assert person.open(hosted.link("sona", "?id=1001")) == screen


@pytest.mark.parametrize("file", ["forms.js", "main.js", "game.css"])
def test_a_page_that_lacks_one_of_its_files_loads_again_by_itself(browser, hosted, file):
    person = Participant(browser)
    browser.execute_cdp_cmd("Network.enable", {})
    browser.execute_cdp_cmd("Network.setBlockedURLs", {"urls": [f"*/{file}"]})
    browser.get(hosted.link("short"))
    browser.execute_script("window.isBroken = true")
    assert file == "game.css" or "reload this page" in person.find("main").get_attribute(
        "textContent"
    )
    browser.execute_cdp_cmd("Network.setBlockedURLs", {"urls": []})
    wait_for(browser, lambda: not browser.execute_script("return window.isBroken"))
    assert person.consent()["kind"] == "instructions"


def test_a_page_with_no_script_at_all_says_what_to_do(browser, hosted):
    browser.execute_cdp_cmd("Network.enable", {})
    browser.execute_cdp_cmd("Network.setBlockedURLs", {"urls": ["*.js"]})
    browser.get(hosted.link("short"))
    assert "reload this page" in wait_for(browser, Participant(browser).text)


def test_a_fault_in_the_page_itself_offers_a_way_on(person, hosted):
    person.open(hosted.link("short"))
    screen = person.advance_to("trial")
    person.driver.execute_script("Number.prototype.toFixed = null")
    person.pull(0)
    person.screen("refusal")
    assert person.driver.get_log("browser")
    person.press("retry")
    assert int(person.screen("trial")["step"]) == int(screen["step"]) + 1


def test_withdrawal_works_in_a_browser_without_dialogs(person, hosted):
    person.open(hosted.link("short"))
    screen = person.advance_to("trial")
    person.driver.execute_script(
        "delete HTMLDialogElement.prototype.showModal; delete HTMLDialogElement.prototype.close"
    )
    person.press("withdraw")
    assert not person.find("main").is_displayed()
    person.type_keys(Keys.TAB, Keys.TAB, Keys.TAB, Keys.ENTER)
    assert person.screen() == screen
    assert person.withdraw(erase=True)["ending"] == "withdrew"
    assert "Participant:" in person.text()  # they are owed a fee, and the link has no ID
