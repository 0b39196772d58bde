"""How long 200 people wait, each answering every 1.5 s, while the console's monitor is open.

    python -m benchmarks.server_latency [DATABASE_URL]

A wait counts from when the answer was due, so a stalled server cannot hide by slowing the clients.
"""

import asyncio
import sys
import tempfile
from contextlib import closing
from pathlib import Path

import numpy as np

from benchmarks.load import STUDY, join_ours, play
from tests.support.console import Researcher
from tests.support.lab import Lab
from tests.support.server import serve

PEOPLE, EVERY, SECONDS, REFRESH = 200, 1.5, 45, 3


async def watch_monitor(port: int, cookie: str) -> None:
    while True:
        reader, writer = await asyncio.open_connection("127.0.0.1", port)
        writer.write(
            "GET /console/studies/study/?pool=simulated HTTP/1.1\r\nHost: 127.0.0.1\r\n"
            f"Cookie: {cookie}\r\nConnection: close\r\n\r\n".encode()
        )
        page = await reader.read()
        writer.close()
        assert page.startswith(b"HTTP/1.1 200"), page[:200]
        await asyncio.sleep(REFRESH)


async def measure(port: int, cookie: str) -> None:
    people = await join_ours(port, PEOPLE)
    alone = await play(people[:1], 5, 0.05)
    async with asyncio.TaskGroup() as tasks:
        monitor = tasks.create_task(watch_monitor(port, cookie))
        crowded = await play(people, SECONDS, EVERY)
        monitor.cancel()
    for name, waits in (("One person", alone), (f"{PEOPLE} people", crowded)):
        median, p99, longest = 1000 * np.quantile(waits, [0.5, 0.99, 1])
        print(
            f"{name:12}{len(waits):6} trials: median {median:.1f} ms, p99 {p99:.1f} ms, "
            f"longest {longest:.0f} ms; median {np.median(waits) / np.median(alone):.1f} ×"
        )


def main(database: str = "") -> None:
    with (
        tempfile.TemporaryDirectory() as folder,
        serve(folder, STUDY.format(trials=1000), database=database) as server,
    ):
        with closing(Lab(Path(folder), database)) as lab:
            name = lab.app.config["SESSION_COOKIE_NAME"]
            cookie = Researcher(lab).client.get_cookie(name, path="/console/")
        asyncio.run(measure(server.port, f"{name}={cookie.value}"))


if __name__ == "__main__":
    main(*sys.argv[1:])
