"""Have a Furhat robot speak and react, through its Remote API. That skill must be running.

python -m trustbandit.bridges.furhat ROBOT-LINK FURHAT-HOST
"""

import argparse
import http.client
import json
import sys
from contextlib import closing
from urllib.parse import urlencode

from trustbandit.seat import Seat, SeatError


class Furhat:
    def __init__(self, host: str, port: int) -> None:
        self._host, self._port = host, port

    def do(self, action: str, seconds: float = 2, **options: str) -> bool:
        """Whether it worked. Each call connects afresh, so a robot that comes back is found."""
        try:
            with closing(http.client.HTTPConnection(self._host, self._port, seconds)) as robot:
                robot.request("POST", f"/furhat/{action}?{urlencode(options)}")
                response = robot.getresponse()
                body = response.read()
            status = json.loads(body) if body else {}
            if response.status == 200 and status.get("success", True):
                return True
            trouble = status.get("message") or f"status {response.status}"
        except (OSError, ValueError, http.client.HTTPException) as error:
            trouble = error
        print(f"Furhat could not {action}: {trouble}", file=sys.stderr)
        return False


def follow(seat: Seat, furhat: Furhat) -> None:
    for event in seat:
        if event.type == "words":
            if not furhat.do("say", event.patience, text=event.text, blocking="true"):
                seat.failed()
        elif event.in_room and event.type == "screen" and event.screen == "block":
            furhat.do("attend", user="CLOSEST")
        elif event.in_room and event.type == "advice":
            furhat.do("gesture", name="Nod")


def main() -> None:
    parser = argparse.ArgumentParser(description="Connect a lab seat to a Furhat robot.")
    parser.add_argument("link", help="the seat's robot link, from the console's Lab room")
    parser.add_argument("host", help="the robot's address")
    parser.add_argument("--port", type=int, default=54321)
    given = parser.parse_args()
    try:
        seat = Seat(given.link)
        print(f"Following {seat.name}. Press Ctrl-C to stop.", flush=True)
        follow(seat, Furhat(given.host, given.port))
    except SeatError as error:
        sys.exit(str(error))
    except KeyboardInterrupt:
        pass


if __name__ == "__main__":
    main()
