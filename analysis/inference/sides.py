"""From trials to one number for each person and side of a comparison.

People change as they play, so someone who stops early has a rate of early trials only. Compared
as it is, uneven drop-out would pass for an effect. A short run is therefore moved by the gap
between everyone's rate on the trials that it reached and on all trials, and counts in proportion
to its length. Where everyone played to the end, a value is simply the person's own rate.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from trustbandit.study.groupings import CONDITION, FACTOR, label

from .outcomes import column, conditions_of


def labels_of(trials: pd.DataFrame, name: str) -> pd.Series:
    """A column as the names of levels; missing where it is empty."""
    codes, levels = _coded(trials, name)
    return pd.Series(np.array([*levels, None], dtype=object)[codes], index=trials.index)


def _coded(trials: pd.DataFrame, name: str) -> tuple[np.ndarray, list[str]]:
    given = column(trials, name)
    codes, levels = pd.factorize(
        conditions_of(trials) if name == CONDITION and given.hasnans else given
    )
    return codes, [label(level) for level in levels]


def matching(trials: pd.DataFrame, name: str, wanted: Sequence[str]) -> np.ndarray:
    codes, levels = _coded(trials, name)
    return np.array([*(level in wanted for level in levels), False])[codes]


def designed_columns(trials: pd.DataFrame) -> list[str]:
    """The condition and the factors."""
    return [CONDITION, *(name for name in trials.columns if str(name).startswith(FACTOR))]


class Sides:
    """Trials, in the order played, sorted by person and by their levels in the columns `by`.

    `people` has a row for each. With several columns, `side` is their levels joined by |.
    """

    def __init__(self, trials: pd.DataFrame, by: Sequence[str], kept: np.ndarray | None = None):
        person, names = pd.factorize(trials["participant"])
        coded = {name: _coded(trials, name) for name in (*by, *designed_columns(trials))}
        kept = np.ones(len(trials), bool) if kept is None else kept.copy()
        for name in by:
            kept &= coded[name][0] >= 0
        self._kept = np.flatnonzero(kept)
        side = _joint([coded[name][0] for name in by])
        self._cell = _joint([person[kept], side[kept]])
        start = self._kept[np.unique(self._cell, return_index=True)[1]]
        self._place = pd.Series(self._cell).groupby(self._cell).cumcount().to_numpy()
        self._length = np.bincount(self._cell)

        first = np.unique(person, return_index=True)[1]
        between = {
            name: codes[first]
            for name, (codes, _) in coded.items()
            if (codes == codes[first][person]).all()
        }
        others = [codes for name, codes in between.items() if name not in by]
        version = pd.factorize(column(trials, "study_version").to_numpy()[first])[0]
        group = _joint([np.zeros(len(first), int), *others])
        who = person[start]
        self._reference = _joint([version[who], group[who]])
        self._peers = _joint([self._reference, side[start]])
        run, alike = np.bincount(person), _joint([version, *between.values()])
        stopped = (run < _largest(run, alike))[who]
        self._full = np.where(stopped, _largest(self._length, self._peers), self._length)

        levels = {name: np.array(coded[name][1], object)[coded[name][0][start]] for name in by}
        self.levels = pd.DataFrame(levels)
        self.people = pd.DataFrame(
            {
                "participant": names.take(who),
                "side": ["|".join(each) for each in zip(*levels.values(), strict=True)],
                "n_trials": self._length,
                "period": column(trials, "block").to_numpy(float)[start],
                "group": group[who],
                **{
                    name: column(trials, name).to_numpy(float)[start]
                    for name in ("study_version", "assignment_block")
                },
            }
        )

    @property
    def n_short(self) -> int:
        return int(self.people["participant"][self._length < self._full].nunique())

    def sums(self, values: pd.Series) -> tuple[np.ndarray, np.ndarray]:
        """Each row's total of a value on trials, and the number of trials that have one."""
        totals, counts = self._by_trial(values)
        return np.bincount(self._cell, totals), np.bincount(self._cell, counts)

    def means(self, values: pd.Series) -> np.ndarray:
        """Each row's own mean of a value on trials."""
        with np.errstate(invalid="ignore"):
            return np.divide(*self.sums(values))

    def rates(self, values: pd.Series) -> np.ndarray:
        """The same, with short runs put on like trials."""
        own = self.means(values)
        if (self._length == self._full).all():
            return own
        shape = (self._reference.max() + 1, self._length.max())
        at = np.ravel_multi_index((self._reference[self._cell], self._place), shape)
        present = np.maximum(np.bincount(at, minlength=np.prod(shape)), 1)
        totals, counts = (
            (np.bincount(at, each, np.prod(shape)) / present).reshape(shape).cumsum(axis=1)
            for each in self._by_trial(values)
        )
        with np.errstate(invalid="ignore"):
            so_far = totals / counts
            moved = own + so_far[self._reference, self._full - 1]
            moved -= so_far[self._reference, self._length - 1]
            # Spread about their weighted mean so that a plain mean, and its error, are its own.
            weight = np.where(np.isnan(own), 0.0, self._length / self._full)
            total = np.bincount(self._peers, weight)
            centre = (np.bincount(self._peers, weight * np.nan_to_num(moved)) / total)[self._peers]
            typical = (total / np.bincount(self._peers, weight > 0))[self._peers]
            return centre + (moved - centre) * weight / typical

    def _by_trial(self, values: pd.Series) -> tuple[np.ndarray, np.ndarray]:
        given = values.to_numpy(float)[self._kept]
        return np.nan_to_num(given), (~np.isnan(given)).astype(float)


def _joint(codes: Sequence[np.ndarray]) -> np.ndarray:
    """One code for each combination, in order of appearance."""
    joint = np.zeros(len(codes[0]), np.int64)
    for each in codes:
        joint = pd.factorize(joint * (each.max(initial=0) + 2) + each + 1)[0]
    return joint


def _largest(values: np.ndarray, groups: np.ndarray) -> np.ndarray:
    largest = np.zeros(groups.max(initial=0) + 1, int)
    np.maximum.at(largest, groups, values)
    return largest[groups]
