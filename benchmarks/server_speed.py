"""Trials a second with 20 people and no think time: oTree 6's live pages, and ours, now and as
first released.

    python -m venv /some/where && /some/where/bin/pip install otree==6.0.15
    python -m benchmarks.server_speed /some/where/bin/otree

Both store every trial in SQLite on the same disk. They take turns, and the median is reported.
"""

import asyncio
import html
import json
import os
import random
import re
import shutil
import sqlite3
import subprocess
import sys
import tempfile
import time
import urllib.request
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from statistics import median
from typing import Any

import psutil
from wsproto import ConnectionType, WSConnection, events

from benchmarks.load import STUDY, decision, join_ours, trials_per_second
from benchmarks.waits import checkout
from tests.support.server import free_port, serve

PEOPLE, SECONDS, ROUNDS = 20, 6, 5
_DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def fetch(port: int, path: str, body: Any = None) -> str:
    data = None if body is None else json.dumps(body).encode()
    with _DIRECT.open(f"http://127.0.0.1:{port}{path}", data, timeout=60) as response:
        return response.read().decode()


@contextmanager
def otree_server(command: Path, folder: Path) -> Iterator[int]:
    shutil.copytree(Path(__file__).with_name("otree_task"), folder)
    (folder / "_static").mkdir()
    port = free_port()
    env = os.environ | {
        "OTREE_PRODUCTION": "1",
        "PATH": f"{command.parent}{os.pathsep}{os.defpath}",
    }
    env.pop("DATABASE_URL", None)
    with (folder / "log").open("wb") as log:
        process = psutil.Popen(
            [command, "prodserver", f"127.0.0.1:{port}"],
            cwd=folder,
            env=env,
            stdout=log,
            stderr=subprocess.STDOUT,
        )
    try:
        for _ in range(600):
            try:
                fetch(port, "/api/otree_version")
                break
            except OSError:
                if process.poll() is not None:
                    sys.exit((folder / "log").read_text())
                time.sleep(0.1)
        yield port
    finally:
        if process.poll() is None:
            for each in (*process.children(recursive=True), process):
                each.kill()


class OtreePerson:
    answered = 0

    async def join(self, port: int, code: str) -> "OtreePerson":
        page = fetch(port, f"/InitializeParticipant/{code}")
        target = html.unescape(re.findall(r'id="otree-live" data-socket-url="([^"]+)"', page)[0])
        self._reader, self._writer = await asyncio.open_connection("127.0.0.1", port)
        self._socket, self._chance = WSConnection(ConnectionType.CLIENT), random.Random(code)
        await self._exchange(events.Request("127.0.0.1", target), events.AcceptConnection)
        return self

    async def trial(self) -> None:
        answer = events.TextMessage(json.dumps(decision(self._chance)))
        assert json.loads((await self._exchange(answer, events.TextMessage)).data)["otree_success"]
        self.answered += 1

    async def _exchange(self, message: events.Event, awaited: type) -> Any:
        self._writer.write(self._socket.send(message))
        while True:
            self._socket.receive_data(await self._reader.read(65536) or None)
            for event in self._socket.events():
                if isinstance(event, events.Ping):
                    self._writer.write(self._socket.send(event.response()))
                elif isinstance(event, awaited):
                    return event
                else:
                    raise ConnectionError(event)

    def leave(self) -> None:
        self._writer.close()


async def join_otree(port: int) -> list[OtreePerson]:
    session = {"session_config_name": "bandit", "num_participants": PEOPLE}
    code = json.loads(fetch(port, "/api/sessions", session))["code"]
    listed = json.loads(fetch(port, f"/api/get_session/{code}", {}))["participants"]
    return [await OtreePerson().join(port, participant["code"]) for participant in listed]


async def compare(command: Path, folder: Path) -> None:
    with ExitStack() as servers:
        otree = servers.enter_context(otree_server(command, folder / "otree"))
        ours = {
            f"trustbandit, --workers {n}": servers.enter_context(
                serve(folder / str(n), STUDY.format(trials=10_000), flags=["--workers", n])
            )
            for n in (1, 2)
        }
        released = {"PYTHONPATH": str(checkout(folder / "released"))}
        ours["the first release"] = servers.enter_context(
            serve(folder / "first", STUDY.format(trials=10_000), env=released)
        )
        rates: dict[str, list[float]] = {name: [] for name in ("oTree", *ours)}
        answered = 0
        for _ in range(ROUNDS):
            for name, measured in rates.items():
                people = await (
                    join_ours(ours[name].port, PEOPLE) if name in ours else join_otree(otree)
                )
                measured.append(await trials_per_second(people, SECONDS))
                for person in people:
                    answered += getattr(person, "answered", 0)
                    person.leave()
                await asyncio.sleep(0.5)
        with closing(sqlite3.connect(folder / "otree" / "db.sqlite3")) as stored:
            assert stored.execute("SELECT count(*) FROM bandit_trial").fetchone() == (answered,)
    for name, measured in rates.items():
        print(
            f"{name:26}{median(measured):7.0f} trials/s "
            f"({min(measured):.0f} to {max(measured):.0f})"
            f"{median(measured) / median(rates['oTree']):7.1f} × oTree"
        )


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as scratch:
        asyncio.run(compare(Path(sys.argv[1]).absolute(), Path(scratch)))
