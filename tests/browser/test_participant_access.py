"""Accessibility, phones, other scripts and the page's weight."""

import re
from pathlib import Path

import pytest
from selenium.webdriver import Keys

from tests.support.browser import DESKTOP, LANDSCAPE, PHONE, ZOOMED, axe_violations, resize
from tests.support.page_studies import HOSTILE, PREFIX
from tests.support.participant import prefer_motion, stop_the_clock
from trustbandit.study.wording import PLACEHOLDER, default_wording, is_markdown

pytestmark = pytest.mark.extra

ROOT = Path(__file__).parents[2]


def scrolls_sideways(driver):
    return driver.execute_script("return document.documentElement.scrollWidth") > PHONE[0]


def out_of_sight(driver):
    return driver.execute_script(
        """return [...document.querySelectorAll('.board :is(button, input, #speech, .stimulus)')]
          .filter((node) => {
            const box = node.getBoundingClientRect();
            const [top, bottom] = [box.top + scrollY, box.bottom + scrollY];
            return top < 0 || bottom > innerHeight || box.right > innerWidth;
          }).map((node) => node.outerHTML.slice(0, 60))"""
    )


@pytest.mark.parametrize("size", [DESKTOP, PHONE], ids=["desktop", "phone"])
def test_no_kind_of_screen_has_an_accessibility_violation(person, hosted, size):
    driver = person.driver
    resize(driver, size)
    screen = person.open(hosted.link("tour", f"?id={size[0]}"))
    kinds = set()
    while True:
        kinds.add(screen["kind"])
        if screen["kind"] == "questionnaire":
            person.press("continue")  # brings up its error messages
        if screen["kind"] == "trial":
            person.press("withdraw")
            assert axe_violations(driver) == []
            person.press("cancel")
            person.press("follow")
        assert axe_violations(driver) == [], screen["kind"]
        assert size == DESKTOP or not scrolls_sideways(driver), screen["kind"]
        if screen["kind"] == "end":
            break
        screen = person.step(quiz=[1])
    assert len(kinds) == 10


@pytest.mark.parametrize("name", ["scenes", "advice", "items", "media", "timed"])
def test_nor_has_any_trial_or_item_and_each_trial_fits_a_small_window(person, hosted, name):
    driver, seen = person.driver, set()
    stop_the_clock(driver)
    screen_once_ready = person.screen

    def checked_screen(kind=None):
        screen = screen_once_ready(kind)
        look = tuple(screen.get(key) for key in ("kind", "response", "phase"))
        where = (screen["step"], *look)
        if where in seen or screen["kind"] in ("consent", "instructions", "debrief"):
            return screen
        for size in (ZOOMED, LANDSCAPE, PHONE, DESKTOP):
            resize(driver, size)
            assert out_of_sight(driver) == [], (size, where)
            assert size != PHONE or not scrolls_sideways(driver), where
            if size in (PHONE, DESKTOP) and look not in seen:
                assert axe_violations(driver) == [], (size, where)
        seen.update([look, where])
        return screen

    person.screen = checked_screen
    person.open(hosted.test_link(name) if name == "items" else hosted.link(name))
    person.advance_to("debrief")
    assert len(seen) >= 4


@pytest.mark.parametrize("name", ["six", "twelve"])
def test_advice_machines_and_buttons_fit_a_phone_on_its_side_and_a_zoomed_window(
    person, hosted, name
):
    person.open(hosted.link(name))
    person.advance_to("trial")
    person.play_trial()
    for size in (LANDSCAPE, ZOOMED):
        resize(person.driver, size)
        assert out_of_sight(person.driver) == []
        assert axe_violations(person.driver) == []


def test_the_key_on_show_plays_its_machine_in_any_layout_wherever_the_focus_is(person, hosted):
    presses = {
        "twelve": [
            ("-", "Digit6"),
            ("6", "Digit6"),
            ("=", "Digit0"),
            ("۳", "Digit3"),
            ("1", "Numpad1"),
        ],
        "direct": [("&", "Digit1"), ("ě", "Digit2")],
    }
    for name, keys in presses.items():
        person.open(hosted.link(name))
        person.advance_to("trial")
        for key, code in keys:
            person.find("header").click()
            person.key("ß", "Minus")  # where a US keyboard has the key of machine 11
            person.key(key, code)
            person.screen()
    chosen = [int(row["chosen"]) + 1 for name in presses for row in hosted.latest(name, "trials")]
    assert chosen == [11, 6, 12, 3, 1, 1, 2]

    screen = person.screen()
    person.press("withdraw")
    person.type_keys("1", Keys.ESCAPE)
    assert person.screen() == screen


def test_twelve_long_names_in_any_script_fit_a_phone_and_work_by_touch(person, hosted):
    driver = person.driver
    resize(driver, PHONE)
    person.open(hosted.link("crowded"))
    person.advance_to("pick")
    assert driver.execute_script("return [document.dir, scrollY]") == ["rtl", 0]
    assert axe_violations(driver) == []
    person.touch(person.point("[data-arm='11']"))
    assert person.screen("trial")["own_pick"] == 11

    assert person.text("#speech").startswith("أقترح")
    assert HOSTILE in person.find("[data-arm='0']").accessible_name
    assert not person.find_all("img")
    assert len({shape.get_attribute("d") for shape in person.find_all(".window path")}) == 12
    for target in person.find_all("main button"):
        box = target.rect
        assert box["y"] + box["height"] <= PHONE[1]
        assert min(box["width"], box["height"]) >= 44
    assert not scrolls_sideways(driver)
    assert axe_violations(driver) == []
    person.touch(person.point(".choice"))
    assert person.screen("pick")["trial"] == "2"


def test_nothing_moves_for_someone_who_asked_for_reduced_motion(person, hosted):
    person.open(hosted.link("direct"))
    person.advance_to("trial")
    for preference, animation in (("no-preference", "point"), ("reduce", "none")):
        prefer_motion(person.driver, preference)
        assert person.find(".pointing").value_of_css_property("animation-name") == animation


def test_the_first_load_sends_under_60_kb_and_only_answers_follow_it(person, hosted):
    driver = person.driver
    driver.execute_cdp_cmd("Network.clearBrowserCache", {})
    person.open(hosted.link("short"))
    loaded = "return performance.getEntries().filter((entry) => 'decodedBodySize' in entry)"
    first = driver.execute_script(f"{loaded}.map((entry) => entry.encodedBodySize)")
    assert min(first) > 0
    assert sum(first) < 60_000

    end = person.advance_to("end")
    addresses = driver.execute_script(f"{loaded}.map((entry) => entry.name)")
    base = f"http://lab.test:{hosted.server.port}{PREFIX}/"
    assert all(address.startswith(base) for address in addresses)
    assert len(addresses) == len(first) + int(end["step"])  # enrolment, and each step but the last
    assert driver.get_cookies() == []
    assert not driver.execute_script("return isSecureContext")


def test_the_wording_file_and_the_page_name_the_same_texts():
    sources = [*(ROOT / "static/participant").glob("*.js"), ROOT / "templates/participant.html"]
    code = "".join(path.read_text(encoding="utf-8") for path in sources)
    plain = {key for key in default_wording() if not is_markdown(key)}
    assert set(re.findall(r'say\("(\w+)"', code)) <= plain
    # Some keys are put together, as in `${kind}_title`, and the server names the practice robot.
    built = re.compile(r".*_(title|mark)|(payment|withdraw)_.*|practice_robot")
    in_texts = set(PLACEHOLDER.findall("".join(default_wording().values())))  # such as {contact}
    assert {
        key for key in plain - in_texts if not built.fullmatch(key) and key not in code
    } == set()
