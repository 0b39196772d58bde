"""The first `simulate`, `demo` and `power` after installing, against the released commit.

    python benchmarks/waits.py [--jobs simulate demo power] [--default]

Each runs in a fresh process with an empty compile cache, on the same study: the one that the
release had as its default. `--default` adds today's default study. The release is
taken from git. Python's bytecode is warm on both sides, as it is after `pip install`.
"""

import argparse
import os
import resource
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

RELEASED = "2b4c9d3"
ROOT = Path(__file__).resolve().parents[1]
EXAMPLES = ROOT / "trustbandit" / "examples"
JOBS = {"simulate": ["--participants", "100", "--seed", "1"], "demo": [], "power": []}


@dataclass(frozen=True)
class Wait:
    first_answer: float
    clock: float
    cpu: float


def first_run(code: Path, job: str, study: Path) -> Wait:
    with tempfile.TemporaryDirectory() as scratch:
        command = [sys.executable, "-u", "-c", "from app.cli import main; main()", job, str(study)]
        environment = os.environ | {
            "PYTHONPATH": str(code),
            "NUMBA_CACHE_DIR": str(Path(scratch, "numba")),
        }
        start, cpu = time.perf_counter(), cpu_of_children()
        with (
            subprocess.Popen(
                [*command, *JOBS[job], "--out", "out"],
                cwd=scratch,
                env=environment,
                stdout=subprocess.PIPE,
                stderr=(log := Path(scratch, "errors").open("w+")),
            ) as process,
            log,
        ):
            assert process.stdout
            process.stdout.readline()
            first_answer = time.perf_counter() - start
            process.stdout.read()
            if process.wait():
                log.seek(0)
                sys.exit(f"{job} failed in {code}:\n{log.read()}")
        return Wait(first_answer, time.perf_counter() - start, cpu_of_children() - cpu)


def cpu_of_children() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def warm_bytecode(code: Path) -> None:
    packages = [str(code / name) for name in ("app", "analysis", "trustbandit")]
    subprocess.run([sys.executable, "-m", "compileall", "-q", *packages], check=True)


def checkout(folder: Path) -> Path:
    archive = subprocess.run(
        ["git", "archive", RELEASED], cwd=ROOT, capture_output=True, check=True
    )
    folder.mkdir()
    subprocess.run(["tar", "-x"], cwd=folder, input=archive.stdout, check=True)
    return folder


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", nargs="+", choices=JOBS, default=list(JOBS))
    parser.add_argument("--default", action="store_true")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        released = checkout(Path(scratch, "released"))
        runs = [("released", released, "classic"), ("now", ROOT, "classic")]
        runs += [("now, default study", ROOT, "default")] * given.default
        for code in (released, ROOT):
            warm_bytecode(code)
        for job in given.jobs:
            before = None
            for name, code, example in runs:
                wait = first_run(code, job, EXAMPLES / f"{example}.toml")
                before = before or wait
                print(
                    f"{job}, {name}: {wait.clock:.1f} s ({before.clock / wait.clock:.1f} times as "
                    f"fast), {wait.cpu:.1f} s of CPU ({before.cpu / wait.cpu:.1f} times), first "
                    f"answer after {wait.first_answer:.1f} s",
                    flush=True,
                )


if __name__ == "__main__":
    main()
