"""The simulator and the export, now and in the first release, in one run.

    python -m benchmarks.against_release

They take turns, in processes of their own, and are timed in CPU seconds. The export is of the same
format 1 database on both sides: 30 different runs of 100 trials, copied over and over.
"""

import os
import shutil
import sqlite3
import subprocess
import sys
import tempfile
import time
from contextlib import closing
from pathlib import Path
from statistics import median

import psutil

from benchmarks.load import STUDY
from benchmarks.waits import ROOT, checkout, cpu_of_children, warm_bytecode
from tests.support.api import Player, over_http, plain_answer
from tests.support.server import COMMAND, serve

ROUNDS, RUNS, SIZES = 5, 30, (30_000, 300_000)
SIMULATION = """
import time
import numpy as np
from trustbandit.simulator import simulate_instances
means = np.arange(1, 11) / 20
for sd in (None, 0.1**0.5):
    simulate_instances("ucb", {}, means, means > 0.42, 10, reward_sd=sd)
    start = time.process_time()
    simulate_instances("ucb", {}, means, means > 0.42, 14_000, runs=1500, reward_sd=sd, workers=1)
    print(1500 * 14_000 / (time.process_time() - start))
"""


def environment(code: Path) -> dict[str, str]:
    return os.environ | {"PYTHONPATH": str(code), "OPENBLAS_NUM_THREADS": "1"}


def compare_simulators(released: Path, scratch: Path) -> None:
    def speeds(code: Path) -> list[float]:
        printed = subprocess.check_output(
            [sys.executable, "-c", SIMULATION], env=environment(code), cwd=scratch
        )
        return [float(line) for line in printed.split()]

    rounds = [zip(speeds(released), speeds(ROOT), strict=True) for _ in range(ROUNDS)]
    for name, pairs in zip(("Bernoulli", "Gaussian"), zip(*rounds, strict=True), strict=True):
        ratios = [now / before for before, now in pairs]
        print(
            f"Simulator, {name}: {median(ratios):.2f} × the release ({min(ratios):.2f} to "
            f"{max(ratios):.2f})"
        )


def played_database(released: Path, folder: Path) -> Path:
    with serve(folder, STUDY.format(trials=100), env={"PYTHONPATH": str(released)}) as server:
        for _ in range(RUNS):
            player = Player(over_http(server.url), simulated=True)
            while player.step["kind"] != "end":
                timing = {
                    "rt_ms": time.time_ns() % 3000,
                    "focus_losses": 0,
                    "unfocused_ms": 0,
                    "reloaded": False,
                }
                player.answer(plain_answer(player.step) | timing)
    return server.data


def grow(data: Path, trials: int) -> None:
    with closing(sqlite3.connect(data / "trustbandit.db")) as database, database:
        names = [row[1] for row in database.execute("PRAGMA table_info(participants)")]
        (have,) = database.execute("SELECT count(*) FROM participants").fetchone()
        for shift in range(have, trials // 100, RUNS):
            own = {
                "id": f"id + {shift}",
                "person": f"person + {shift}",
                "pseudonym": f"pseudonym || {shift}",
            }
            columns = ", ".join(own.get(name, name) for name in names)
            database.execute(
                f"INSERT INTO participants SELECT {columns} FROM participants WHERE id <= {RUNS}"
            )
            database.execute(
                f"INSERT INTO answers SELECT participant_id + {shift}, number, step, decision, "
                f"timing, result, facts, recorded_at FROM answers WHERE participant_id <= {RUNS}"
            )


def export_cost(code: Path, data: Path, out: Path) -> tuple[float, float]:
    """CPU seconds, and the peak of memory in MB."""
    start, peak = cpu_of_children(), 0
    command = [COMMAND, "export", "--data", data, "--out", out]
    process = psutil.Popen(command, env=environment(code), stdout=subprocess.DEVNULL)
    while process.poll() is None:
        peak = max(peak, process.memory_info().rss)
        time.sleep(0.05)
    assert process.returncode == 0
    shutil.rmtree(out)
    return cpu_of_children() - start, peak / 1e6


def compare_exports(released: Path, scratch: Path) -> None:
    data = played_database(released, scratch / "played")
    for trials in SIZES:
        grow(data, trials)
        upgraded = shutil.copytree(data, scratch / f"upgraded-{trials}")
        subprocess.run(
            [COMMAND, "backup", "--data", upgraded, "--out", scratch / "b"],
            check=True,
            capture_output=True,
        )
        before, now = (
            export_cost(*side, scratch / "out") for side in ((released, data), (ROOT, upgraded))
        )
        print(
            f"Export of {trials:,} trials: {now[0]:.1f} s and {now[1]:.0f} MB; the release, "
            f"{before[0]:.1f} s and {before[1]:.0f} MB: {before[0] / now[0]:.1f} times as fast",
            flush=True,
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        first_release = checkout(Path(folder, "released"))
        for each in (first_release, ROOT):
            warm_bytecode(each)
        compare_simulators(first_release, Path(folder))
        compare_exports(first_release, Path(folder))
