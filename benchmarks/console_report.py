"""Does building a report slow the people who are taking part?

    python -m benchmarks.console_report

Ten people answer trials in turn, over loopback: before, while and after the console builds the
report on 200 people x 100 trials.
"""

import statistics
import tempfile
import time
from collections.abc import Callable
from contextlib import closing
from itertools import cycle
from pathlib import Path

from tests.support.api import Player, over_http, study_text
from tests.support.console import Researcher
from tests.support.lab import Lab
from tests.support.server import serve

DATA, PEOPLE, QUIET_SECONDS = "studies/study/data", 10, 10


def answer_until(players: list[Player], is_over: Callable[[], bool]) -> list[float]:
    times = []
    while not is_over():
        for _, player in zip(range(50), cycle(players)):
            start = time.perf_counter()
            player.answer()
            times.append(1000 * (time.perf_counter() - start))
            time.sleep(0.02)
    return times


def quiet(players: list[Player]) -> list[float]:
    until = time.monotonic() + QUIET_SECONDS
    return answer_until(players, lambda: time.monotonic() > until)


def main() -> None:
    studies = study_text(trials=100, policies=("ucb", "thompson")), study_text("live", trials=5000)
    with (
        tempfile.TemporaryDirectory() as folder,
        serve(folder, *studies) as server,
        closing(Lab(Path(folder))) as second_worker,
    ):
        server.command("bots", "study", "--url", server.url, "--participants", 200)
        players = [Player(over_http(server.url), "live").play("trial", 5) for _ in range(PEOPLE)]
        researcher, before = Researcher(second_worker), quiet(players)
        researcher.press(DATA, "Build the report")
        during = answer_until(players, lambda: "data-busy" not in researcher.get(DATA).text)
        assert "Download (.html)" in researcher.get(DATA).text
        without = before + quiet(players)
    for name, cut in (("median", 49), ("95th percentile", 94)):
        idle, busy = (statistics.quantiles(times, n=100)[cut] for times in (without, during))
        print(f"{name:16}{idle:6.1f} ms without, {busy:6.1f} ms with: {busy / idle:.2f} ×")


if __name__ == "__main__":
    main()
