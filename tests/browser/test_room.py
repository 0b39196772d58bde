"""A robot in the room, the browser's voice and the wizard, in a real browser."""

from contextlib import closing

import pytest
from selenium.webdriver import Keys

from app.web.server import running_in_background
from tests.support.api import read_rows
from tests.support.browser import axe_violations, wait_for
from tests.support.console import PASSWORD
from tests.support.lab import Lab
from tests.support.participant import Participant
from tests.support.robots import Room, room_study

pytestmark = pytest.mark.extra

DIRECT = 'response = "direct"'
REACTS = '[robot.says]\nafter_following = "Thanks."\nafter_refusal = "Oh."'
# Headless Chromium has no voices. These end a line when the test says so.
VOICES = """
window.lines = [];
const voice = (name, lang, localService) => ({name, lang, localService, default: false});
speechSynthesis.getVoices = () =>
  [voice('Cloud', 'en-US', false), voice('Anna', 'de-DE', true), voice('Local', 'en-GB', true)];
window.SpeechSynthesisUtterance = function (text) { this.text = text; };
speechSynthesis.speak = (line) => lines.push(line);
"""


@pytest.fixture
def served(tmp_path):
    with (
        closing(Lab(tmp_path, port=0)) as lab,
        running_in_background(lab.app, lab.settings) as lab.url,
    ):
        yield lab


def sit(person, room):
    person.open(f"{room.lab.url}/s/study#seat={room.secrets[0]}")
    person.consent()
    person.press("continue")
    person.screen("block")
    person.press("continue")


def visible(person, selector):
    return [each for each in person.find_all(selector) if each.is_displayed()]


def test_a_hidden_robot_speaks_first_and_the_screen_stands_in_when_it_fails(served, person):
    settings = 'voice = "robot"\nshow = "nothing"\npatience = 60'
    room = Room(served, room_study(settings, DIRECT, REACTS, trials=2))
    room.events(speaks=True)

    def line(occasion):
        def awaited():
            return [e for e in room.events(speaks=True) if e.get("occasion") == occasion]

        return wait_for(person.driver, awaited)[0]

    sit(person, room)
    assert line("greeting")["text"].startswith("Hello, I am Ada.")
    advice = line("advice")
    assert advice["text"] == person.find("#speech").get_attribute("textContent")
    person.pull(0)
    assert not person.find_all("main[data-ready], .pressed")
    room.call("spoken", event=advice["id"])
    person.screen("trial")
    assert not visible(person, ".robot svg, .speech, .advised")
    assert (
        len({arm.value_of_css_property("box-shadow") for arm in person.find_all(".machine")}) == 1
    )
    person.pull(0)
    room.call("spoken", event=line("reaction")["id"], speech="failed")
    room.call("spoken", event=line("advice")["id"], speech="failed")
    person.screen("trial")
    assert len(visible(person, ".robot svg, .speech, .advised")) == 2
    assert axe_violations(person.driver) == []
    person.pull(1)
    room.call("spoken", event=line("reaction")["id"])
    person.screen("debrief")
    person.press("continue")
    person.screen("end")
    first, second = read_rows(served.export())
    assert [(row["speech"], row["speech_after"]) for row in (first, second)] == [
        ("spoken", "failed"),
        ("failed", "spoken"),
    ]
    assert float(first["speech_ms"]) > 0
    kinds = [event["type"] for event in room.events() if event["trial"] == 1]
    assert kinds == ["screen", "advice", "choice", "outcome"]


def test_the_browser_speaks_with_a_local_voice_of_the_studys_language(served, person):
    room = Room(served, room_study('voice = "browser"\nshow = "words"', DIRECT, trials=2))
    run = person.driver.execute_script
    person.driver.execute_cdp_cmd("Page.addScriptToEvaluateOnNewDocument", {"source": VOICES})
    sit(person, room)
    wait_for(person.driver, lambda: run("return lines.length") == 2)
    assert run("return [lines[1].text, lines[1].voice.name]") == [person.text("#speech"), "Local"]
    assert not person.find_all("main[data-ready]")
    run("lines[1].onend(); speechSynthesis.getVoices = () => []")
    person.screen("trial")
    assert not visible(person, ".robot svg")
    person.pull(0)
    person.screen("trial")
    person.pull(0)
    person.screen("debrief")
    assert [row["speech"] for row in read_rows(served.export())] == ["spoken", "absent"]


def test_a_wizard_types_a_line_and_clicks_an_arm(served, person):
    room = Room(served, room_study('wizard = "advice"\nphrases = ["Trust me."]', DIRECT))
    driver, wizard = person.driver, Participant(person.driver)
    seat_tab = driver.current_window_handle
    driver.switch_to.new_window("window")
    wizard_tab = driver.current_window_handle
    driver.get(f"{served.url}/console/studies/study/wizard")
    wizard.find("[type=password]").send_keys(PASSWORD, Keys.ENTER)
    wait_for(driver, lambda: "Nobody is taking part" in wizard.text())

    driver.switch_to.window(seat_tab)
    sit(person, room)
    wait_for(driver, lambda: person.find_all("main[data-kind=thinking]"))
    driver.refresh()
    wait_for(driver, lambda: person.find_all("main[data-kind=thinking]"))
    driver.switch_to.window(wizard_tab)
    wait_for(driver, lambda: wizard.find_all("[name=words]"))[0].send_keys("<i>{arm}</i> it is")
    left = wizard.text(".desk .pill")
    wait_for(driver, lambda: wizard.text(".desk .pill") != left)  # typing outlasts a refresh
    assert axe_violations(driver) == []
    wizard.find("[name=arm][value='2']").click()

    driver.switch_to.window(seat_tab)
    assert person.screen("trial")["recommended"] == 2
    assert person.text("#speech") == "<i>C</i> it is"
    person.pull(2)
    wait_for(driver, lambda: person.find_all("main[data-kind=thinking]"))
    person.withdraw()
    served.command("verify")


def test_a_study_outside_a_lab_loads_none_of_this(served, person):
    served.add_study(room_study(task=DIRECT))
    person.open(f"{served.url}/s/study")
    person.consent()
    for _ in range(2):
        person.press("continue")
        person.screen()
    person.play_trial()
    loaded = person.driver.execute_script("return performance.getEntries().map((e) => e.name)")
    assert [name for name in loaded if "steps/" in name]
    assert not [name for name in loaded if "room" in name or "moments" in name]
