"""95% intervals with people, not trials, as the unit."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np
from scipy.special import stdtrit

LEVEL = 0.95
RESAMPLES = 1999
# With fewer people, many resamples have almost no spread and the bootstrap-t explodes.
FEWEST_FOR_BOOTSTRAP = 15
_CELLS_AT_ONCE = 2_000_000


def ratio(totals: np.ndarray, counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each column's sum of totals over sum of counts, and each person's influence on it.

    Rows are people. The estimate's error is close to the mean of the influences.
    """
    with np.errstate(invalid="ignore", divide="ignore"):
        estimate = totals.sum(axis=0) / counts.sum(axis=0)
        influence = (totals - estimate * counts) * len(counts) / counts.sum(axis=0)
    return estimate, np.nan_to_num(influence)


def half_width(influence: np.ndarray, seed: int) -> np.ndarray:
    """Half the width of a symmetric bootstrap-t interval, for each column.

    Regret is strongly skewed, and Student's interval then covers too seldom. Student's is kept
    as a floor, and where the bootstrap has too few people or too little spread to work with.
    """
    n = len(influence)
    if n < 2:
        return np.full(influence.shape[1], np.nan)
    critical = np.full(influence.shape[1], stdtrit(n - 1, (1 + LEVEL) / 2))
    if n >= FEWEST_FOR_BOOTSTRAP:
        resampled = _bootstrap_critical(influence, seed)
        critical = np.where(np.isfinite(resampled), np.maximum(resampled, critical), critical)
    return critical * influence.std(axis=0, ddof=1) / np.sqrt(n)


def _resamples(n: int, seed: int) -> Iterator[np.ndarray]:
    """Rows of people's weights, in batches that fit in memory."""
    rng, step = np.random.default_rng(seed), max(1, _CELLS_AT_ONCE // n)
    for start in range(0, RESAMPLES, step):
        rows = min(step, RESAMPLES - start)
        drawn = rng.integers(n, size=(rows, n)) + n * np.arange(rows)[:, None]
        yield np.bincount(drawn.ravel(), minlength=rows * n).reshape(rows, n) / n


@lru_cache(maxsize=4)
def _kept_resamples(n: int, seed: int) -> list[np.ndarray]:
    """A report asks for the same ones a hundred times."""
    return list(_resamples(n, seed))


def _bootstrap_critical(influence: np.ndarray, seed: int) -> np.ndarray:
    n, squared, sizes = len(influence), influence**2, []
    is_small = n * RESAMPLES <= _CELLS_AT_ONCE
    for weights in _kept_resamples(n, seed) if is_small else _resamples(n, seed):
        mean, square = weights @ influence, weights @ squared
        spread = square - mean**2
        with np.errstate(invalid="ignore", divide="ignore"):
            size = np.abs(mean) / np.sqrt(spread / (n - 1))
        sizes.append(np.where(spread > 1e-12 * square, size, np.inf))
    return np.quantile(np.concatenate(sizes), LEVEL, axis=0, method="higher")


def rate_interval(
    totals: np.ndarray, counts: np.ndarray, seed: int, limits: tuple[float, float]
) -> tuple[float, float, float]:
    """A per-trial rate and its interval, from each person's total and number of trials."""
    present = counts > 0
    estimate, influence = ratio(totals[present, None], counts[present, None])
    reach = half_width(influence, seed)[0]
    low, high = np.clip([estimate[0] - reach, estimate[0] + reach], *limits)
    return float(estimate[0]), float(low), float(high)
