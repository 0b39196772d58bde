"""How far the Bayesian robots are from the best possible advice, found by dynamic programming.

    python -m benchmarks.best_possible [--runs N] [--seed N]

One Bernoulli arm is good and the rest are alike; the person is the paper's, with a shortlist of
two. The planner knows all that, and so more about the person than the robots do. It searches every
future, which is feasible for a few trials. If it is also shown the shortlist, few futures differ:
that gives a lower bound at any length. Prints Markdown.
"""

import argparse
from itertools import permutations
from typing import NamedTuple

import numpy as np

from benchmarks.lab_suite import header, mean, row
from benchmarks.ladder_tasks import LADDER, Case, regret
from trustbandit.kernels import Floats

GOOD, POOR = 0.7, 0.3  # they add to 1, so that a loss undoes a win and many futures merge
LONGEST_SEARCH = 7


class Worlds(NamedTuple):
    """[world, arm]. A world is a best arm and its partner on the shortlist."""

    means: Floats
    listed: Floats
    own_pick: Floats


def possible_worlds(n_arms: int, own: str, shown_the_list: bool) -> Worlds:
    pairs = np.eye(n_arms)[list(permutations(range(2 if shown_the_list else n_arms), 2))]
    listed = pairs.sum(axis=1)
    own_pick = listed / 2 if own == "set" else np.full(listed.shape, 1 / n_arms)
    return Worlds(POOR + (GOOD - POOR) * pairs[:, 0], listed, own_pick)


def least_regret(worlds: Worlds, horizon: int) -> float:
    n_worlds, n_arms = worlds.means.shape
    gaps, pays = GOOD - worlds.means, np.stack([worlds.means, 1 - worlds.means])
    own_gap = (worlds.own_pick * gaps).sum(axis=1)
    fingerprint = np.random.default_rng(0).integers(2**62, size=2 * n_worlds)

    def onward(beliefs: Floats, hits: Floats, trial: int) -> Floats:
        """The least regret from here on, for each row: a belief in each world, and the advice so
        far that was on that world's shortlist."""
        trust = (1 + hits) / (1 + trial)
        follows, strays = beliefs * trust, beliefs * (1 - trust)
        by_advice = follows @ gaps + (strays @ own_gap)[:, None]
        if trial == horizon:
            return by_advice.min(axis=1)
        # [advice, what the person does, win or loss, row, world]
        joint = np.empty((n_arms, 1 + n_arms, 2, *beliefs.shape))
        joint[:, 0] = pays.transpose(2, 0, 1)[:, :, None] * follows
        joint[:, 1:] = (pays * worlds.own_pick).transpose(2, 0, 1)[:, :, None] * strays
        chance = joint.sum(axis=-1)
        happens = chance > 0
        after = joint[happens] / chance[happens][:, None]
        counted = np.broadcast_to(hits + worlds.listed.T[:, None, None, None], joint.shape)[happens]
        # Futures with the same beliefs and trust are searched once.
        traits = np.hstack([np.round(after * 1e9), counted * (after > 0)]).astype(np.int64)
        _, first, same = np.unique(traits @ fingerprint, return_index=True, return_inverse=True)
        later = np.zeros(chance.shape)
        later[happens] = onward(after[first], counted[first], trial + 1)[same]
        return (by_advice + (chance * later).sum(axis=(1, 2)).T).min(axis=1)

    return float(onward(np.full((1, n_worlds), 1 / n_worlds), np.zeros((1, n_worlds)), 1)[0])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--runs", type=int, default=20_000)
    parser.add_argument("--seed", type=int, default=2027)
    size = vars(parser.parse_args())
    header("Arms", "Trials", "Own pick", *LADDER, "Best possible", "Shown the shortlist")
    for n_arms, horizon in ((3, LONGEST_SEARCH), (3, 30), (3, 100), (6, 100)):
        for own in ("set", "all"):
            case = Case((*[POOR] * (n_arms - 1), GOOD), horizon, own=own)
            robots = (mean(regret(case, policy, **size)) for policy in LADDER.values())
            bound, best = least_regret(possible_worlds(n_arms, own, True), horizon), ""
            if horizon <= LONGEST_SEARCH:
                best = f"{least_regret(possible_worlds(n_arms, own, False), horizon):.2f}"
            row(str(n_arms), str(horizon), f"`{own}`", *robots, best, f"{bound:.2f}")


if __name__ == "__main__":
    main()
