"""Stage 1 of `trust-aware-ucb` at a human size, and what advice is worth to people who learn.

    python -m benchmarks.simulator_tables

The people play the arms of the smallest study, with a shortlist of two.
"""

import numpy as np

from trustbandit.people import make_kind
from trustbandit.simulator import simulate_instances, simulate_totals
from trustbandit.study.task import Task

RUNS, PEOPLE = 20_000, 4_000
MEANS = [0.25, 0.3, 0.35, 0.4, 0.5, 0.8]


def stage_one() -> None:
    print(f"Share of {RUNS:,} runs in which stage 1 finds the trust set")
    for n_arms, m in [(2, 25), (3, 25), (4, 12), (6, 4)]:
        sets = np.tile(np.arange(n_arms) < min(2, n_arms - 1), (RUNS, 1))
        sets = np.random.default_rng(0).permuted(sets, axis=1)
        kept = simulate_instances("trust-aware-ucb", {"m": m}, sets / 2, sets, 2 * m * n_arms).kept
        print(f"  K = {n_arms}, m = {m}: {(kept == sets).all(axis=1).mean():.1%}")


def briefing() -> None:
    print(f"Mean regret (standard error) and follow rate of {PEOPLE:,} people")
    for preset in ("greedy", "learner"):
        for draws in (0, 2):
            task = Task(trials=100, means=MEANS, shortlist=2, briefing=draws)
            for policy in ("none", "trust-aware-bayes", "trust-blind-bayes"):
                totals = simulate_totals(
                    task, policy, {}, make_kind(preset), 0, range(1, PEOPLE + 1)
                )
                error = totals.regret.std(ddof=1) / PEOPLE**0.5
                print(
                    f"  {preset:<8} briefing {draws}  {policy:<18}{totals.regret.mean():5.2f} "
                    f"({error:.2f})  {totals.followed.mean() / task.trials:.2f}"
                )


if __name__ == "__main__":
    stage_one()
    briefing()
