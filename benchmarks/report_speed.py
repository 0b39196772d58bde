"""Time and memory of `trustbandit analyze` for 200 and 2,000 people of 100 trials.

    python benchmarks/report_speed.py [--sizes N ...] [--response R] [--no-shortlist]

Each size runs in a fresh process, as a user's would. `simulate` has compiled the policies by then.
"""

import argparse
import re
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


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", type=int, nargs="+", default=SIZES)
    parser.add_argument("--people", default="varied")
    parser.add_argument("--response", default="explicit")
    parser.add_argument("--no-shortlist", action="store_true", help="so that sets are summed over")
    given = parser.parse_args()
    text = example_path("classic").read_text(encoding="utf-8")
    text = re.sub(r"(?m)^trials = .*", "trials = 100", text)
    text = re.sub(r"(?m)^response = .*", f'response = "{given.response}"', text)
    if given.no_shortlist:
        text = re.sub(r"(?m)^shortlist = .*", "", text)
    times = []
    for size in given.sizes:
        with tempfile.TemporaryDirectory() as scratch:
            study, data, out = (Path(scratch, name) for name in ("study.toml", "data", "report"))
            study.write_text(text, encoding="utf-8")
            who = ("--participants", size, "--people", given.people, "--seed", 1)
            measure("simulate", study, *who, "--out", data)
            clock, cpu, peak = measure("analyze", data, "--out", out)
            page = (out / "report.html").stat().st_size / 1e6
        times.append(cpu)
        print(
            f"{size} people: {clock:.0f} s, {cpu:.0f} s CPU ({cpu / times[0]:.1f} times the "
            f"first), {peak:.0f} MB, page {page:.1f} MB",
            flush=True,
        )


if __name__ == "__main__":
    main()
