"""How long reading takes, beside pandas reading the same files without any check.

    python -m benchmarks.reading_speed [--people 2000]

Each layout is read at a tenth of the size too: "growth" is 10 where time is in step with the data.
Times are CPU seconds. The data are made up.
"""

import argparse
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

from analysis.reading import load

N_TRIALS = 100
STARS = {name: f"{name}_*" for name in ("recommended", "chosen", "reward")}


def made_up(n_people: int) -> pd.DataFrame:
    rng, n = np.random.default_rng(0), n_people * N_TRIALS
    return pd.DataFrame(
        {
            "participant": np.repeat([f"p{person}" for person in range(n_people)], N_TRIALS),
            "trial": np.tile(np.arange(N_TRIALS) + 1, n_people),
            "recommended": rng.integers(3, size=n),
            "chosen": rng.integers(3, size=n),
            "reward": rng.normal(50, 10, n).round(3),
            "rt_ms": rng.lognormal(7, 0.4, n).round(1),
        }
    )


def readers(table: pd.DataFrame, folder: Path) -> dict[str, tuple[Callable, Callable]]:
    """Saves the table in each layout, and gives our reader and pandas' for it."""
    long, lines, wide, people = (folder / name for name in ("a.csv", "a.jsonl", "w.csv", "people"))
    table.to_csv(long, index=False)
    table.to_json(lines, orient="records", lines=True)
    spread = table.pivot(index="participant", columns="trial", values=list(STARS))
    spread.set_axis([f"{name}_{trial}" for name, trial in spread], axis=1).to_csv(wide)
    people.mkdir()
    for person, own in table.groupby("participant"):
        own.to_csv(people / f"{person}.csv", index=False)
    return {
        "one CSV": (lambda: load(long), lambda: pd.read_csv(long)),
        "JSON Lines": (lambda: load(lines), lambda: pd.read_json(lines, lines=True)),
        "wide": (
            lambda: load(wide, STARS),
            lambda: pd.wide_to_long(pd.read_csv(wide), list(STARS), "participant", "trial", "_"),
        ),
        "a file per person": (
            lambda: load(people),
            lambda: pd.concat(map(pd.read_csv, people.iterdir())),
        ),
    }


def seconds(read: Callable, n_rows: int) -> float:
    times = []
    for _ in range(2):
        start = time.process_time()
        assert len(read()) == n_rows
        times.append(time.process_time() - start)
    return min(times)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--people", type=int, default=2000)
    n_people = parser.parse_args().people
    small, large = made_up(n_people // 10), made_up(n_people)
    with tempfile.TemporaryDirectory() as one, tempfile.TemporaryDirectory() as other:
        tenths = readers(small, Path(one))
        print(f"{len(large):,} trials\n{'':18}{'ours':>7}{'pandas':>8}{'ratio':>7}{'growth':>8}")
        for name, (ours, theirs) in readers(large, Path(other)).items():
            own, plain = seconds(ours, len(large)), seconds(theirs, len(large))
            growth = own / seconds(tenths[name][0], len(small))
            print(f"{name:18}{own:7.2f}{plain:8.2f}{own / plain:7.1f}{growth:8.1f}")


if __name__ == "__main__":
    main()
