"""Steps a second of `ucb` at K = 10 on one core: the simulator, plain Python and SMPyBandits.

    python -m venv /some/where
    /some/where/bin/pip install SMPyBandits==0.9.7 scipy==1.11.4 numpy==1.26.4
    python -m benchmarks.simulator_speed [/some/where/bin/python]

All play section 5's instance for 14,000 trials. SMPyBandits has no person, so its advice is
always followed. Contestants take turns, are timed in CPU seconds and report their median.
Ratios are taken within each round, since a shared machine changes speed, and show their range.
Compiling is left out, and timed apart. The last lines show memory against the horizon.
"""

import math
import os
import random
import subprocess
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from statistics import median

import numpy as np

from trustbandit.people import make_kind
from trustbandit.simulator import simulate_instances

HORIZON, RUNS, ROUNDS, SD = 14_000, 500, 11, math.sqrt(0.1)
MEANS = np.arange(1, 11) / 20
TRUSTED = MEANS > 0.42

SMPYBANDITS = """
import sys, time
from SMPyBandits.Arms import Bernoulli, UnboundedGaussian
from SMPyBandits.Policies import UCB
horizon, sd = int(sys.argv[1]), float(sys.argv[2])
arms = [UnboundedGaussian(k / 20, sd) if sd else Bernoulli(k / 20) for k in range(1, 11)]
policy = UCB(10)
policy.startGame()
start = time.process_time()
for trial in range(horizon):
    arm = policy.choice()
    policy.getReward(arm, arms[arm].draw(trial))
print(horizon / (time.process_time() - start))
"""

FIRST_CALL = """
import time
from trustbandit.simulator import simulate_instances
simulate_instances("ucb", {}, [0.1, 0.2], [False, True], 10)
print(time.process_time())
"""


def last_number(*command: str, **variables: str) -> float:
    env = os.environ | {"OPENBLAS_NUM_THREADS": "1"} | variables
    done = subprocess.run(command, capture_output=True, check=True, encoding="utf-8", env=env)
    return float(done.stdout.split()[-1])


def simulator(sd: float | None, always_followed: bool) -> float:
    kind = make_kind("constant", rate=1) if always_followed else make_kind()
    start = time.process_time()
    simulate_instances(
        "ucb", {}, MEANS, TRUSTED, HORIZON, runs=RUNS, kind=kind, reward_sd=sd, workers=1
    )
    return RUNS * HORIZON / (time.process_time() - start)


def plain_python(sd: float | None) -> float:
    """The loop that one would write by hand, with the paper's person."""
    means, log_horizon = MEANS.tolist(), math.log(HORIZON)
    start = time.process_time()
    pulls, totals, indices, hits = [0] * 10, [0.0] * 10, [1.0] * 10, 0
    for trial in range(1, HORIZON + 1):
        top = max(indices)
        advice = random.choice([arm for arm in range(10) if indices[arm] == top])
        arm = advice if random.random() < (1 + hits) / (1 + trial) else random.choice((8, 9))
        hits += advice >= 8
        pulls[arm] += 1
        totals[arm] += random.gauss(means[arm], sd) if sd else random.random() < means[arm]
        indices[arm] = min(1, totals[arm] / pulls[arm] + 2 * math.sqrt(log_horizon / pulls[arm]))
    return HORIZON / (time.process_time() - start)


def race(sd: float | None, other_python: str | None) -> None:
    contestants: dict[str, Callable[[], float]] = {}
    if other_python:
        contestants["SMPyBandits"] = partial(
            last_number, other_python, "-c", SMPYBANDITS, str(HORIZON), str(sd or 0)
        )
    contestants["plain Python, with trust"] = partial(plain_python, sd)
    contestants["simulator, with trust"] = partial(simulator, sd, False)
    contestants["simulator, always followed"] = partial(simulator, sd, True)
    rounds = [[run() for run in contestants.values()] for _ in range(ROUNDS)]
    speeds = np.array(rounds)
    ratios = speeds / speeds[:, :1]
    print("Gaussian rewards" if sd else "Bernoulli rewards")
    for name, speed, ratio in zip(contestants, speeds.T, ratios.T, strict=True):
        print(
            f"  {name:<28}{median(speed):>14,.0f} steps/s{median(ratio):>7,.0f} x "
            f"({ratio.min():,.0f} to {ratio.max():,.0f})"
        )


def main() -> None:
    with tempfile.TemporaryDirectory() as cache:
        for state in ("cold", "cached"):
            seconds = last_number(sys.executable, "-c", FIRST_CALL, NUMBA_CACHE_DIR=cache)
            print(f"First call, {state}, with imports: {seconds:.1f} s")
    simulator(None, False)
    for sd in (None, SD):
        race(sd, sys.argv[1] if len(sys.argv) > 1 else None)
    for horizon in (10**4, 10**8):
        tracemalloc.start()
        simulate_instances("ucb", {}, MEANS, TRUSTED, horizon)
        print(f"Peak allocation at H = {horizon:,}: {tracemalloc.get_traced_memory()[1]:,} bytes")
        tracemalloc.stop()


if __name__ == "__main__":
    main()
