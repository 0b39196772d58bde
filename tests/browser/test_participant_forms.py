"""Every format of an item. No answer changes unless it was meant, and none is lost."""

import pytest
from selenium.webdriver import Keys

from tests.support.browser import PHONE, chrome, resize, wait_for
from tests.support.participant import Participant, hurry

pytestmark = pytest.mark.extra

SLIDER = "[data-item=sure] [type=range]"
ENTERED = """return [...document.querySelectorAll('input, textarea')].map((field) =>
  'checkbox radio'.includes(field.type) ? field.checked : field.className + field.value)"""


@pytest.fixture
def asked(person, hosted):
    person.open(hosted.link("items"))
    person.consent()
    return person


def pick(person, item, selector):
    field = person.find(f"[data-item={item}] {selector}")
    person.driver.execute_script("arguments[0].scrollIntoView({block: 'center'})", field)
    field.click()
    return field


def slider_value(person):
    return person.find(SLIDER).get_attribute("aria-valuetext")


def test_each_format_survives_a_reload_and_is_stored(asked, hosted):
    for item, value in (
        ("able", 0),
        ("frank", 3),
        ("often", 70),
        ("worded", 1),
        ("alive", 5),
        ("effort", 95),
        ("whom", 3),
        ("whom", 1),
    ):
        pick(asked, item, f"[value='{value}']")
    pick(asked, "frank", ".opt-out input")
    pick(asked, "worded", "[data-action=clear]")
    pick(asked, "sure", ".opt-out input")
    asked.find(SLIDER).send_keys(Keys.END)
    pick(asked, "price", "input").send_keys("12,5", Keys.ENTER)
    pick(asked, "why", "textarea").send_keys("Two", Keys.ENTER, "lines")
    entered = asked.driver.execute_script(ENTERED)
    asked.reload()
    assert asked.driver.execute_script(ENTERED) == entered

    asked.press("continue")
    asked.screen()
    assert not asked.find_all("fieldset")
    wait_for(asked.driver, lambda: asked.find("main img").get_property("naturalWidth"))
    assert "Two" not in asked.driver.execute_script("return JSON.stringify(localStorage)")
    assert asked.step()["kind"] == "instructions"
    rows = {row["item"]: row for row in hosted.latest("items", "questionnaires")}
    values = {item: float(row["value"]) for item, row in rows.items() if row["value"]}
    assert values == {"able": 0, "often": 70, "alive": 5, "effort": 95, "sure": 7, "price": 12.5}
    assert [item for item, row in rows.items() if row["opted_out"] == "1"] == ["frank"]
    assert (rows["whom"]["text"], rows["why"]["text"]) == ("Friends|The web", "Two\nlines")


def test_typing_survives_a_reload_where_storage_is_blocked(hosted):
    with chrome(block_storage=True) as driver:
        hurry(driver)
        person = Participant(driver)
        person.open(hosted.link("items"))
        person.consent()
        pick(person, "why", "textarea").send_keys("Kept")
        person.reload()
        assert person.find("textarea").get_property("value") == "Kept"


def test_a_number_is_read_in_any_script_and_never_guessed(asked):
    def mistake(item, typed):
        field = pick(asked, item, ":is(input, textarea)")
        field.clear()
        field.click()
        asked.driver.execute_cdp_cmd("Input.insertText", {"text": typed})
        asked.driver.execute_script("document.forms[0].requestSubmit()")
        assert field.get_property("value") == typed
        return asked.text(f"[data-item={item}] .error")

    assert [
        typed for typed in ("0", "１２．５", "٣٫٥", " 7 euros", "5000") if mistake("price", typed)
    ] == []
    assert all(mistake("price", typed) for typed in ("5000.5", "-1", "1.2", "1e3", "1,5,0", "ten"))
    assert "thousands" in mistake("price", "1,500")
    assert mistake("why", "x" * 5003).endswith("3.")


def test_a_finger_that_scrolls_changes_no_slider_but_a_tap_or_a_drag_does(asked):
    resize(asked.driver, PHONE)

    def place(across):
        asked.driver.execute_script(
            "arguments[0].scrollIntoView({block: 'center'})", asked.find(SLIDER)
        )
        return asked.point(SLIDER, across)

    def swipe_up(across):
        x, y = place(across)
        before = asked.driver.execute_script("return scrollY")
        # It comes to rest before lifting, or the page would glide on.
        asked.touch(
            (x, y), *((x + 2, y - step) for step in (8, 30, 60, 61, 61, 61, 61, 61, 61, 61))
        )
        wait_for(asked.driver, lambda: asked.driver.execute_script("return scrollY") > before)
        return slider_value(asked)

    asked.touch(place(0.5))
    assert slider_value(asked) == "4"
    x, y = place(0.5)
    asked.touch((x, y), (x + 30, y + 2), (x + 80, y), (place(0.99)[0], y))
    assert slider_value(asked) == "7"
    assert swipe_up(0.1) == "7"
    asked.reload()
    assert slider_value(asked) == "7"
    pick(asked, "sure", ".opt-out input")
    assert swipe_up(0.9) == "Press the line to answer"
    assert asked.find("[data-item=sure] .opt-out input").is_selected()


def test_scrolling_by_key_after_a_click_changes_no_answer(asked):
    radio = pick(asked, "able", "[value='3']")
    before = asked.driver.execute_script("return scrollY")
    asked.type_keys(Keys.ARROW_DOWN, Keys.ARROW_DOWN)
    assert radio.is_selected()
    assert asked.driver.execute_script("return scrollY") > before
    pick(asked, "sure", "[type=range]")
    asked.type_keys(Keys.PAGE_UP, Keys.ARROW_DOWN)
    assert slider_value(asked) == "4"
    asked.type_keys(Keys.ARROW_RIGHT, Keys.ARROW_UP)  # now the keys are meant for it
    assert slider_value(asked) == "6"


def test_a_quiz_keeps_its_answers_for_the_next_attempt(person, hosted):
    person.open(hosted.link("quiz"))
    person.advance_to("quiz")
    assert person.step(quiz=[1, 0])["kind"] == "quiz"
    assert person.driver.execute_script(ENTERED) == [False, True, True, False]
    person.find_all("input")[3].click()
    person.press("continue")
    assert person.screen()["kind"] == "block"


def test_the_link_of_a_break_brings_the_person_back_when_it_is_over(asked, hosted):
    asked.advance_to("wait")
    link = asked.text("#way-back")
    assert "opens on" in asked.text()
    assert not asked.find("[data-action=continue]").is_displayed()
    asked.driver.execute_script("document.querySelector('.actions').hidden = false")  # a fast clock
    assert asked.step()["kind"] == "wait"

    hosted.pass_hours("items", 21)
    asked.driver.execute_script("localStorage.clear()")
    asked.open(link)
    asked.step()
    assert "Welcome back." in asked.text()
