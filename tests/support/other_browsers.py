"""Firefox and WebKitGTK, each as a Selenium driver that reaches nothing but loopback."""

import json
import os
import socket
import subprocess
import time
from contextlib import contextmanager
from pathlib import Path

from selenium import webdriver
from selenium.common import exceptions
from selenium.webdriver.remote.client_config import ClientConfig
from selenium.webdriver.remote.command import Command
from selenium.webdriver.remote.remote_connection import RemoteConnection

from tests.support.browser import DESKTOP, find_program
from tests.support.needs import require
from tests.support.server import free_port

_MARIONETTE_NAMES = {
    Command.NEW_SESSION: "NewSession",
    Command.GET: "Navigate",
    Command.REFRESH: "Refresh",
    Command.W3C_EXECUTE_SCRIPT: "ExecuteScript",
    Command.FIND_ELEMENT: "FindElement",
    Command.FIND_ELEMENTS: "FindElements",
    Command.FIND_CHILD_ELEMENT: "FindElement",
    Command.FIND_CHILD_ELEMENTS: "FindElements",
    Command.CLICK_ELEMENT: "ElementClick",
    Command.SEND_KEYS_TO_ELEMENT: "ElementSendKeys",
    Command.GET_ELEMENT_TEXT: "GetElementText",
    Command.GET_ELEMENT_PROPERTY: "GetElementProperty",
    Command.W3C_ACTIONS: "PerformActions",
    Command.SCREENSHOT: "TakeScreenshot",
}


class _Marionette:
    """Debian has no geckodriver, so Selenium's commands go straight to Firefox's own port."""

    def __init__(self, connection):
        self._stream = connection.makefile("rwb")
        self._receive()  # its greeting

    def _receive(self):
        length = b""
        while (byte := self._stream.read(1)) not in (b":", b""):
            length += byte
        return json.loads(self._stream.read(int(length)))

    def execute(self, command, given):
        if command in (Command.FIND_CHILD_ELEMENT, Command.FIND_CHILD_ELEMENTS):
            given["element"] = given.pop("id")
        given = {} if command == Command.NEW_SESSION else given
        message = json.dumps([0, 1, f"WebDriver:{_MARIONETTE_NAMES[command]}", given]).encode()
        self._stream.write(b"%d:%s" % (len(message), message))
        self._stream.flush()
        _, _, error, result = self._receive()
        if error:
            raise exceptions.WebDriverException(f"{error['error']}: {error['message']}")
        return result if isinstance(result, dict) and "value" in result else {"value": result}

    def close(self):
        self._stream.close()


@contextmanager
def _running(*command, **options):
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(command, **quiet | options) as process:
        try:
            yield process
        finally:
            process.terminate()


def _connect(port, seconds=90):
    for _ in range(seconds * 10):
        try:
            return socket.create_connection(("127.0.0.1", port), timeout=120)
        except ConnectionRefusedError:
            time.sleep(0.1)
    raise AssertionError("Firefox did not start.")


@contextmanager
def firefox(folder):
    binary = find_program("TRUSTBANDIT_FIREFOX", ["firefox-esr", "firefox"])
    require(binary, "Firefox (Debian: apt-get install firefox-esr)")
    port = free_port()
    preferences = {
        "marionette.port": port,
        "network.dns.disabled": True,
        "network.proxy.type": 0,
        "media.cubeb.force_mock_context": True,  # a test machine has no loudspeaker
    }
    lines = (f'user_pref("{name}", {json.dumps(value)});\n' for name, value in preferences.items())
    (folder / "user.js").write_text("".join(lines), encoding="utf-8")
    flags = ["--marionette", "--headless", "--no-remote", "--profile", str(folder)]
    with _running(binary, *flags, env=os.environ | {"HOME": str(folder)}), _connect(port) as line:
        marionette = _Marionette(line)
        try:
            yield webdriver.Remote(marionette, options=webdriver.FirefoxOptions())
        finally:
            marionette.close()


@contextmanager
def webkit(folder):
    driver_path = find_program("TRUSTBANDIT_WEBKITDRIVER", ["WebKitWebDriver"])
    binaries = list(Path("/usr/lib").glob("*/webkit2gtk-4.*/MiniBrowser"))
    screen = find_program("TRUSTBANDIT_XVFB", ["Xvfb"])
    require(
        driver_path and binaries and screen,
        "WebKitGTK and Xvfb (Debian: apt-get install webkit2gtk-driver xvfb)",
    )
    options = webdriver.WebKitGTKOptions()
    options.binary_location = str(max(binaries))
    options.add_argument("--automation")
    size = "{}x{}x24".format(*DESKTOP)
    with _running(screen, "-displayfd", "1", "-screen", "0", size, stdout=subprocess.PIPE) as xvfb:
        display = {"DISPLAY": f":{int(xvfb.stdout.readline())}", "HOME": str(folder)}
        env = os.environ | display | {"WEBKIT_DISABLE_COMPOSITING_MODE": "1"}
        service = webdriver.WebKitGTKService(driver_path, env=env)
        service.start()
        # Selenium's own WebKitGTK class warns of itself, and a warning fails a test.
        remote = RemoteConnection(client_config=ClientConfig(service.service_url))
        try:
            with webdriver.Remote(remote, options=options) as driver:
                yield driver
        finally:
            service.stop()
