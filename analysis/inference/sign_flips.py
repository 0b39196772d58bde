"""The test of one coefficient of a regression on people, beside covariates and strata.

Each person's share of the evidence is given a random sign, and the sum is divided by the spread
that it would have under those signs. So the test allows for what the covariates use up, and
needs neither normal errors nor equal variances. With a constant for `x` and nothing else, it is
the plain sign-flip test of paired differences.
"""

from collections.abc import Iterator

import numpy as np

from .permutation import CELLS_AT_ONCE, TIE, Difference, invert

# Flipping whole strata is the closer to exact, but needs enough of them to give a small p.
_ENOUGH_STRATA = 15


class SignFlipTest:
    """`others` has a column for each covariate. Without `strata` there is no intercept."""

    def __init__(
        self, x: np.ndarray, others: np.ndarray, strata: np.ndarray | None, permutations: int
    ) -> None:
        self.permutations = permutations
        self._strata = None if strata is None else np.unique(strata, return_inverse=True)[1]
        self._basis = _basis(self._centred(others), np.linalg.norm(others, axis=0))
        self._x = self._residuals(x.astype(float))
        self._weight = float(self._x @ self._x)
        n_strata = 0 if self._strata is None else int(self._strata.max()) + 1
        self.freedom = len(x) - n_strata - self._basis.shape[1] - 1
        self.n_terms = self._basis.shape[1]
        # The share of the information on x that the covariates leave.
        self.tolerance = self._weight / max(
            float((self._centred(x.astype(float)) ** 2).sum()), 1e-12
        )
        whole = self._strata is not None and n_strata >= min(len(x) / 2, _ENOUGH_STRATA)
        self._units = self._strata if whole and self._strata is not None else np.arange(len(x))
        self._flips_split_strata = self._strata is not None and not whole

    def effects(self, values: np.ndarray) -> np.ndarray:
        return self._x @ values / self._weight

    def p_values(self, values: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Two-sided p for each column of `values`."""
        y = self._scaled(values)[0]
        observed = np.abs(self._x @ y) / np.sqrt(self._weight) * TIE - 1e-9
        as_large = sum(
            (np.abs(flipped @ y) >= observed).sum(axis=0) for flipped in self._flips(rng)
        )
        return (1 + np.asarray(as_large)) / (1 + self.permutations)

    def difference(
        self, values: np.ndarray, rng: np.random.Generator, smallest: float | None = None
    ) -> Difference:
        y, scale = self._scaled(values)
        terms = np.column_stack([y, self._x])
        observed = self._x @ terms / np.sqrt(self._weight)
        sums = np.vstack([observed, *(flipped @ terms for flipped in self._flips(rng))])

        def p_at(shift: float) -> float:
            size = np.abs(sums[:, 0] - shift * sums[:, 1])
            return float(np.mean(size >= size[0] * TIE - 1e-9))

        return invert(p_at, float(self.effects(y)), float(scale), smallest)

    def _scaled(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        left = self._residuals(values)
        size = np.sqrt((left**2).mean(axis=0))
        varies = size > 1e-12 * np.abs(values).max(axis=0)
        return left / np.where(varies, size, np.inf), np.where(varies, size, 0.0)

    def _flips(self, rng: np.random.Generator) -> Iterator[np.ndarray]:
        """Rows of x with random signs, each scaled so that its residual has length 1."""
        step = max(1, CELLS_AT_ONCE // len(self._x))
        for start in range(0, self.permutations, step):
            shape = (min(step, self.permutations - start), self._units.max() + 1)
            heads = rng.integers(2, size=shape, dtype=bool)
            flipped = np.where(heads[:, self._units], self._x, -self._x)
            left = self._weight - ((flipped @ self._basis) ** 2).sum(axis=1)
            if self._strata is not None and self._flips_split_strata:
                members = np.eye(self._strata.max() + 1)[self._strata]
                left -= ((flipped @ members) ** 2 / members.sum(axis=0)).sum(axis=1)
            yield flipped / np.sqrt(np.maximum(left, 1e-9 * self._weight))[:, None]

    def _centred(self, values: np.ndarray) -> np.ndarray:
        if self._strata is None:
            return values
        totals = np.zeros((self._strata.max() + 1, *values.shape[1:]))
        np.add.at(totals, self._strata, values)
        return values - (totals.T / np.bincount(self._strata)).T[self._strata]

    def _residuals(self, values: np.ndarray) -> np.ndarray:
        centred = self._centred(values)
        return centred - self._basis @ (self._basis.T @ centred)


def _basis(columns: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """Orthonormal columns that span these. Whatever is tiny beside `sizes` is rounding error."""
    vectors, strengths, _ = np.linalg.svd(columns / np.where(sizes, sizes, 1), full_matrices=False)
    return vectors[:, strengths > 1e-9]
