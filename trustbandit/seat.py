"""Follow a lab seat from a robot's script.

This file needs only Python 3.6, so it can be copied to the robot's computer by itself.
"""

import http.client
import json
import logging
import time
from contextlib import closing
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any
from urllib.parse import quote, urlsplit

if TYPE_CHECKING:
    from collections.abc import Iterator

_log = logging.getLogger(__name__)


class SeatError(Exception):
    """The server refuses this link, so trying again would not help."""


class Seat:
    """The events at one seat, for ever. `link` is its robot link, from the console's Lab room.

    Say the `text` of each "words" event before you take the next event: that tells the trial that
    it has been spoken. A script that only listens gives `speaks=False`.
    """

    def __init__(self, link: str, *, speaks: bool = True) -> None:
        try:
            self._address = urlsplit(link.strip())
            self._port = self._address.port
            is_link = self._address.scheme in ("http", "https") and self._address.hostname
        except ValueError:
            is_link = False
        if not (is_link and self._address.path.endswith("/robot") and self._address.fragment):
            raise SeatError("Give a seat's robot link, from the console's Lab room.")
        self._speaks = speaks
        self._speech = "spoken"
        # The first call sets the place in the stream, so that nothing from now on is missed.
        self._reply = self._post("events", {"speaks": speaks})
        self._replied_at = time.monotonic()
        self.name: str = self._reply["seat"]

    def __iter__(self) -> "Iterator[SimpleNamespace]":
        while True:
            while self._reply["events"]:
                event = SimpleNamespace(**self._reply["events"].pop(0))
                event.time = self._replied_at - event.age
                if event.type != "words":
                    yield event
                elif self._speaks and time.monotonic() - self._replied_at < event.patience:
                    self._speech = "spoken"
                    yield event
                    self._post("spoken", {"event": event.id, "speech": self._speech})
            asked_at = time.monotonic()
            asked = {"after": self._reply["after"], "speaks": self._speaks}
            self._reply, self._replied_at = self._post("events", asked), time.monotonic()
            if not self._reply["events"]:  # some servers answer at once, in place of waiting
                time.sleep(max(0, asked_at + 0.05 - time.monotonic()))

    def failed(self) -> None:
        """The present words could not be spoken. The screen shows them, and the trial goes on."""
        self._speech = "failed"

    def _post(self, path: str, body: "dict[str, Any]") -> Any:
        """Keeps trying while the server is away."""
        has_warned = False
        while True:
            try:
                status, text = self._send(path, body)
                if status == 200:
                    return json.loads(text)
                if status < 500 and status != 429:
                    raise SeatError(
                        f"The server answers {status}. Copy the robot link again from the Lab room."
                    )
                trouble = f"status {status}"
            except (OSError, ValueError, http.client.HTTPException) as error:
                trouble = str(error)
            if not has_warned:
                _log.warning("No answer from %s (%s). Still trying.", self._address.netloc, trouble)
            has_warned = True
            time.sleep(0.5)

    def _send(self, path: str, body: "dict[str, Any]") -> "tuple[int, bytes]":
        address = self._address
        is_secure = address.scheme == "https"
        kind = http.client.HTTPSConnection if is_secure else http.client.HTTPConnection
        headers = {
            "Authorization": f"Bearer {quote(address.fragment)}",
            "Content-Type": "application/json",
        }
        with closing(kind(address.hostname or "", self._port, timeout=15)) as connection:
            connection.request("POST", f"{address.path}/{path}", json.dumps(body).encode(), headers)
            response = connection.getresponse()
            return response.status, response.read()
