"""Logistic regression with correlated random effects for each person, as lme4's glmer fits it.

The likelihood is Laplace's approximation. A person's effects are `root @ u`, with `u` standard
normal and `root` lower triangular, so a variance of zero is an ordinary point of the search.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit


@dataclass(frozen=True)
class MixedFit:
    coefficients: np.ndarray
    errors: np.ndarray
    covariance: np.ndarray  # of the random effects
    log_likelihood: float
    converged: bool


def fit_mixed_logit(y: np.ndarray, x: np.ndarray, z: np.ndarray, person: np.ndarray) -> MixedFit:
    """Rows are trials, sorted by `person`, which counts from 0. `z` has the random terms."""
    model, n_fixed = _Laplace(y, x, z, person), x.shape[1]
    lower = np.tril_indices(z.shape[1])
    root = np.diag([1.0] + [0.6] * (z.shape[1] - 1))
    # In these units each parameter's standard error is near 1, and the search takes few steps.
    model.evaluate(np.zeros(n_fixed), root)
    units = np.linalg.cholesky(model.fixed_covariance(root))
    step = 1 / np.sqrt(person[-1] + 1)

    def unpack(point: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        moved = root.copy()
        moved[lower] += step * point[n_fixed:]
        return units @ point[:n_fixed], moved

    def loss(point: np.ndarray) -> tuple[float, np.ndarray]:
        value, by_fixed, by_root = model.evaluate(*unpack(point))
        return -value, -np.r_[by_fixed @ units, step * by_root[lower]]

    options = {"maxiter": 300, "ftol": 1e-12, "gtol": 1e-3, "maxcor": 30}
    start = np.zeros(n_fixed + len(lower[0]))
    found = minimize(loss, start, jac=True, method="L-BFGS-B", options=options)
    fixed, root = unpack(found.x)
    value = model.evaluate(fixed, root)[0]
    errors = np.sqrt(np.diag(model.fixed_covariance(root)))
    return MixedFit(fixed, errors, root @ root.T, value, bool(np.abs(found.jac).max() < 0.05))


class _Laplace:
    """Arrays over trials have the trials last, which is several times the faster."""

    def __init__(self, y: np.ndarray, x: np.ndarray, z: np.ndarray, person: np.ndarray) -> None:
        self._y, self._x, self._z = y, np.ascontiguousarray(x.T), np.ascontiguousarray(z.T)
        self._counts = np.bincount(person)
        self._starts = np.cumsum(self._counts) - self._counts
        self._pairs = np.triu_indices(z.shape[1])
        self._zz = self._z[self._pairs[0]] * self._z[self._pairs[1]]
        self._u = np.zeros((len(self._counts), z.shape[1]))

    def evaluate(self, fixed: np.ndarray, root: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
        """The log-likelihood, and its slopes in the fixed effects and in `root`."""
        heights, chance, zwz, curvature = self._find_modes(fixed @ self._x, root)
        self._weight, self._inverse = chance * (1 - chance), np.linalg.inv(curvature)
        value = heights.sum() - np.linalg.slogdet(curvature)[1].sum() / 2

        # The log-determinant moves with the weights, and so with the modes too.
        spread = (root @ self._inverse @ root.T)[:, *self._pairs]
        leverage = self._on_trials(spread * (2 - (self._pairs[0] == self._pairs[1])), self._zz)
        pull = -leverage * self._weight * (0.5 - chance)
        through_modes = (self._inverse @ (self._sums(self._z * pull) @ root)[..., None])[..., 0]
        residual = self._y - chance
        total = residual + pull - self._weight * self._on_trials(through_modes @ root.T, self._z)
        by_root = self._sums(self._z * total).T @ self._u
        by_root += self._sums(self._z * residual).T @ through_modes
        return float(value), self._x @ total, by_root - (zwz @ root @ self._inverse).sum(axis=0)

    def fixed_covariance(self, root: np.ndarray) -> np.ndarray:
        """Given the random effects' covariance, at the point last evaluated."""
        weighted = self._x * self._weight
        shared = np.stack([self._sums(weighted * term) for term in self._z], axis=2) @ root
        lost = (shared @ self._inverse @ shared.transpose(0, 2, 1)).sum(axis=0)
        return np.linalg.inv(weighted @ self._x.T - lost)

    def _find_modes(self, offset: np.ndarray, root: np.ndarray) -> tuple[np.ndarray, ...]:
        """Newton's method for all people at once, from where the last search ended."""
        u, size = self._u, len(root)
        heights, chance = self._heights(offset, root, u)
        for _ in range(100):
            zwz = np.empty((len(u), size, size))
            zwz[:, *self._pairs] = zwz[:, *self._pairs[::-1]] = self._sums(
                self._zz * (chance * (1 - chance))
            )
            curvature = np.eye(size) + root.T @ zwz @ root
            slope = self._sums(self._z * (self._y - chance)) @ root - u
            step = np.linalg.solve(curvature, slope[..., None])[..., 0]
            if np.abs(step).max() < 1e-7:
                break
            for _ in range(30):
                reached, chance = self._heights(offset, root, u + step)
                if not (worse := reached < heights - 1e-9).any():
                    break
                step[worse] /= 2
            u, heights = u + step, reached
        self._u = u
        return heights, chance, zwz, curvature

    def _heights(
        self, offset: np.ndarray, root: np.ndarray, u: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        chance = expit(offset + self._on_trials(u @ root.T, self._z))
        seen = np.log(np.maximum(np.abs(1 - self._y - chance), 1e-300))
        return self._sums(seen) - (u**2).sum(axis=1) / 2, chance

    def _sums(self, by_trial: np.ndarray) -> np.ndarray:
        return np.add.reduceat(by_trial, self._starts, axis=-1).T

    def _on_trials(self, by_person: np.ndarray, terms: np.ndarray) -> np.ndarray:
        return np.einsum("ij,ij->j", np.repeat(by_person.T, self._counts, axis=1), terms)
