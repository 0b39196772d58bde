"""Accessibility, phones, other scripts and the page's weight."""

import re
from pathlib import Path

import pytest

from tests.support.browser import DESKTOP, PHONE, axe_violations, resize
from tests.support.page_studies import HOSTILE, PREFIX
from tests.support.participant import prefer_motion
from trustbandit.study.wording import default_wording, is_markdown

ROOT = Path(__file__).parents[2]


def scrolls_sideways(driver):
    return driver.execute_script("return document.documentElement.scrollWidth") > PHONE[0]


def tap(person, selector):
    box = person.find(selector).rect
    point = {"x": box["x"] + box["width"] / 2, "y": box["y"] + box["height"] / 2}
    for kind, points in (("touchStart", [point]), ("touchEnd", [])):
        event = {"type": kind, "touchPoints": points}
        person.driver.execute_cdp_cmd("Input.dispatchTouchEvent", event)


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


def test_twelve_long_names_in_any_script_fit_a_phone_and_work_by_touch(person, hosted):
    driver = person.driver
    resize(driver, PHONE)
    person.open(hosted.link("crowded"))
    person.advance_to("pick")
    assert driver.execute_script("return [document.dir, scrollY]") == ["rtl", 0]
    assert axe_violations(driver) == []
    tap(person, "[data-arm='11']")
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
    tap(person, ".choice")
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
    assert {key for key in plain if not built.fullmatch(key) and key not in code} == set()
