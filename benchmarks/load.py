"""Light clients for the server benchmarks, so that most of the machine is left to the server."""

import asyncio
import json
import random
import time
from collections.abc import Sequence
from typing import Any, Protocol

import numpy as np

STUDY = """
name = "study"
[task]
trials = {trials}
means = [0.25, 0.3, 0.35, 0.4, 0.5, 0.8]
shortlist = 2
[[conditions]]
name = "aware"
policy = "trust-aware-bayes"
"""


class Person(Protocol):
    async def trial(self) -> None: ...


def decision(chance: random.Random) -> dict[str, Any]:
    if chance.random() < 0.7:
        return {"followed": True, "rt_ms": 812.3}
    return {"followed": False, "arm": chance.randrange(6), "rt_ms": 812.3}


class OurPerson:
    """One kept-alive HTTP connection, as a browser has."""

    async def join(self, port: int, seed: int) -> "OurPerson":
        self._reader, self._writer = await asyncio.open_connection("127.0.0.1", port)
        self._chance, self._token = random.Random(seed), ""
        reply = await self._post("studies/study/participants", {"consent": True, "simulated": True})
        self._token, self._step = reply["token"], reply["step"]
        while self._step["kind"] != "trial":
            await self._answer({})
        return self

    async def trial(self) -> None:
        assert self._step["kind"] == "trial"
        await self._answer(decision(self._chance))

    async def _answer(self, body: dict[str, Any]) -> None:
        self._step = (await self._post(f"steps/{self._step['number']}", body))["step"]

    async def _post(self, path: str, body: dict[str, Any]) -> dict[str, Any]:
        data = json.dumps(body)
        self._writer.write(
            f"POST /api/v1/{path} HTTP/1.1\r\nHost: 127.0.0.1\r\nContent-Type: application/json\r\n"
            f"Authorization: Bearer {self._token}\r\n"
            f"Content-Length: {len(data)}\r\n\r\n{data}".encode()
        )
        head = await self._reader.readuntil(b"\r\n\r\n")
        length = int(head.lower().split(b"content-length:")[1].split()[0])
        reply = await self._reader.readexactly(length)
        assert head[9:10] == b"2", reply
        return json.loads(reply)

    def leave(self) -> None:
        self._writer.close()


async def join_ours(port: int, count: int) -> list[OurPerson]:
    return await asyncio.gather(*(OurPerson().join(port, seed) for seed in range(count)))


async def play(people: Sequence[Person], seconds: float, every: float = 0.0) -> np.ndarray:
    """Each trial's latency in seconds. With `every`, it counts from when the answer was due."""
    latencies, start = [], time.perf_counter()

    async def keep_answering(person: Person, due: float) -> None:
        while due < start + seconds:
            if every:
                await asyncio.sleep(due - time.perf_counter())
            await person.trial()
            done = time.perf_counter()
            latencies.append(done - due)
            due = due + every if every else done

    offsets = random.Random(0)
    async with asyncio.timeout(seconds + 120):
        await asyncio.gather(*(keep_answering(p, start + offsets.random() * every) for p in people))
    return np.array(latencies)


async def trials_per_second(people: Sequence[Person], seconds: float) -> float:
    start = time.perf_counter()
    return len(await play(people, seconds)) / (time.perf_counter() - start)
