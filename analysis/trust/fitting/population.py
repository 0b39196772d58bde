"""Fitted parameters: shared by everyone, or normally distributed over people."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

MIN_VARIANCE, MAX_VARIANCE = 1e-4, 16.0
NEGLIGIBLE_VARIANCE = 0.01


@dataclass(frozen=True)
class Population:
    """A person's parameters are `centre`, plus an offset on each of the `personal` ones."""

    centre: np.ndarray
    personal: np.ndarray  # indices into centre
    covariance: np.ndarray  # of the offsets, over people
    offsets: np.ndarray  # each person's posterior mean: (people, personal)
    uncertainty: np.ndarray  # each person's posterior covariance
    signs: np.ndarray  # a fixed ±1 for each offset: the direction of its test points

    @classmethod
    def around(cls, centre: np.ndarray, personal: np.ndarray, n_people: int) -> Self:
        covariance = 0.25 * np.eye(len(personal))
        bits = np.arange(n_people)[:, None] * 2 >> np.arange(len(personal)) & 1
        uncertainty = np.tile(covariance / 4, (n_people, 1, 1))
        return cls(centre, personal, covariance, np.zeros(bits.shape), uncertainty, 1 - 2 * bits)

    @property
    def n_params(self) -> int:
        return len(self.centre) + len(self.personal) * (len(self.personal) + 1) // 2

    @property
    def points(self) -> np.ndarray:
        """The centre, or if people differ a row for each."""
        return self.points_at(self.offsets) if len(self.personal) else self.centre

    def points_at(self, offsets: np.ndarray) -> np.ndarray:
        points = np.tile(self.centre, (len(offsets), 1))
        points[:, self.personal] += offsets
        return points

    def test_points(self) -> list[np.ndarray]:
        """Points whose mean log-likelihood stands for its mean over each person's posterior."""
        if not len(self.personal):
            return [self.centre]
        reach = np.einsum("prs,ps->pr", np.linalg.cholesky(self.uncertainty), self.signs)
        return [self.points_at(self.offsets + reach), self.points_at(self.offsets - reach)]

    def divergence(self) -> float:
        """Of the people's posteriors from the population, in nats."""
        moments = self.offsets.T @ self.offsets + self.uncertainty.sum(axis=0)
        volumes = np.linalg.slogdet(self.covariance)[1] - np.linalg.slogdet(self.uncertainty)[1]
        misfit = np.trace(np.linalg.solve(self.covariance, moments))
        return float(misfit - self.offsets.size + volumes.sum()) / 2

    def axes(self) -> np.ndarray:
        """A row for each direction in which people differ, one SD long; the longest first."""
        variances, directions = np.linalg.eigh(self.covariance)
        axes = (directions * np.sqrt(variances)).T[variances > NEGLIGIBLE_VARIANCE][::-1]
        return axes * np.copysign(1, axes.sum(axis=1, keepdims=True))

    def take(self, kept: np.ndarray) -> Self:
        each = {name: getattr(self, name)[kept] for name in ("offsets", "uncertainty", "signs")}
        return replace(self, **each)

    def towards(self, other: Self, share: float) -> Self:
        moved = {
            name: (1 - share) * getattr(self, name) + share * getattr(other, name)
            for name in ("centre", "covariance", "offsets", "uncertainty")
        }
        return replace(self, **moved)

    def redrawn(self, rng: np.random.Generator) -> Self:
        """As many new people."""
        normal = rng.standard_normal(self.offsets.shape)
        return replace(self, offsets=normal @ np.linalg.cholesky(self.covariance).T)
