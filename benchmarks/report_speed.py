"""Time and memory of `trustbandit analyze` for 200 and 2,000 people of 100 trials.

    python benchmarks/report_speed.py

Each size runs in a fresh process, as a user's would. `simulate` has compiled the policies by then.
"""

import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil

from trustbandit.examples import example_path

SIZES = (200, 2000)
TRUSTBANDIT = [sys.executable, "-c", "from app.cli import main; main()"]


def measure(*arguments: object) -> tuple[float, float, float]:
    """Seconds on the clock, seconds of CPU, and peak megabytes."""
    start, cpu, peak = time.perf_counter(), 0.0, 0
    process = psutil.Popen([*TRUSTBANDIT, *map(str, arguments)], stdout=subprocess.DEVNULL)
    while process.poll() is None:
        with suppress(psutil.NoSuchProcess):
            cpu, peak = sum(process.cpu_times()[:2]), max(peak, process.memory_info().rss)
        time.sleep(0.05)
    if process.returncode:
        sys.exit(f"trustbandit {arguments[0]} failed.")
    return time.perf_counter() - start, cpu, peak / 1e6


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        study, data, out = (Path(scratch, name) for name in ("study.toml", "data", "report"))
        text = example_path("default").read_text(encoding="utf-8")
        study.write_text(text.replace("trials = 80", "trials = 100"), encoding="utf-8")
        times = []
        for size in SIZES:
            measure("simulate", study, "--participants", size, "--seed", 1, "--out", data)
            clock, cpu, peak = measure("analyze", data, "--out", out)
            page = (out / "report.html").stat().st_size / 1e6
            print(
                f"{size} people: {clock:.0f} s, {cpu:.0f} s CPU, {peak:.0f} MB, page {page:.1f} MB"
            )
            times.append(cpu)
        print(f"Ten times the data took {times[1] / times[0]:.1f} times the CPU time.")
