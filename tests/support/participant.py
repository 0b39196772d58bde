"""A person at the participant's page, who acts with real clicks and notes what was shown."""

from selenium.webdriver.common.by import By

from tests.support.browser import wait_for

# Shortens the page's pauses, but not its request time-out.
_HURRY = """{
  const wait = window.setTimeout;
  window.setTimeout = (act, ms, ...rest) => wait(act, ms < 10000 ? ms / 25 : ms, ...rest);
}"""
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
  n_arms: main.querySelectorAll('[data-arm]').length,
  score: main.querySelector('#score')?.textContent,
};"""
# A reward is on show only briefly, so it is noted as it appears.
_WATCH_REWARDS = """
window.rewardSeen = null;
window.rewardWatch ??= new MutationObserver(() => {
  const reward = document.querySelector('.played .reward');
  if (reward) window.rewardSeen = {
    chosen: Number(reward.closest('[data-arm]').dataset.arm),
    reward: Number(reward.textContent),
    score: Number(document.getElementById('score').textContent),
    outcome: document.getElementById('outcome').textContent,
  };
});
rewardWatch.observe(document.body, {childList: true, subtree: true});"""


def prefer_motion(driver, preference):
    features = [{"name": "prefers-reduced-motion", "value": preference}]
    driver.execute_cdp_cmd("Emulation.setEmulatedMedia", {"features": features})


def hurry(driver):
    """Make pages opened in the current tab pause less, and skip their animations."""
    prefer_motion(driver, "reduce")
    driver.execute_cdp_cmd("Page.addScriptToEvaluateOnNewDocument", {"source": _HURRY})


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
            if fields[0].tag_name == "textarea":
                fields[0].send_keys("No comment")
            else:
                fields[next(options, 0)].click()

    def play_trial(self, follow=True, arm=0):
        """Take the advice, or else go for `arm`. Returns the next screen."""
        screen = self.screen()
        if screen["kind"] == "pick":
            self.pull(arm)
            screen = self.screen("trial")
        advised = screen["recommended"]
        follow = follow and advised is not None
        self.driver.execute_script(_WATCH_REWARDS)
        if screen["response"] == "own-first":
            same = advised == screen["own_pick"]
            self.press("play" if same else "switch" if follow else "keep")
        else:
            if screen["response"] == "explicit":
                self.press("follow" if follow else "choose")
            self.pull(advised if follow else arm)
        following = self.screen()
        paid = self.driver.execute_script("return rewardSeen")
        self.trials.append(screen | paid | {"follow": follow})
        return following

    def step(self, quiz=()):
        """Answer the current screen, whatever it is. Returns the next."""
        kind = self.screen()["kind"]
        if kind == "consent":
            return self.consent()
        if kind in ("pick", "trial"):
            return self.play_trial()
        if kind == "elicit":
            self.pull(0)
        elif kind in ("quiz", "rating", "questionnaire"):
            self.fill_form(quiz if kind == "quiz" else ())
        self.press("continue")
        return self.screen()

    def advance_to(self, kind, quiz=()):
        """Carry on up to a screen of this kind. `quiz` holds the options to pick, from 0."""
        screen = self.screen()
        while screen["kind"] != kind:
            screen = self.step(quiz)
        return screen
