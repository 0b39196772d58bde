"""Mean regret of every policy on the lab suite, on other tasks and with other people.

    python -m benchmarks.lab_suite [suite] [cells] [tasks] [people] [--runs N] [--seed N]

Every policy meets the same bandits, people and draws, so differences are paired. Intervals are
95% and over runs. Prints Markdown.
"""

import argparse
import zlib
from collections.abc import Callable, Sequence
from functools import cache, partial

import numpy as np

from benchmarks import blind_rival
from benchmarks.lab_suite_cells import GROUPS, Cell
from trustbandit.kernels import Floats
from trustbandit.policies.registry import BUILT_IN
from trustbandit.simulator import simulate_instances

AWARE, CONTROL = "trust-aware-bayes", "trust-blind-bayes"
BLIND = (CONTROL, "greedy", "thompson", "ucb")
POLICIES = (*BUILT_IN, f"{AWARE}@1", f"{CONTROL}@1")
# A label for a policy with parameters. With the paper's m, stage 1 would outlast every block.
VARIANTS = {
    "trust-aware-ucb": ("trust-aware-ucb", {"m": 3}),
    **{f"{name}, not told the means": (name, {"know_means": False}) for name in (AWARE, CONTROL)},
    **{
        f"normal index, weight {weight}": (
            blind_rival.RECIPE.name,
            {"weight": weight, "centre": 0.5, "spread": 0.8 / 12**0.5},
        )
        for weight in (0.0, 0.5, 1.0)
    },
}

Regrets = Callable[[Sequence[Cell], str], Floats]


@cache
def cell_regret(cell: Cell, policy: str, runs: int, seed: int, workers: int | None) -> Floats:
    # A seed for each cell keeps the cells independent.
    seed = seed << 32 | zlib.crc32(repr(cell).encode())
    curves = simulate_instances(
        *VARIANTS.get(policy, (policy, {})),
        *cell.draw(runs, seed),
        cell.horizon,
        kind=cell.kind,
        reward_sd=cell.reward_sd,
        response=cell.response,
        briefing=cell.briefing,
        seed=seed,
        workers=workers,
    )
    return curves.regret[:, -1]


def regrets(cells: Sequence[Cell], policy: str, **size: int) -> Floats:
    """By run, averaged over the cells."""
    return np.mean([cell_regret(cell, policy, **size) for cell in cells], axis=0)


def margin(values: Floats) -> float:
    return 1.96 * float(values.std(ddof=1)) / len(values) ** 0.5


def mean(values: Floats, sign: str = "") -> str:
    return f"{values.mean():{sign}.2f} ± {margin(values):.2f}"


def change(ours: Floats, theirs: Floats) -> str:
    """The ratio of paired means, less one, with the delta method's interval."""
    ratio = ours.mean() / theirs.mean()
    return f"{ratio - 1:+.1%} ± {100 * margin(ours - ratio * theirs) / theirs.mean():.1f}"


def row(*entries: str) -> None:
    print("|", " | ".join(entries), "|", flush=True)


def header(*titles: str) -> None:
    print()
    row(*titles)
    row(*["---"] * len(titles))


def every_policy(cells: Sequence[Cell], regret: Regrets) -> None:
    header("Policy", "Mean regret", f"Minus `{AWARE}`")
    for policy in sorted({*POLICIES, *VARIANTS}, key=lambda policy: regret(cells, policy).mean()):
        gap = regret(cells, policy) - regret(cells, AWARE)
        row(f"`{policy}`", mean(regret(cells, policy)), "" if policy == AWARE else mean(gap, "+"))


def against_the_blind(name: str, group: dict[str, list[Cell]], regret: Regrets) -> None:
    header(name.title(), "Aware", "Control", "`greedy`", "Against control", "Against best blind")
    for label, cells in group.items():
        ours, control, greedy = (regret(cells, policy) for policy in (AWARE, CONTROL, "greedy"))
        best = min((regret(cells, policy) for policy in BLIND), key=np.mean)
        others = (f"{theirs.mean():.2f}" for theirs in (control, greedy))
        row(label, mean(ours), *others, change(ours, control), change(ours, best))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("groups", nargs="*", help=f"any of {', '.join(GROUPS)}; default: all")
    parser.add_argument("--runs", type=int, default=3000, help="of each cell")
    parser.add_argument("--seed", type=int, default=2027)
    parser.add_argument("--workers", type=int)
    size = vars(parser.parse_args())
    names = size.pop("groups") or list(GROUPS)
    if set(names) - set(GROUPS) or size["runs"] < 2 or not 0 <= size["seed"] < 2**31:
        parser.error(f"Choose among {', '.join(GROUPS)}, 2 runs or more, and a seed below 2**31.")
    blind_rival.install()
    regret = partial(regrets, **size)
    for name in names:
        if name == "suite":
            every_policy(*GROUPS[name].values(), regret)
        against_the_blind(name, GROUPS[name], regret)


if __name__ == "__main__":
    main()
