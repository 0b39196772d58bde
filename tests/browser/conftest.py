import pytest

from tests.support.browser import DESKTOP, chrome, resize, script_errors
from tests.support.page_studies import host_studies
from tests.support.participant import Participant, hurry


@pytest.fixture(scope="session")
def _shared_chrome():
    with chrome() as driver:
        yield driver


@pytest.fixture
def browser(_shared_chrome):
    """A new tab with no cookies or storage. A script error or a blocked resource fails the test."""
    driver = _shared_chrome
    home = driver.current_window_handle
    driver.switch_to.new_window("tab")
    resize(driver, DESKTOP)
    yield driver
    errors = script_errors(driver)
    for tab in set(driver.window_handles) - {home}:
        driver.switch_to.window(tab)
        origin = driver.execute_script("return location.origin")
        driver.execute_cdp_cmd(
            "Storage.clearDataForOrigin", {"origin": origin, "storageTypes": "local_storage"}
        )
        driver.close()
    driver.switch_to.window(home)
    driver.execute_cdp_cmd("Network.clearBrowserCookies", {})
    assert errors == []


@pytest.fixture(scope="session")
def hosted(tmp_path_factory):
    with host_studies(tmp_path_factory.mktemp("hosted")) as studies:
        yield studies


@pytest.fixture
def person(browser):
    hurry(browser)
    return Participant(browser)
