"""Choices simulated from a fitted count, on the advice and outcomes that people really met."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ..data.advised_trials import Choices
from ..findings import Replication
from ..fitting.fit import Fit, set_posterior
from ..fitting.likelihood import outcome_chance
from .diagnostics import step_bins

REPLICATES = 200


def replicate(fit: Fit, choices: Choices, seed: int) -> Replication:
    """Each replicate draws new people from the population, and unknown sets from the posterior."""
    rng, likelihood, population = np.random.default_rng(seed), fit.likelihood, fit.population
    chance = likelihood.chance(population.centre, choices)[0]
    posterior = None
    if likelihood.sums_sets:
        posterior = set_posterior(likelihood, population.points, choices)
    steps, bins = np.unique(step_bins(choices)[choices.scored], return_inverse=True)
    counts, summaries = np.bincount(bins), _Summaries(choices)
    outcomes = choices.outcome
    curves, rows = [], []
    for _ in range(REPLICATES + 1):
        curves.append(np.bincount(bins, outcomes[choices.scored]) / counts)
        rows.append(summaries.of(outcomes[choices.scored]))
        met = choices
        if posterior is not None:
            drawn = choices.sets.sample(posterior, 1, rng.random(choices.blocks.n))
            met = replace(choices, sets=drawn)
        trust = likelihood.trust(population.redrawn(rng).points, met)[0]
        outcomes = 1.0 * (rng.random(len(trust)) < outcome_chance(trust, chance))
    table = pd.DataFrame(rows)
    return Replication(
        likelihood.model.name,
        REPLICATES,
        pd.DataFrame({"step": steps, "n": counts, **_beside(np.array(curves))}),
        pd.DataFrame({"summary": table.columns, **_beside(table.to_numpy())}),
    )


def _beside(values: np.ndarray) -> dict[str, np.ndarray]:
    """The first row is the real data."""
    low, high = np.quantile(values[1:], [0.025, 0.975], axis=0)
    return {"observed": values[0], "simulated": values[1:].mean(axis=0), "low": low, "high": high}


class _Summaries:
    """Features of the scored trials' outcomes that a wrong model tends to miss."""

    def __init__(self, choices: Choices) -> None:
        rows = choices.scored
        self._person = np.unique(choices.people.label[rows], return_inverse=True)[1]
        self._same_robot = np.diff(choices.stream[rows]) == 0
        last = choices.history.last_outcome
        subsets = {
            "rate": rows,
            "rate after a seen success": last > 0,
            "rate after a seen failure": last < 0,
            "rate where another arm had paid better": choices.gap < 0,
        }
        if "set" in choices.recorded and not choices.sets.unrecorded:
            inside = choices.history.in_set[0] == 1
            subsets |= {"rate for advice in the set": inside, "rate for advice outside": ~inside}
        self._subsets = {name: kept[rows] for name, kept in subsets.items() if kept[rows].any()}

    def of(self, outcomes: np.ndarray) -> dict[str, float]:
        found = {name: outcomes @ kept / kept.sum() for name, kept in self._subsets.items()}
        if self._same_robot.any():
            found["share that repeat the last choice"] = np.mean(
                np.diff(outcomes)[self._same_robot] == 0
            )
        if self._person[-1]:
            rates = np.bincount(self._person, outcomes) / np.bincount(self._person)
            found["SD of people's rates"] = rates.std(ddof=1)
        return found
