"""The tasks and people of `lab_suite`, in groups that are reported together."""

from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from trustbandit.kernels import Flags, Floats
from trustbandit.people import Kind, make_kind

OWN_POLICIES = ("set", "all", "fixed")


@dataclass(frozen=True)
class Cell:
    n_arms: int
    reward_sd: float | None
    own: str
    horizon: int = 100
    set_size: int | None = None  # None: the best arm, and each other with chance 0.3
    holds_best: bool | None = True  # None: by chance
    means: tuple[float, float] = (0.1, 0.9)
    response: str = "explicit"
    briefing: int = 0
    preset: str = "paper"
    set_bonus: float | None = None

    @property
    def kind(self) -> Kind:
        return make_kind(self.preset, own=self.own, set_bonus=self.set_bonus)

    def draw(self, runs: int, seed: int) -> tuple[Floats, Flags]:
        """Each run's means and trust set."""
        rng = np.random.default_rng(seed)
        means = rng.uniform(*self.means, (runs, self.n_arms))
        sizes = np.maximum(1 + rng.binomial(self.n_arms - 1, 0.3, runs), 2)
        if self.set_size is not None:
            sizes[:] = self.set_size % self.n_arms  # -1: all but one
        order = rng.random(means.shape)
        if self.holds_best is not None:
            order[np.arange(runs), means.argmax(axis=1)] = -1 if self.holds_best else 2
        if self.holds_best is False:
            sizes = np.minimum(sizes, self.n_arms - 1)
        return means, order.argsort(axis=1).argsort(axis=1) < sizes[:, None]


SUITE = [Cell(*levels) for levels in product((4, 6), (None, 0.15), OWN_POLICIES)]


def varied(**changes: object) -> list[Cell]:
    """The suite with something changed."""
    return list(dict.fromkeys(replace(cell, **changes) for cell in SUITE))


GROUPS: dict[str, dict[str, list[Cell]]] = {
    "suite": {"the lab suite": SUITE},
    "cells": {
        f"K = {c.n_arms}, {'Gaussian' if c.reward_sd else 'Bernoulli'}, own {c.own}": [c]
        for c in SUITE
    },
    "tasks": {
        **{f"K = {n_arms}": varied(n_arms=n_arms) for n_arms in (3, 5, 8, 12)},
        "K = 2, set of one": varied(n_arms=2, set_size=1),
        **{f"H = {horizon}": varied(horizon=horizon) for horizon in (30, 60, 200, 300)},
        "set of one": varied(set_size=1),
        "set of three": varied(set_size=3),
        "set of all but one": varied(set_size=-1),
        "own greedy in the set": varied(own="greedy"),
        "own softmax in the set": varied(own="softmax"),
        "own greedy on all arms": varied(own="greedy", set_bonus=0),
        "own softmax on all arms": varied(own="softmax", set_bonus=0),
        "briefing of 2": varied(briefing=2),
        "direct": varied(response="direct"),
        "own-first": varied(response="own-first"),
        "means from 0.3 to 0.6": varied(means=(0.3, 0.6)),
        "means from 0.45 to 0.55, sd 0.02": varied(means=(0.45, 0.55), reward_sd=0.02),
        "Gaussian, sd 0.3": varied(reward_sd=0.3),
    },
    "people": {
        **{
            preset: varied(preset=preset)
            for preset in ("outcome", "forgetful", "lapsing", "varied", "no-trust", "constant")
        },
        "set without the best arm": varied(holds_best=False),
        "set drawn at random": varied(holds_best=None),
        "outcome, set drawn at random": varied(preset="outcome", holds_best=None),
        "outcome, set without the best arm": varied(preset="outcome", holds_best=False),
        "outcome, softmax on all arms": varied(preset="outcome", own="softmax", set_bonus=0),
        "no-trust, set drawn at random": varied(preset="no-trust", holds_best=None),
        "constant, own all": varied(preset="constant", own="all"),
    },
}
