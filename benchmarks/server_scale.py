"""Does a trial cost more late in a block, or in a full database? And what does export need?

    python -m benchmarks.server_scale

The million trials are one real run of 100, copied to 10,000 people.
"""

import asyncio
import sqlite3
import tempfile
import time
from contextlib import closing
from pathlib import Path

import numpy as np
import psutil

from benchmarks.load import STUDY, OurPerson, join_ours
from tests.support.api import Player, over_http
from tests.support.server import COMMAND, Server, serve

COPIES, PEOPLE, WINDOW = 10_000, 10, 30


def fill(server: Server) -> None:
    Player(over_http(server.url), "filler", simulated=True).play()
    with closing(sqlite3.connect(server.data / "trustbandit.db")) as database, database:
        names = [row[1] for row in database.execute("PRAGMA table_info(participants)")][1:]
        own = {"pseudonym": "'copy-' || n", "person": "n"}
        database.execute(
            "WITH RECURSIVE copy(n) AS "
            f"(SELECT 2 UNION ALL SELECT n + 1 FROM copy WHERE n < {COPIES}) "
            f"INSERT INTO participants ({', '.join(names)}) "
            f"SELECT {', '.join(own.get(name, name) for name in names)} "
            "FROM participants, copy WHERE id = 1"
        )
        database.execute(
            "INSERT INTO answers "
            "SELECT p.id, number, a.step, decision, timing, result, facts, recorded_at "
            "FROM participants p CROSS JOIN answers a WHERE a.participant_id = 1 AND p.id > 1"
        )
        database.execute(f"UPDATE studies SET enrolled = {COPIES} WHERE key = 'filler'")
    with closing(sqlite3.connect(server.data / "trustbandit.db")) as database:
        database.execute("PRAGMA wal_checkpoint(TRUNCATE)")


async def take_turns(groups: dict[str, list[OurPerson]]) -> dict[str, float]:
    """Median milliseconds a trial. Groups alternate, so that drift of the machine cancels."""
    times: dict[str, list[float]] = {name: [] for name in groups}
    for _ in range(WINDOW):
        for name, people in groups.items():
            for person in people:
                start = time.perf_counter()
                await person.trial()
                times[name].append(time.perf_counter() - start)
    return {name: 1000 * float(np.median(taken)) for name, taken in times.items()}


async def trial_costs(empty: Server, full: Server) -> None:
    late = await join_ours(empty.port, PEOPLE)
    for _ in range(1000 - WINDOW // 2):
        await asyncio.gather(*(person.trial() for person in late))
    groups = {
        f"trials 1 to {WINDOW}": await join_ours(empty.port, PEOPLE),
        "around trial 1,000": late,
        "beside a million stored trials": await join_ours(full.port, PEOPLE),
    }
    costs = await take_turns(groups)
    for name, cost in costs.items():
        print(f"{name:32}{cost:6.2f} ms{cost / next(iter(costs.values())):6.2f} ×")


def export_cost(server: Server, out: Path) -> None:
    start, peak = time.perf_counter(), 0
    process = psutil.Popen([COMMAND, "export", "filler", *server.storage, "--out", out])
    while process.poll() is None:
        peak = max(peak, process.memory_info().rss)
        time.sleep(0.05)
    assert process.returncode == 0
    stored = (server.data / "trustbandit.db").stat().st_size
    print(
        f"Export: {time.perf_counter() - start:.0f} s, peak {peak / 1e6:.0f} MB; "
        f"the database has {stored / 1e6:.0f} MB"
    )


def main() -> None:
    studies = STUDY.format(trials=2000), STUDY.format(trials=100).replace('"study"', '"filler"')
    with (
        tempfile.TemporaryDirectory() as folder,
        serve(Path(folder, "empty"), *studies) as empty,
        serve(Path(folder, "full"), *studies) as full,
    ):
        fill(full)
        asyncio.run(trial_costs(empty, full))
        export_cost(full, Path(folder, "export"))


if __name__ == "__main__":
    main()
