"""The experiments of Cai and Zhang (arXiv 2410.03651): section 5's, and Theorem 1's instance."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from trustbandit.errors import InputError
from trustbandit.kernels import Flags, Floats
from trustbandit.people import make_kind
from trustbandit.policies.checks import whole_number
from trustbandit.policies.trust_aware_ucb import paper_m
from trustbandit.simulator import Curves, simulate_instances

BLIND, FOLLOWED, AWARE = "ucb with trust", "ucb, always followed", "trust-aware-ucb"
MAX_RUNS, MAX_HORIZON, MAX_STEPS = 10_000, 10**10, 10**11
_POINTS = 400


@dataclass(frozen=True)
class Experiment:
    name: str
    horizon: int
    runs: int
    seed: int
    m: int | None  # None: trust-aware-ucb is left out
    means: Floats
    trusted: Flags
    own_arms: Flags
    reward_sd: float | None

    @property
    def own_gap(self) -> float:
        """Regret a trial of a person who ignores the advice."""
        return float(self.means.max() - self.means[self.own_arms].mean())


@dataclass(frozen=True)
class Reproduction:
    experiment: Experiment
    curves: dict[str, Curves]

    def to_dict(self) -> dict[str, Any]:
        """The settings, and where each curve ends."""
        experiment = self.experiment
        return {
            "experiment": experiment.name,
            "n_arms": len(experiment.means),
            "horizon": experiment.horizon,
            "runs": experiment.runs,
            "seed": experiment.seed,
            "m": experiment.m,
            "paper_m": paper_m(len(experiment.means), experiment.horizon),
            "regret_alone": experiment.own_gap * experiment.horizon,
            "curves": {name: self._ending(name) for name in self.curves},
        }

    def _ending(self, name: str) -> dict[str, float | None]:
        curves = self.curves[name]
        regret = curves.regret[:, -1]
        sd = float(regret.std(ddof=1)) if len(regret) > 1 else None
        found = (curves.kept == self.experiment.trusted).all(axis=1)
        return {
            "regret": float(regret.mean()),
            "regret_sd": sd,
            "regret_se": None if sd is None else sd / math.sqrt(len(regret)),
            "final_trust": float(curves.trust[:, -1].mean()),
            "set_found": float(found.mean()) if name == AWARE else None,
        }


def section_five(
    horizon: int | None = None,
    runs: int | None = None,
    m: int | None = None,
    seed: int = 0,
    exact: bool = False,
) -> Experiment:
    """Ten arms with r(k) = k/20 and variance 0.1; the person trusts and picks the top two.

    By default H = 14,000, m = 100 and 100 runs; if `exact`, H = 10⁸, the paper's m and one run.
    """
    if exact and m is not None:
        raise InputError("The exact run takes the paper's m. Leave out m, or do not ask for exact.")
    horizon, runs = _checked_size(horizon, runs, *((10**8, 1) if exact else (14_000, 100)))
    if m is None:
        m = paper_m(10, horizon) if exact else 100
    arms = np.arange(1, 11)
    m = _checked_m(m, 10, horizon)
    top = arms >= 9
    return Experiment("section 5", horizon, runs, seed, m, arms / 20, top, top, math.sqrt(0.1))


def theorem_one(
    horizon: int | None = None, runs: int | None = None, m: int | None = None, seed: int = 0
) -> Experiment:
    """260 Bernoulli arms, the last twice as good. The person trusts it alone, yet picks between
    it and its neighbour. By default H = 10⁶ and 10 runs; trust-aware-ucb runs only with an `m`."""
    horizon, runs = _checked_size(horizon, runs, 10**6, 10)
    arms = np.arange(1, 261)
    means = np.where(arms == 260, 2, 1) / (6 * math.sqrt(math.log(horizon) + 1))
    m = None if m is None else _checked_m(m, 260, horizon)
    return Experiment("Theorem 1", horizon, runs, seed, m, means, arms == 260, arms >= 259, None)


def reproduce(
    experiment: Experiment,
    workers: int | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Reproduction:
    """Run every curve on the same draws."""
    paper, obedient = make_kind(), make_kind("constant", rate=1)
    plan: list[Any] = [(BLIND, "ucb", {}, paper), (FOLLOWED, "ucb", {}, obedient)]
    if experiment.m is not None:
        plan.append((AWARE, "trust-aware-ucb", {"m": experiment.m}, paper))
    # Even steps for the regret, and geometric ones for trust's early fall.
    spaced = [space(1, experiment.horizon, _POINTS) for space in (np.linspace, np.geomspace)]
    checkpoints = np.unique(np.rint(spaced).astype(np.int64))

    def report(place: int, done: int, total: int) -> None:
        if progress:
            progress(place * total + done, len(plan) * total)

    curves = {
        name: simulate_instances(
            policy,
            params,
            experiment.means,
            experiment.trusted,
            experiment.horizon,
            runs=experiment.runs,
            kind=kind,
            own_arms=experiment.own_arms,
            reward_sd=experiment.reward_sd,
            checkpoints=checkpoints,
            seed=experiment.seed,
            workers=workers,
            progress=partial(report, place),
        )
        for place, (name, policy, params, kind) in enumerate(plan)
    }
    return Reproduction(experiment, curves)


def _checked_size(
    horizon: int | None, runs: int | None, usual_horizon: int, usual_runs: int
) -> tuple[int, int]:
    horizon = usual_horizon if horizon is None else horizon
    horizon = whole_number("The horizon", horizon, 2, MAX_HORIZON)
    runs = whole_number("The number of runs", usual_runs if runs is None else runs, 1, MAX_RUNS)
    if horizon * runs > MAX_STEPS:
        raise InputError(
            f"{runs:,} runs of {horizon:,} trials would take hours: the limit is {MAX_STEPS:,} "
            "trials a curve. Use fewer runs or a shorter horizon."
        )
    return horizon, runs


def _checked_m(m: int, n_arms: int, horizon: int) -> int:
    stage_one = 2 * whole_number("m", m, 1, MAX_HORIZON) * n_arms
    if stage_one >= horizon:
        raise InputError(
            f"With m = {m:,}, stage 1 takes {stage_one:,} trials and the horizon is {horizon:,}. "
            "Use a smaller m or a longer horizon."
        )
    return m
