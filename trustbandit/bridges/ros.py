"""Pass a seat's events to ROS 1 or 2, through rosbridge.

python -m trustbandit.bridges.ros ROBOT-LINK ws://ROBOT-HOST:9090

Every topic is a std_msgs/String:

/trustbandit/events   each event, as JSON
/trustbandit/say      a line to speak
/trustbandit/said     your node publishes the same line here once it has spoken it
"""

import argparse
import json
import sys
import time
from contextlib import ExitStack
from types import SimpleNamespace
from typing import Any

from trustbandit.seat import Seat, SeatError

try:
    from websockets.exceptions import WebSocketException
    from websockets.sync.client import connect
except ImportError:
    sys.exit('This needs an extra. In trustbandit\'s folder, run: pip install ".[robots]"')

_TYPE = "std_msgs/String"  # ROS 2's rosbridge takes this spelling too
EVENTS, SAY, SAID = "/trustbandit/events", "/trustbandit/say", "/trustbandit/said"


class Ros:
    def __init__(self, url: str) -> None:
        self._url = url
        self._socket: Any = None
        self._open = ExitStack()

    def pass_on(self, event: SimpleNamespace | None) -> bool:
        """Whether it worked. It connects again after a failure, to find a robot that is back."""
        try:
            if not self._socket:
                self._connect()
            if event:
                self._send("publish", EVENTS, msg={"data": json.dumps(vars(event))})
            return not event or event.type != "words" or self._say(event.text, event.patience)
        except (OSError, ValueError, WebSocketException) as error:
            print(f"rosbridge at {self._url} failed: {error}", file=sys.stderr)
            self._socket = None
            self._open.close()
            return False

    def _connect(self) -> None:
        self._socket = self._open.enter_context(connect(self._url, open_timeout=2, proxy=None))
        self._send("advertise", EVENTS, type=_TYPE)
        self._send("advertise", SAY, type=_TYPE)
        self._send("subscribe", SAID, type=_TYPE)

    def _send(self, op: str, topic: str, **fields: Any) -> None:
        self._socket.send(json.dumps({"op": op, "topic": topic, **fields}))

    def _say(self, text: str, seconds: float) -> bool:
        # A late answer to an earlier line of the same words must not count for this one.
        while self._heard(0) is not None:
            pass
        deadline = time.monotonic() + seconds
        self._send("publish", SAY, msg={"data": text})
        while (heard := self._heard(deadline - time.monotonic())) is not None:
            if heard == text:
                return True
        print(f"No node answered on {SAID}.", file=sys.stderr)
        return False

    def _heard(self, seconds: float) -> str | None:
        try:
            message = json.loads(self._socket.recv(max(0, seconds)))
        except TimeoutError:
            return None
        return message["msg"]["data"] if message.get("topic") == SAID else ""


def main() -> None:
    parser = argparse.ArgumentParser(description="Connect a lab seat to ROS.")
    parser.add_argument("link", help="the seat's robot link, from the console's Lab room")
    parser.add_argument("url", help="rosbridge's address, such as ws://robot.local:9090")
    given = parser.parse_args()
    ros = Ros(given.url)
    ros.pass_on(
        None
    )  # early, since ROS drops what is published before its nodes have found a topic
    try:
        seat = Seat(given.link)
        print(f"Following {seat.name}. Press Ctrl-C to stop.", flush=True)
        for event in seat:
            if not ros.pass_on(event):
                seat.failed()
    except SeatError as error:
        sys.exit(str(error))
    except KeyboardInterrupt:
        pass


if __name__ == "__main__":
    main()
