"""CPU microseconds a trial for each policy: as plain Python on the server, and compiled.

    python -m benchmarks.policy_speed

A server's trial is `recommend`, `beliefs` and `observe`. Each figure is the median over blocks
of 100 trials, with a person who follows seven times in ten.
"""

import random
import time
from statistics import median

import numpy as np

from trustbandit import make_policy
from trustbandit.policies.registry import BUILT_IN
from trustbandit.simulator import simulate_instances
from trustbandit.study.trial_settings import MAX_ARMS

HORIZON, BLOCKS = 100, 21
AWARE = "trust-aware-bayes"


def plain(name: str, means: list[float], seed: int) -> tuple[float, float]:
    """`recommend` alone, and the whole trial."""
    rng, advising = random.Random(seed), 0.0
    policy = make_policy(name, len(means), HORIZON, seed, means=means)
    start = time.thread_time()
    for _ in range(HORIZON):
        asked = time.thread_time()
        advice = policy.recommend()
        advising += time.thread_time() - asked
        policy.beliefs()
        followed = advice is not None and rng.random() < 0.7
        chosen = advice if followed else rng.randrange(len(means))
        policy.observe(chosen, float(rng.random() < means[chosen]), followed)
    return 1e6 * advising / HORIZON, 1e6 * (time.thread_time() - start) / HORIZON


def compiled(name: str, means: list[float]) -> float:
    trusted = np.arange(len(means)) >= len(means) - 2
    runs = 20 if name.startswith(AWARE) and len(means) > 8 else 200
    start = time.process_time()
    simulate_instances(name, {}, means, trusted, HORIZON, runs=runs, workers=1)
    return 1e6 * (time.process_time() - start) / (runs * HORIZON)


def main() -> None:
    print("| Policy | K | `recommend` | Server's trial | Simulator's trial |")
    print("| --- | --- | --- | --- | --- |")
    others = [(name, 6) for name in BUILT_IN if name != AWARE]
    aware = [(name, n) for n in (2, 4, 6, 8, MAX_ARMS) for name in (AWARE, f"{AWARE}@1")]
    for name, n_arms in [*aware, *others]:
        means = np.linspace(0.2, 0.8, n_arms).tolist()
        advising, whole = np.median([plain(name, means, seed) for seed in range(BLOCKS)], axis=0)
        fast = median(compiled(name, means) for _ in range(5))
        print(f"| `{name}` | {n_arms} | {advising:.0f} | {whole:.0f} | {fast:.2f} |", flush=True)


if __name__ == "__main__":
    main()
