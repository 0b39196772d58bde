"""Tables that set predictions beside what people did."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from ..data.advised_trials import Choices
from ..data.preparation import Prepared
from ..fitting.estimates import Z_95
from ..fitting.fit import Fit, set_posterior
from ..fitting.prediction import losses
from .comparison import Scored
from .fit_tests import likely_disagreement

MAX_POINTS = 100
N_BINS = 10


def step_bins(choices: Choices) -> np.ndarray:
    """Each trial's place in its block, from 1, rounded up so that there are few enough points."""
    step = choices.blocks.position + 1
    width = -(-step.max() // MAX_POINTS)
    return np.minimum(-(-step // width) * width, step.max())


def _observed(choices: Choices, bins: np.ndarray) -> pd.DataFrame:
    """The rate in each bin, with Wilson's interval at the size that people's spread implies."""
    names, place = np.unique(bins[choices.scored], return_inverse=True)
    cell, shape = choices.people.label[choices.scored] * len(names) + place, (-1, len(names))
    counts, totals = (
        np.bincount(cell, weights, choices.people.n * len(names)).reshape(shape)
        for weights in (None, choices.outcome[choices.scored])
    )
    n, n_people = counts.sum(axis=0), (counts > 0).sum(axis=0)
    rate = totals.sum(axis=0) / n
    scatter = ((totals - rate * counts) ** 2).sum(axis=0) * n_people / np.maximum(n_people - 1, 1)
    size = n / np.maximum(1, scatter / np.maximum(n * rate * (1 - rate), 1e-9))
    middle = (rate * size + Z_95**2 / 2) / (size + Z_95**2)
    reach = Z_95 * np.sqrt(rate * (1 - rate) * size + Z_95**2 / 4) / (size + Z_95**2)
    low, high = np.clip(middle - reach, 0, rate), np.clip(middle + reach, rate, 1)
    return pd.DataFrame({"n": n, "observed": rate, "low": low, "high": high}, index=names)


def _mean_by(values: np.ndarray, bins: np.ndarray, choices: Choices) -> np.ndarray:
    counts = np.bincount(bins[choices.scored])
    return (
        np.bincount(bins[choices.scored], values[choices.scored])[counts > 0] / counts[counts > 0]
    )


def curves(scored: Mapping[str, Scored], choices: Choices) -> pd.DataFrame:
    bins = step_bins(choices)
    means = {name: _mean_by(model.predicted, bins, choices) for name, model in scored.items()}
    return _observed(choices, bins).assign(**means).rename_axis("step").reset_index()


def calibration(scored: Mapping[str, Scored], choices: Choices) -> pd.DataFrame:
    tables = []
    for name, model in scored.items():
        bins = (model.predicted * N_BINS).astype(int)
        table = _observed(choices, bins)
        table.insert(1, "predicted", _mean_by(model.predicted, bins, choices))
        table.insert(0, "model", name)
        tables.append(table)
    return pd.concat(tables, ignore_index=True)


def disagreement(scored: Mapping[str, Scored], choices: Choices) -> pd.DataFrame:
    rows = likely_disagreement(choices)
    return pd.DataFrame(
        {
            "model": name,
            "n": int(rows.sum()),
            "observed": choices.outcome[rows].mean(),
            "predicted": model.predicted[rows].mean(),
            "log_loss": losses(model.predicted, choices)[rows].mean(),
        }
        for name, model in scored.items()
        if rows.any()
    )


def by_trial(values: Mapping[str, np.ndarray], choices: Choices, index: pd.Index) -> pd.DataFrame:
    """Values of the scored trials, on the rows of the trial table."""
    cells = np.full((len(values), len(index)), np.nan)
    cells[:, choices.row[choices.scored]] = np.array([*values.values()])[:, choices.scored]
    return pd.DataFrame(cells.T, index=index, columns=list(values))


def trusted_arms(fit: Fit, data: Prepared) -> pd.DataFrame:
    """Each arm's posterior probability of being in each unrecorded trust set."""
    choices = data.choices
    posterior = set_posterior(fit.likelihood, fit.population.points, choices)
    probability = np.einsum("acb,cb->ba", choices.sets.member, posterior)
    unknown = choices.sets.allowed.sum(axis=0) > 1
    block, arm = np.nonzero(unknown[:, None] & data.arms.offered.T)
    return pd.DataFrame(
        {
            "participant": data.participants[choices.blocks_of_people.label[block]],
            "block": data.block_names[block],
            "arm": data.arms.names[arm],
            "probability": probability[block, arm].clip(0, 1),
        }
    )
