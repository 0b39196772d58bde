"""The main journeys, in Firefox and in WebKit, which is Safari's engine."""

import pytest
from selenium.webdriver import Keys

from tests.support.other_browsers import firefox, webkit
from tests.support.participant import HURRY, Participant

pytestmark = pytest.mark.extra


class Hurried(Participant):
    def screen(self, kind=None):
        self.driver.execute_script(f"if (!window.hurried) {HURRY}; window.hurried = true")
        return super().screen(kind)


@pytest.fixture(scope="module", params=[firefox, webkit])
def other_browser(request, tmp_path_factory):
    with request.param(tmp_path_factory.mktemp("browser")) as driver:
        yield driver


@pytest.fixture
def arrive(other_browser, hosted):
    def arrive(name, rest=""):
        person = Hurried(other_browser)
        person.open(hosted.link(name, rest, host="127.0.0.1"))
        return person

    yield arrive
    other_browser.execute_script("localStorage.clear()")


def test_from_consent_to_the_code(arrive, hosted, other_browser):
    person = arrive("tour", f"?id={other_browser.session_id}")
    assert person.advance_to("end", quiz=[1])["ending"] == "completed"
    code = person.text("#code")
    person.reload()
    assert person.text("#code") == code
    assert [row["rating"] for row in hosted.latest("tour", "ratings")] == ["0.5"]


@pytest.mark.parametrize("name", ["explicit", "own-first", "scenes", "advice", "media"])
def test_trials_are_stored_as_shown_across_a_reload(arrive, hosted, name):
    person = arrive(name)
    person.advance_to("block")
    person.step()
    screen = person.play_trial()
    assert person.reload() == screen
    person.advance_to("end")
    rows = hosted.latest(name, "trials")
    assert [int(row["chosen"]) for row in rows] == [seen["chosen"] for seen in person.trials]


def test_keys_play_and_a_deadline_is_missed(arrive, hosted):
    person = arrive("timed")
    person.advance_to("trial")
    person.type_keys("1")
    person.screen("debrief")
    assert [row["chosen"] for row in hosted.latest("timed", "trials")] == ["0", ""]


def test_a_matrix_has_each_button_under_its_heading(arrive):
    person = arrive("items")
    person.consent()
    for heading, button in (
        (".columns span", "[data-item=able] input"),
        (".columns span:last-child", "[data-item=frank] [value='7']"),
        (".head > span", ".opt-out input"),
    ):
        assert person.point(heading)[0] == pytest.approx(person.point(button)[0], abs=2)


def test_a_form_outlasts_a_reload_and_withdrawal_erases_it(arrive):
    person = arrive("items")
    person.consent()
    person.fill_form()
    person.find("[type=range]").send_keys(Keys.END)
    person.reload()
    assert person.find("textarea").get_property("value") == "No comment"
    assert person.find("[type=range]").get_property("value") == "7"
    person.press("continue")
    assert person.screen()["step"] == "2"
    person.withdraw(erase=True)
    assert "has been erased" in person.text()
