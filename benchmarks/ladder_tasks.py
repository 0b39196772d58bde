"""The tasks of `ladder`. Each is played as a study file with no `params` would play it."""

import zlib
from dataclasses import dataclass
from functools import cache
from itertools import product
from typing import Any

import numpy as np

from trustbandit.kernels import Floats
from trustbandit.people import make_kind
from trustbandit.simulator import simulate_totals
from trustbandit.study.task import TaskSettings

LADDER = {
    "Blind": "trust-blind-bayes",
    "Listening": "trust-listening-bayes",
    "Aware": "trust-aware-bayes",
}
SHAPES = ("close", "spread out", "all high", "one stands out")
NOISES = {"Bernoulli": None, "sd 0.02 to 0.1": (0.02, 0.1), "sd 0.1 to 0.4": (0.1, 0.4)}


@dataclass(frozen=True)
class Case:
    means: tuple[float, ...]
    trials: int
    sd: float | None = None
    briefing: int = 0
    shortlist: int = 2
    preset: str = "paper"
    own: str = "set"
    more: tuple[tuple[str, Any], ...] = ()  # other settings of the task

    @property
    def task(self) -> TaskSettings:
        return TaskSettings(
            trials=self.trials,
            means=list(self.means),
            rewards="gaussian" if self.sd else "bernoulli",
            sd=self.sd,
            briefing=self.briefing,
            shortlist=self.shortlist,
            **dict(self.more),
        )


@cache
def regret(case: Case, policy: str, runs: int, seed: int, **params: float) -> Floats:
    """By person. Every policy meets the same people and draws."""
    seed = seed << 32 | zlib.crc32(repr(case).encode())
    kind = make_kind(case.preset, own=case.own)
    return simulate_totals(case.task, policy, params, kind, seed, range(1, runs + 1)).regret


def family(seed: int) -> dict[Case, tuple[str, ...]]:
    """A task for every number of arms, shape and noise, with the groups that it belongs to."""
    rng, cases = np.random.default_rng(seed), {}
    for n_arms, shape, noise in product((2, 3, 4, 6, 8, 12), SHAPES, NOISES):
        low, high = {
            "close": np.array([0, 0.15]) + rng.uniform(0.2, 0.6),
            "spread out": (0.1, 0.9),
            "all high": (0.7, 0.95),
            "one stands out": np.array([0, 0.1]) + rng.uniform(0.1, 0.5),
        }[shape]
        means = np.append(rng.uniform(low, high, n_arms - 2), [low, high])
        means[-1] += 0.2 if shape == "one stands out" else 0
        case = Case(
            tuple(means.round(2).tolist()),
            trials=int(30 * 10 ** rng.random()),
            sd=None if noise == "Bernoulli" else round(rng.uniform(*NOISES[noise]), 2),
            briefing=int(rng.choice([0, 2])),
            shortlist=min(2, n_arms - 1),
            own=str(rng.choice(["set", "set", "all", "fixed"])),
        )
        arms = "2 arms" if n_arms == 2 else "3 to 6 arms" if n_arms <= 6 else "8 or 12 arms"
        trials = "30 to 99 trials" if case.trials < 100 else "100 to 300 trials"
        briefing = "briefing of 2" if case.briefing else "no briefing"
        cases[case] = ("all", arms, trials, f"means: {shape}", noise, briefing)
    return cases
