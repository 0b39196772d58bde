"""A headless Chrome, and the axe-core accessibility check."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from selenium import webdriver
from selenium.common.exceptions import StaleElementReferenceException
from selenium.webdriver.support.wait import WebDriverWait

from tests.support.needs import require

AXE = Path(__file__).parents[2] / ".tools/node_modules/axe-core/axe.min.js"
WCAG_22_AA = ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa", "wcag22aa", "best-practice"]
DESKTOP = (1280, 800)
PHONE = (360, 640)
LANDSCAPE = (844, 340)
ZOOMED = (640, 300)  # what is left of a 1280×720 window at 200%, under the toolbars

_BROWSERS = (
    "chromium",
    "chromium-browser",
    "google-chrome",
    "chrome",
    "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
    r"C:\Program Files\Google\Chrome\Application\chrome.exe",
)
_FLAGS = (
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-dev-shm-usage",
    # Nothing but this machine. lab.test is loopback too, but like a LAN is no secure context.
    "--host-resolver-rules=MAP lab.test 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, "
    "EXCLUDE localhost",
    "--no-proxy-server",
)


def find_program(setting, names):
    chosen = os.environ.get(setting)
    return next(filter(None, map(shutil.which, [chosen] if chosen else names)), None)


@contextmanager
def chrome(*, downloads=None, block_storage=False, profile=None) -> Iterator[webdriver.Chrome]:
    """A browser of its own. `block_storage` blocks cookies, and with them localStorage."""
    binary = find_program("TRUSTBANDIT_CHROME", _BROWSERS)
    driver_path = find_program("TRUSTBANDIT_CHROMEDRIVER", ["chromedriver"])
    require(
        binary and driver_path,
        "Chromium or Chrome and chromedriver (Debian: apt-get install chromium chromium-driver), "
        "or set TRUSTBANDIT_CHROME and TRUSTBANDIT_CHROMEDRIVER",
    )
    options = webdriver.ChromeOptions()
    options.binary_location = binary
    for flag in _FLAGS:
        options.add_argument(flag)
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        options.add_argument("--no-sandbox")
    if profile:
        options.add_argument(f"--user-data-dir={profile}")
    preferences = {"profile.default_content_setting_values.cookies": 2} if block_storage else {}
    options.add_experimental_option("prefs", preferences)
    options.set_capability("goog:loggingPrefs", {"browser": "SEVERE"})
    with webdriver.Chrome(options, webdriver.ChromeService(driver_path)) as driver:
        if downloads:
            save_downloads(driver, downloads)
        resize(driver, DESKTOP)
        yield driver


def save_downloads(driver, folder):
    behaviour = {"behavior": "allow", "downloadPath": str(folder)}
    driver.execute_cdp_cmd("Browser.setDownloadBehavior", behaviour)


def resize(driver, size):
    """Set the current tab's viewport. PHONE and LANDSCAPE have a touch screen."""
    width, height = size
    touch = size in (PHONE, LANDSCAPE)
    metrics = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": touch}
    metrics |= {"screenWidth": width, "screenHeight": height}
    driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)
    driver.execute_cdp_cmd("Emulation.setTouchEmulationEnabled", {"enabled": touch})


def wait_for(driver, condition, seconds=20):
    """The first true value of `condition()`."""
    wait = WebDriverWait(driver, seconds, 0.02, [StaleElementReferenceException])
    return wait.until(lambda _: condition())


def script_errors(driver):
    """Uncaught exceptions and content-security violations since the last call."""
    return [entry["message"] for entry in driver.get_log("browser") if entry["source"] != "network"]


def axe_violations(driver):
    """What axe-core finds on the current page, a line for each element."""
    require(AXE.exists(), "axe-core: npm install --prefix .tools axe-core@4.14.1")
    if not driver.execute_script("return 'axe' in window"):
        driver.execute_script(AXE.read_text(encoding="utf-8"))
    violations = driver.execute_script(
        "return axe.run({runOnly: arguments[0], resultTypes: ['violations'], preload: false})"
        ".then(results => results.violations)",
        WCAG_22_AA,
    )
    return [
        f"{violation['id']} at {node['target']}: {node['failureSummary']}"
        for violation in violations
        for node in violation["nodes"]
    ]
