"""A person at the participant's page, who acts with real clicks and notes what was shown."""

import re

from selenium.webdriver import ActionChains
from selenium.webdriver.common.by import By

from tests.support.browser import wait_for

# Shortens the page's pauses, sounds and clips, but not its request time-out or a deadline.
HURRY = """{
  const wait = window.setTimeout;
  window.setTimeout = (act, ms, ...rest) => wait(act, ms < 10000 ? ms / 25 : ms, ...rest);
  const play = HTMLMediaElement.prototype.play;
  HTMLMediaElement.prototype.play = function () { this.playbackRate = 16; return play.call(this); };
}"""
_STILL_CLOCK = "{ const now = performance.now(); performance.now = () => now; }"
_SCREEN = """
const main = document.querySelector('main[data-ready]');
const arm = (selector) => {
  const found = main.querySelector(selector)?.closest('[data-arm]');
  return found ? Number(found.dataset.arm) : null;
};
return main && {
  ...main.dataset,
  ...main.firstChild.dataset,
  recommended: arm('.advised'),
  own_pick: arm('.own'),
  shortlist: [...main.querySelectorAll('.star')].map((star) => +star.parentNode.dataset.arm),
  offered: [...main.querySelectorAll('[data-arm]')].map((machine) => +machine.dataset.arm),
  score: main.querySelector('#score')?.textContent,
};"""
# An outcome is on show only briefly, so it is noted as it appears.
_WATCH_OUTCOME = """
window.outcomeSeen = null;
window.outcomeWatch ??= new MutationObserver(() => {
  const text = (selector) => document.querySelector(selector)?.textContent;
  const arm = (selector) => {
    const found = document.querySelector(selector)?.closest('[data-arm]');
    return found ? Number(found.dataset.arm) : null;
  };
  const number = (selector) => text(selector) ? Number(text(selector).replace(',', '')) : null;
  if (document.querySelector('.played, .missed')) window.outcomeSeen = {
    chosen: arm('.played'),
    reward: number('.played .reward'),
    score: number('#score'),
    outcome: text('#outcome'),
    advised: arm('.advised'),
    right: arm('.right'),
    speech: text('#speech'),
  };
});
outcomeWatch.observe(document.body, {childList: true, subtree: true});"""
TRIAL_STEPS = ("pick", "offer", "trial")


def prefer_motion(driver, preference):
    features = [{"name": "prefers-reduced-motion", "value": preference}]
    driver.execute_cdp_cmd("Emulation.setEmulatedMedia", {"features": features})


def hurry(driver):
    """Make pages opened in the current tab pause less, and skip their animations."""
    prefer_motion(driver, "reduce")
    driver.execute_cdp_cmd("Page.addScriptToEvaluateOnNewDocument", {"source": HURRY})


def stop_the_clock(driver):
    """No deadline passes in pages opened in the current tab, however busy the machine is."""
    driver.execute_cdp_cmd("Page.addScriptToEvaluateOnNewDocument", {"source": _STILL_CLOCK})


class Participant:
    def __init__(self, driver):
        self.driver = driver
        self.trials = []  # as shown: block, trial, recommended, own_pick, chosen, reward, score

    def open(self, url):
        self.driver.get("about:blank")
        self.driver.get(url)
        return self.screen()

    def reload(self):
        self.driver.refresh()
        return self.screen()

    def screen(self, kind=None):
        """The screen, once it takes input: kind, step and what the machines show."""

        def ready():
            screen = self.driver.execute_script(_SCREEN)
            return screen if screen and kind in (None, screen["kind"]) else None

        return wait_for(self.driver, ready)

    def find(self, selector):
        return self.driver.find_element(By.CSS_SELECTOR, selector)

    def find_all(self, selector):
        return self.driver.find_elements(By.CSS_SELECTOR, selector)

    def text(self, selector="main"):
        return self.find(selector).text

    def press(self, action):
        self.find(f"[data-action={action}]").click()

    def pull(self, arm):
        self.find(f"[data-arm='{arm}']").click()

    def consent(self):
        self.screen("consent")
        self.press("agree")
        return self.screen()

    def withdraw(self, erase=False):
        self.press("withdraw")
        self.press("erase" if erase else "keep")
        return self.screen("end")

    def fill_form(self, options=()):
        """Answer every item: by `options` where given, else the first option or the middle."""
        options = iter(options)
        for item in self.find_all("fieldset"):
            fields = item.find_elements(By.CSS_SELECTOR, "input, textarea")
            kind = fields[0].get_property("type")
            self.driver.execute_script("arguments[0].scrollIntoView({block: 'center'})", fields[0])
            if kind == "textarea":
                fields[0].send_keys("No comment")
            elif kind == "text":
                lowest = re.search(r"-?\d+", item.find_element(By.CSS_SELECTOR, "[id$=range]").text)
                fields[0].send_keys(lowest[0])
            else:
                fields[next(options, 0)].click()

    def answer_scales(self, step):
        """Give the stake and the certainty that this step asks for, if any."""
        screen = self.screen()
        while screen["step"] == step:
            if buttons := self.find_all("[data-action=amount]"):
                buttons[2].click()
            else:
                self.find("[type=range]").click()
                self.press("confirm")
            screen = self.screen()
        return screen

    def play_trial(self, follow=True, arm=0):
        """Take the advice, or else go for `arm` of those on offer. Returns the next screen."""
        screen = self.screen()
        arm = screen["offered"][arm]
        if screen["kind"] == "pick":
            self.pull(arm)
            screen = self.answer_scales(screen["step"])
        if screen["kind"] == "offer" and follow:
            self.press("ask")
            screen = self.screen("trial")
        advised = screen["recommended"]
        self.driver.execute_script(_WATCH_OUTCOME)
        if screen["response"] == "bet":
            self.press("bet_for" if follow else "bet_against")
        elif screen["own_pick"] is not None:
            same = advised in (None, screen["own_pick"])
            self.press("play" if same else "switch" if follow else "keep")
        else:
            follow = follow and advised is not None
            if screen["response"] == "explicit":
                self.press("follow" if follow else "choose")
            self.pull(advised if follow else arm)
        following = self.answer_scales(screen["step"])
        paid = self.driver.execute_script("return outcomeSeen")
        self.trials.append(screen | paid | {"follow": follow})
        return following

    def step(self, quiz=()):
        """Answer the current screen, whatever it is. Returns the next."""
        kind = self.screen()["kind"]
        if kind == "consent":
            return self.consent()
        if kind in TRIAL_STEPS:
            return self.play_trial()
        if kind == "elicit":
            self.pull(0)
        elif kind in ("quiz", "rating", "questionnaire"):
            self.fill_form(quiz if kind == "quiz" else ())
        if pulse := self.find_all("[data-start-key]"):
            self.type_keys(pulse[0].get_attribute("data-start-key"))
        else:
            self.press("continue")
        return self.screen()

    def type_keys(self, *keys):
        ActionChains(self.driver).send_keys(*keys).perform()

    def touch(self, *points):
        """Put a finger down at the first point, move it through the others, and lift it."""
        kinds = ["touchStart", *["touchMove"] * (len(points) - 1)]
        for kind, (x, y) in zip(kinds, points, strict=True):
            event = {"type": kind, "touchPoints": [{"x": x, "y": y}]}
            self.driver.execute_cdp_cmd("Input.dispatchTouchEvent", event)
        lifted = {"type": "touchEnd", "touchPoints": []}
        self.driver.execute_cdp_cmd("Input.dispatchTouchEvent", lifted)

    def point(self, selector, across=0.5):
        """A place on an element, in the window: its middle, or a share of the way across."""
        box = self.driver.execute_script(
            "return arguments[0].getBoundingClientRect()", self.find(selector)
        )
        return box["x"] + box["width"] * across, box["y"] + box["height"] / 2

    def key(self, key, code):
        """Press a key of any layout: `key` is what it types, and `code` where it lies."""
        for kind in ("keyDown", "keyUp"):
            event = {"type": kind, "key": key, "code": code}
            self.driver.execute_cdp_cmd("Input.dispatchKeyEvent", event)

    def advance_to(self, kind, quiz=()):
        """Carry on up to a screen of this kind. `quiz` holds the options to pick, from 0."""
        screen = self.screen()
        while screen["kind"] != kind:
            screen = self.step(quiz)
        return screen
