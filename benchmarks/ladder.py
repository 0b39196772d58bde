"""What each rung of the ladder of Bayesian robots adds, and whether the lowest is a fair control.

    python -m benchmarks.ladder [family] [designs] [--runs N] [--seed N]

`family` draws 72 tasks from the seed. Each has its own rival: the best of `greedy`, `thompson` and
a normal index at five weights, chosen on other people than it is then measured on. `designs`
changes one task a thing at a time. Intervals are 95%, and comparisons are paired. Prints Markdown.
"""

import argparse
from collections import defaultdict
from dataclasses import replace

import numpy as np

from benchmarks import blind_rival
from benchmarks.lab_suite import change, header, row
from benchmarks.ladder_tasks import LADDER, Case, family, regret
from trustbandit.kernels import Floats

WEIGHTS = (0.0, 0.25, 0.5, 1.0, 2.0)
TASK = Case((0.3, 0.35, 0.4, 0.45, 0.5, 0.7), trials=100)
NEAR_TIE = replace(TASK, means=(0.2, 0.3, 0.4, 0.66, 0.68, 0.7))
DESIGNS = {
    "as it is": TASK,
    "30 trials": replace(TASK, trials=30),
    "300 trials": replace(TASK, trials=300),
    "briefing of 10": replace(TASK, briefing=10),
    "shortlist of 4": replace(TASK, shortlist=4),
    "rewards hidden": replace(TASK, more=(("feedback", "none"),)),
    "shortlist right 80% of the time": replace(TASK, more=(("shortlist_accuracy", 0.8),)),
    "shortlist right 50% of the time": replace(TASK, more=(("shortlist_accuracy", 0.5),)),
    "`direct`": replace(TASK, more=(("response", "direct"),)),
    "`own-first`": replace(TASK, more=(("response", "own-first"),)),
    "own pick `all`": replace(TASK, own="all"),
    "three arms nearly tie": NEAR_TIE,
    "the same, own pick `all`": replace(NEAR_TIE, own="all"),
    **{
        f"`{preset}` people": replace(TASK, preset=preset)
        for preset in (
            "forgetful",
            "lapsing",
            "varied",
            "outcome",
            "no-trust",
            "constant",
            "misled",
        )
    },
}


def tuned_rival(case: Case, runs: int, seed: int) -> Floats:
    prior = {"centre": float(np.mean(case.means)), "spread": float(np.std(case.means))}
    rivals = [(blind_rival.RECIPE.name, prior | {"weight": weight}) for weight in WEIGHTS]
    policy, params = min(
        [("greedy", {}), ("thompson", {}), *rivals],
        key=lambda rival: regret(case, rival[0], runs // 2, seed + 1, **rival[1]).mean(),
    )
    return regret(case, policy, runs, seed, **params)


def against_tuned_rivals(runs: int, seed: int) -> None:
    ratios, outliers = defaultdict(list), []
    for case, groups in family(seed).items():
        rival = tuned_rival(case, runs, seed)
        blind, _, aware = ours = [regret(case, policy, runs, seed) for policy in LADDER.values()]
        if not rival.any() and not np.any(ours):
            continue  # so easy that nobody ever errs
        for group in groups:
            ratios[group].append([each.mean() / rival.mean() for each in ours])
        if blind.mean() > 1.1 * rival.mean() or aware.mean() > rival.mean():
            outliers.append(
                (f"{rival.mean():.2f}", change(blind, rival), change(aware, rival), case)
            )
    header("Tasks", "Number", *(f"{name} / rival: median (worst)" for name in LADDER))
    for group, by_task in sorted(ratios.items()):
        spans = zip(np.median(by_task, axis=0), np.max(by_task, axis=0), strict=True)
        row(group, str(len(by_task)), *(f"{middle:.2f} ({worst:.2f})" for middle, worst in spans))
    header("Rival's regret", "Blind", "Aware", "Where blind is 10% worse, or aware any worse")
    for outlier in outliers:
        row(*map(str, outlier))


def step_by_step(runs: int, seed: int) -> None:
    header("Design", "`greedy`", *LADDER, "Listening adds", "Valuing trust adds")
    for label, case in DESIGNS.items():
        regrets = [regret(case, policy, runs, seed) for policy in ("greedy", *LADDER.values())]
        _, blind, listening, aware = regrets
        means = (f"{each.mean():.2f}" for each in regrets)
        row(label, *means, change(listening, blind), change(aware, listening))


def main() -> None:
    tables = {"family": against_tuned_rivals, "designs": step_by_step}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("tables", nargs="*", help=f"{' or '.join(tables)}; default: both")
    parser.add_argument("--runs", type=int, default=2000, help="people for each task and policy")
    parser.add_argument("--seed", type=int, default=2027)
    given = parser.parse_args()
    if set(given.tables) - set(tables) or given.runs < 4 or not 0 <= given.seed < 2**30:
        parser.error(f"Choose {' or '.join(tables)}, 4 runs or more, and a seed below 2**30.")
    blind_rival.install()
    for name in given.tables or tables:
        tables[name](given.runs, given.seed)


if __name__ == "__main__":
    main()
