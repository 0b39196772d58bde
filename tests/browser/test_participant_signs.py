"""Signs of automation are counted, and ordinary or assistive use leaves none."""

import json

import pytest
from selenium.webdriver import Keys

from tests.support.browser import PHONE, resize

pytestmark = pytest.mark.extra

# Hides the tests' own automation, and notes each answer as it is sent.
AS_A_PERSON = """
Object.defineProperty(Navigator.prototype, 'webdriver', {get: () => false});
window.sent = [];
const send = fetch;
window.fetch = (address, options) => {
  if (address.includes('/steps/')) sent.push(options.body);
  return send(address, options);
};"""


@pytest.fixture
def human(person):
    person.driver.execute_cdp_cmd("Page.addScriptToEvaluateOnNewDocument", {"source": AS_A_PERSON})
    return person


def sent(person):
    person.screen()
    return [json.loads(body) for body in person.driver.execute_script("return sent")]


def click(person, x, y, moves):
    path = [("mouseMoved", x - 9 * left, y) for left in reversed(range(moves))]
    for kind, at_x, at_y in [*path, ("mousePressed", x, y), ("mouseReleased", x, y)]:
        event = {"type": kind, "x": at_x, "y": at_y, "clickCount": 1}
        button = {} if kind == "mouseMoved" else {"button": "left"}
        person.driver.execute_cdp_cmd("Input.dispatchMouseEvent", event | button)
        person.driver.execute_script("return new Promise(requestAnimationFrame)")
    return sent(person)[-1]


def test_a_driven_browser_finishes_and_is_flagged(person, hosted):
    person.open(hosted.link("short"))
    assert person.advance_to("end")["ending"] == "completed"
    (stored,) = hosted.latest("short", "participants")
    assert (stored["webdriver"], stored["device"], stored["input"]) == ("1", "computer", "mouse")
    assert stored["pointer_jumps"] == stored["pointer_clicks"] != "0"


def test_the_keyboard_alone_leaves_no_sign(human, hosted):
    human.open(hosted.link("items"))
    human.type_keys(Keys.TAB, Keys.ENTER)
    human.screen("questionnaire")
    for item in human.find_all("fieldset"):
        field = item.find_element("css selector", "input, textarea")
        field.send_keys(
            {"text": "5", "textarea": "Typed", "range": Keys.END}.get(
                field.get_property("type"), " "
            )
        )
    human.reload()  # text that comes back from the draft was typed too
    human.find("[data-action=continue]").send_keys(Keys.ENTER)
    for _ in ("page", "instructions", "block"):
        human.screen()
        human.type_keys(Keys.TAB, Keys.ENTER)
    human.screen("trial")
    human.type_keys("1")
    answers = sent(human)
    assert len(answers) == 5
    assert {(each["input"], each["device"], "signs" in each) for each in answers} == {
        ("keyboard", "computer", False)
    }


def test_a_hand_on_a_mouse_or_a_phone_makes_no_jumps(human, hosted):
    human.open(hosted.link("twelve"))
    human.advance_to("trial")
    first, second = (human.point(f"[data-arm='{arm}']", 0.3) for arm in (0, 3))
    assert click(human, *first, moves=4)["signs"] == {"pointer_clicks": 1}
    assert click(human, *first, moves=0)["signs"] == {"pointer_clicks": 1}  # where it rests
    assert click(human, *second, moves=1)["signs"] == {"pointer_clicks": 1, "jumps": 1}
    assert click(human, *human.point("[data-arm='0']"), moves=4)["signs"]["jumps"] == 1

    resize(human.driver, PHONE)
    human.touch(human.point("[data-arm='0']"))
    human.screen()
    last = sent(human)[-1]
    assert (last["device"], last["input"], "signs" in last) == ("phone", "touch", False)


@pytest.mark.parametrize("way", ["inserted", "set by a script", "pasted", "composed"])
def test_text_is_counted_by_how_it_came(human, hosted, way):
    driver = human.driver
    human.open(hosted.link("form"))
    human.consent()
    human.fill_form()
    field = human.find("textarea")
    if way == "pasted":
        field.send_keys(Keys.CONTROL, "a", "x", "v")
    else:
        driver.execute_script("arguments[0].focus()", field)
    if way == "set by a script":
        driver.execute_script("arguments[0].value = 'Fine'; arguments[0].click()", field)
    elif way == "composed":
        driver.execute_cdp_cmd(
            "Input.imeSetComposition", {"text": "しん", "selectionStart": 2, "selectionEnd": 2}
        )
    if way in ("inserted", "composed"):
        driver.execute_cdp_cmd("Input.insertText", {"text": "信"})
    human.press("continue")
    signs = sent(human)[-1]["signs"]
    expected = {
        "inserted": {"untyped": 1},
        "set by a script": {"untyped": 1, "scripted": 1},
        "pasted": {"pastes": 1},
        "composed": {},
    }
    assert {
        name: n for name, n in signs.items() if name not in ("jumps", "pointer_clicks")
    } == expected[way]
