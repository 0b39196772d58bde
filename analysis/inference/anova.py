"""Main effects and interactions, for any mix of factors between and within people.

The statistic is Brunner, Dette and Munk's: an F that does not assume equal variances or
sphericity. With one degree of freedom it is Welch's or the paired t, squared; in a balanced
design it is the usual F, with Greenhouse and Geisser's correction within people. Cells count
equally, and someone who lacks a cell still counts in the others.
"""

from functools import reduce
from itertools import combinations

import numpy as np
import pandas as pd
from scipy.special import fdtrc

COLUMNS = ["term", "n_participants", "f", "df1", "df2", "p"]


def factorial_effects(
    people: pd.DataFrame, levels: pd.DataFrame, values: np.ndarray
) -> pd.DataFrame:
    """A row for each term, which is a tuple of the columns of `levels`.

    The arguments have a row for each person and cell. Empty unless each cell has two people.
    """
    known = ~np.isnan(values)
    people, levels, values = people[known], levels[known], values[known]
    codes = [pd.factorize(levels[name])[0] for name in levels]
    sizes = [int(each.max(initial=-1)) + 1 for each in codes]
    if min(sizes) < 2 or np.prod(sizes) > len(values):
        return pd.DataFrame(columns=COLUMNS)
    cell, person = np.ravel_multi_index(codes, sizes), pd.factorize(people["participant"])[0]
    counts = np.bincount(cell, minlength=np.prod(sizes))
    if counts.min() < 2:
        return pd.DataFrame(columns=COLUMNS)
    values = _without_order(values, person, cell, people["period"].to_numpy())
    means = np.bincount(cell, values) / counts
    pulls = np.zeros((person.max() + 1, len(means)))
    pulls[person, cell] = (values - means[cell]) / np.sqrt(counts * (counts - 1))[cell]
    first = np.unique(person, return_index=True)[1]
    between = [each[first] for each in codes if (each == each[first][person]).all()]
    group = np.unique(np.array([first * 0, *between]), axis=1, return_inverse=True)[1].ravel()
    parts = [pulls[group == each] for each in range(group.max() + 1)]

    rows = []
    for size in range(1, len(sizes) + 1):
        for term in combinations(range(len(sizes)), size):
            blocks = (
                np.eye(k) - 1 / k if i in term else np.full((k, k), 1 / k)
                for i, k in enumerate(sizes)
            )
            project = reduce(np.kron, blocks)
            spreads = [project @ part.T @ part for part in parts]
            total = reduce(np.add, spreads)
            if (error := np.trace(total)) <= 1e-20 * (1 + means @ means):
                continue
            noise = sum(
                (s * s.T).sum() / (len(part) - 1) for s, part in zip(spreads, parts, strict=True)
            )
            f, df1, df2 = (
                means @ project @ means / error,
                error**2 / (total * total.T).sum(),
                error**2 / noise,
            )
            names = tuple(levels.columns[list(term)])
            rows.append((names, len(pulls), max(f, 0.0), df1, df2, fdtrc(df1, df2, max(f, 0.0))))
    return pd.DataFrame(rows, columns=COLUMNS)


def _without_order(
    values: np.ndarray, person: np.ndarray, cell: np.ndarray, period: np.ndarray
) -> np.ndarray:
    """Take out what comes with being met early or late, where each cell is met in each place."""
    place = pd.factorize(period)[0]
    if place.max() < 1 or not pd.crosstab(cell, place).to_numpy().all():
        return values
    places = np.eye(place.max() + 1)[place]
    table = pd.DataFrame(np.column_stack([values, places, np.eye(cell.max() + 1)[cell]]))
    within = (table - table.groupby(person).transform("mean")).to_numpy()
    fitted = np.linalg.lstsq(within[:, 1:], within[:, 0], rcond=1e-9)[0]
    return values - places @ fitted[: places.shape[1]]
