"""A whole study day in a real browser. Every console page met on the way goes through axe-core."""

import csv
import re
import zipfile

import pytest
from selenium.webdriver.common.by import By
from selenium.webdriver.support.select import Select

from tests.support.api import Player, over_http, read_rows, study_text
from tests.support.browser import DESKTOP, PHONE, axe_violations, resize, save_downloads, wait_for
from tests.support.console import PASSWORD
from tests.support.participant import Participant, hurry
from tests.support.server import serve
from trustbandit.examples import example_path

STUDY = study_text(
    "day",
    trials=3,
    policies=("ucb", "thompson"),
    more='[recruitment]\nvia = "lab"\n[payment]\nshow_up = 5\nper_point = 0.25',
)


class Console:
    def __init__(self, driver):
        self.driver, self.tab = driver, driver.current_window_handle

    def front(self):
        self.driver.switch_to.window(self.tab)

    def find(self, selector):
        return self.driver.find_element(By.CSS_SELECTOR, selector)

    def click(self, words, within=""):
        named = f"[normalize-space()='{words}' or @aria-label='{words}']"
        path = f"{within}//*[self::a or self::button or self::summary]{named}"
        self.driver.find_element(By.XPATH, path).click()

    def leave_by(self, act):
        self.driver.execute_script("window.left = true")
        act()
        loaded = "return !window.left && document.readyState === 'complete'"
        wait_for(self.driver, lambda: self.driver.execute_script(loaded), 60)

    def go(self, words, within="//main"):
        self.leave_by(lambda: self.click(words, within))

    def confirm(self, words):
        self.click(words)
        self.go(words, "//dialog")

    def type(self, **fields):
        for name, text in fields.items():
            field = self.find(f"[name={name}]:not([type=hidden])")
            field.clear()
            field.send_keys(text)

    def sees(self, words, seconds=60):
        wait_for(self.driver, lambda: words in self.find("main").text, seconds)

    def audit(self):
        """Accessible on a desktop and on a phone, where nothing may push the page sideways."""
        for size in (PHONE, DESKTOP):
            resize(self.driver, size)
            assert axe_violations(self.driver) == [], self.driver.title
            width = self.driver.execute_script("return document.documentElement.scrollWidth")
            assert width <= size[0], self.driver.title

    def choose_password(self, server):
        wait_for(self.driver, lambda: "Ctrl-C" in server.output())
        self.driver.get(re.search(r"http\S+/console/setup/\S+", server.output())[0])
        self.type(password=PASSWORD, again=PASSWORD)


def downloaded(driver, folder, name):
    wait_for(driver, lambda: (folder / name).exists() and not any(folder.glob("*.crdownload")), 60)
    return folder / name


def upload(console, folder):
    console.go("New study")
    console.audit()
    (folder / "day.toml").write_text(STUDY.replace("means", "meens"), encoding="utf-8")
    console.leave_by(lambda: console.find("[type=file]").send_keys(str(folder / "day.toml")))
    console.audit()
    console.click("Line 5")
    selected = "const t = arguments[0]; return t.value.slice(t.selectionStart, t.selectionEnd)"
    wrong_line = console.driver.execute_script(selected, console.find("#text"))
    assert wrong_line.startswith("meens")
    console.driver.switch_to.active_element.send_keys(wrong_line.replace("meens", "means"))
    console.go("Save")
    console.sees("saved as a draft")
    console.audit()


def pilot(console):
    driver, tabs = console.driver, set(console.driver.window_handles)
    Select(console.find("[name=condition]")).select_by_value("c1")
    console.click("Start a test run")
    driver.switch_to.window(wait_for(driver, lambda: set(driver.window_handles) - tabs).pop())
    Participant(driver).advance_to("end")
    driver.close()
    console.front()


def seat_three_people(console):
    driver, tabs = console.driver, []
    console.go("Lab room")
    console.audit()
    console.type(count="3")
    console.go("Add numbered seats")
    console.go("Links and QR codes")
    console.audit()
    links = [
        each.text.replace("\n", "") for each in driver.find_elements(By.CSS_SELECTOR, ".sheet a")
    ]
    console.go("Lab room")
    for link in links:
        driver.switch_to.new_window("tab")
        hurry(driver)
        assert Participant(driver).open(link)["kind"] == "waiting"
        tabs.append(driver.current_window_handle)
    console.front()
    console.sees("3 of 3 seats present")
    return tabs


def play(console, tabs):
    """The first finishes, the second reloads on the way, and the third withdraws."""
    person, totals = Participant(console.driver), []
    for number, tab in enumerate(tabs):
        console.driver.switch_to.window(tab)
        person.consent()
        person.advance_to("trial")
        before = person.play_trial()
        if number == 1:
            assert person.reload()["step"] == before["step"]
        person.withdraw() if number == 2 else person.advance_to("end")
        totals.append(re.search(r"\d+\.\d\d", person.text("[data-amount=total]"))[0])
    console.front()
    return totals, person.trials


def test_a_researcher_runs_a_whole_study_day(browser, tmp_path):
    console, downloads = Console(browser), tmp_path / "downloads"
    save_downloads(browser, downloads)
    with serve(tmp_path) as server:
        console.choose_password(server)
        console.audit()
        console.go("Set the password")
        console.go("Log out", "//header")
        console.audit()
        console.type(password=PASSWORD)
        console.go("Log in")
        console.audit()

        upload(console, tmp_path)
        pilot(console)
        console.go("Open the study")
        tabs = seat_three_people(console)
        console.go("Start everyone")
        totals, seen = play(console, tabs)
        console.sees("Withdrew")
        console.audit()

        console.go("Payments")
        console.audit()
        console.confirm("Make a batch")
        console.audit()
        console.click("Sheet: batch 1")
        sheet = downloaded(browser, downloads, "day-batch-1-sheet.csv").read_text("utf-8-sig")
        paid = {row["seat"]: row["total"] for row in csv.DictReader(sheet.splitlines())}
        assert paid == {f"Seat {number}": total for number, total in enumerate(totals, 1)}

        console.go("Lab room")
        console.confirm("Reset finished seats")
        browser.switch_to.window(tabs[0])
        Participant(browser).screen("waiting")
        console.front()
        console.go("Data")
        console.go("Build the export")
        console.audit()
        console.sees("Download (.zip)", 400)
        console.click("Download (.zip): export")
        with zipfile.ZipFile(downloaded(browser, downloads, "day-export.zip")) as archive:
            archive.extractall(tmp_path)

    people = read_rows(tmp_path / "day-export", "participants")
    assert [(row["source"], row["status"]) for row in people] == [
        ("test", "completed"),
        ("human", "completed"),
        ("human", "completed"),
        ("human", "withdrew"),
    ]
    assert people[0]["condition"] == "c1"
    stored = [row for row in read_rows(tmp_path / "day-export") if row["source"] == "human"]
    assert [(int(row["chosen"]), float(row["reward"])) for row in stored] == [
        (trial["chosen"], trial["reward"]) for trial in seen
    ]
    assert len(stored) == 7


@pytest.mark.extra
def test_an_online_study_is_watched_live_without_losing_focus(browser, tmp_path):
    console = Console(browser)
    save_downloads(browser, tmp_path)
    online = study_text(policies=("ucb",), more='[recruitment]\nvia = "prolific"')
    with serve(tmp_path, online) as server:
        console.choose_password(server)
        console.go("Set the password")
        console.go("study")
        first = Player(over_http(server.url), external_id="a")
        console.sees(first.pseudonym)
        console.type(find="half typed")
        link = console.find(f"#{first.pseudonym} a")
        browser.execute_script("arguments[0].focus()", link)
        first.play("trial", 4)
        second = Player(over_http(server.url), external_id="b").play()
        console.sees("5 trials played")
        assert re.search(f"{second.pseudonym}.*Trial 4 of 5", console.find("#list").text, re.S)
        assert browser.switch_to.active_element == link
        assert console.find("[name=find]").get_property("value") == "half typed"
        console.audit()

        console.click("Close")
        assert axe_violations(browser) == []
        console.click("Cancel")
        console.go("Outcomes (hidden)")
        console.sees("People can join")
        console.audit()
        console.go("Show outcomes")

        console.go("Recruiting")
        console.type(count="2")
        console.go("Make links")
        console.audit()
        console.click("Copy the link")
        console.sees("Copied")
        console.click("Save as a file")
        assert downloaded(browser, tmp_path, "study-links.txt").read_text().count("#invite=") == 2

        for page in ("log", "password", "settings", "studies/none/", "studies/study/outcomes"):
            browser.get(f"{server.url}/console/{page}")
            if page.endswith("outcomes"):
                console.sees("Points per trial", 400)
            console.audit()

        console.go("Monitor")
        console.go(first.pseudonym)
        console.go("Make a resume link")
        console.click("Erase this person")
        console.audit()
        console.type(pseudonym=first.pseudonym)
        console.go("Erase for good")
        console.audit()
        console.go("Back to the monitor")
    console.sees("The server does not answer")


def test_a_recipe_is_uploaded_with_its_table_and_pictures(browser, tmp_path):
    console, recipe = Console(browser), example_path("scout")
    beside = sorted(recipe.with_suffix("").iterdir())
    with serve(tmp_path) as server:
        console.choose_password(server)
        console.go("Set the password")
        console.go("New study")
        console.leave_by(lambda: console.find("[name=file]").send_keys(str(recipe)))
        console.sees("missions.csv")
        chosen = "\n".join(map(str, beside))
        console.leave_by(lambda: console.find("[name=beside]").send_keys(chosen))
        console.audit()
        console.go("Save")
        console.sees("saved as a draft")

        tabs = set(browser.window_handles)
        console.click("Start a test run")
        browser.switch_to.window(
            wait_for(browser, lambda: set(browser.window_handles) - tabs).pop()
        )
        Participant(browser).advance_to("trial")
        drawn = "return [...document.images].some((image) => image.naturalWidth > 0)"
        assert wait_for(browser, lambda: browser.execute_script(drawn))
