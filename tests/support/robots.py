"""A lab room for tests: seats, a page that tells of its moments, and stand-ins for robots."""

import html
import json
import re
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

from app.storage import seats, studies
from tests.support.api import Player, plain_answer
from tests.support.console import Researcher


def room_study(lab="", task="", more="", trials=3):
    return (
        f'name = "study"\npolicy = "greedy"\n[task]\ntrials = {trials}\n'
        f'means = [0.21, 0.37, 0.79]\n{task}\n[robot]\nname = "Ada"\n[robot.lab]\n{lab}\n{more}\n'
    )


class Room:
    """Seats that have been started, with the links that the console gives their robots."""

    def __init__(self, lab, text=None, count=1):
        self.lab, self.researcher = lab, Researcher(lab)
        if text:
            lab.add_study(text)
        self.researcher.post("studies/study/room/seats", {"count": count})
        self.researcher.post("studies/study/room/start")
        with lab.database.read() as connection:
            found = seats.of_study(connection, studies.find(connection, "study").id)
        self.secrets = [seat.secret for seat in found]
        page = html.unescape(self.researcher.get("studies/study/room/robots").text)
        self.keys = re.findall(r"/api/v1/robot#([\w-]+)", page)

    def link(self, url, seat=0):
        return f"{url}/api/v1/robot#{self.keys[seat]}"

    def sit(self, send=None, seat=0):
        return Sitter(send or self.lab.send, seat=self.secrets[seat])

    def call(self, path, seat=0, **body):
        status, reply = self.lab.send("POST", f"/api/v1/robot/{path}", body, self.keys[seat])
        assert status == 200, reply
        return reply

    def events(self, after=0, seat=0, **more):
        return self.call("events", seat, after=after, wait=0, **more)["events"]


class Sitter(Player):
    """Does what the page does at a seat."""

    def tell(self, moment, step=None, **more):
        body = {"step": step or self.step["number"], "moment": moment, **more}
        status, reply = self.send("POST", "/api/v1/moments", body, self.token)
        assert (status, list(reply)) == (200, ["state"]), reply
        return reply["state"]

    def hear(self, moment, step=None):
        state = self.tell(moment, step)
        while state == "waiting":
            state = self.tell(moment, step, wait=True)
        return state

    def play_aloud(self):
        """One trial. Returns what became of the advice."""
        number = self.play("trial").step["number"]
        self.tell("shown")
        speech = self.hear("advice")
        self.answer(plain_answer(self.step) | {"speech": speech})
        self.tell("choice", number)
        self.hear("outcome", number)
        return speech


@contextmanager
def _serving(server):
    thread = threading.Thread(target=server.serve_forever)
    thread.start()
    try:
        yield
    finally:
        server.shutdown()
        thread.join()


@contextmanager
def furhat_stand_in(port, heard, works=lambda: True):
    """The Remote API: a POST with a query, answered by a status."""

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            address = urlsplit(self.path)
            heard.append((address.path, dict(parse_qsl(address.query))))
            known = address.path in ("/furhat/say", "/furhat/gesture", "/furhat/attend")
            self.send_response(200 if known else 404)
            self.end_headers()
            self.wfile.write(json.dumps({"success": works(), "message": "No speaker"}).encode())

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", port), Handler) as server, _serving(server):
        yield


@contextmanager
def rosbridge_stand_in(port, heard):
    """rosbridge, with one node that speaks. As there, a message of the wrong shape is dropped."""
    from websockets.exceptions import ConnectionClosed
    from websockets.sync.server import serve

    connections = []

    def handle(socket):
        connections.append(socket)
        topics = {"advertise": set(), "subscribe": set()}
        try:
            for message in map(json.loads, socket):
                op, topic = message["op"], message["topic"]
                if op in topics and message["type"] == "std_msgs/String":
                    topics[op].add(topic)
                elif op == "publish" and topic in topics["advertise"]:
                    heard.append((topic, message["msg"]["data"]))
                    if topic == "/trustbandit/say" and "/trustbandit/said" in topics["subscribe"]:
                        socket.send(json.dumps(message | {"topic": "/trustbandit/said"}))
        except ConnectionClosed:
            pass

    with serve(handle, "127.0.0.1", port) as server, _serving(server):
        try:
            yield
        finally:
            for socket in connections:
                socket.close()
