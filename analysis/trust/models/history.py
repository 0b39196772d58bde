"""What a trust model may know when it predicts a choice."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from .groups import Groups

Count = Literal["set", "outcome"]
COUNTS: tuple[Count, ...] = ("set", "outcome")


@dataclass(frozen=True)
class History:
    """Arrays with an entry for each advised trial, block after block.

    `in_set` has a row for each candidate trust set (one, where the set is known), so whatever
    is computed from it has too. A trial's own outcome is reachable only through `counts` of
    later trials: a model cannot see what it has to predict.
    """

    in_set: np.ndarray  # 1 where today's advice is in the trust set
    previous: np.ndarray  # the last scored choice: 1 followed, 0 not, 0.5 before the first
    gap: np.ndarray  # mean reward seen from the advised arm, less the best other's; range is 1
    recent_gap: np.ndarray  # the same with recent rewards weighing more
    _blocks: Groups
    _outcomes: np.ndarray  # 1 for a seen success, -1 for a seen failure, else 0
    _tallies: dict[Count, tuple[np.ndarray, np.ndarray]] = field(default_factory=dict)

    @property
    def position(self) -> np.ndarray:
        """The number of earlier advised trials in the block."""
        return self._blocks.position

    def counts(self, count: Count, retention: float = 1.0) -> tuple[np.ndarray, np.ndarray]:
        """Earlier advice in and out of the set, or seen to succeed and to fail, in the block.

        Each trial multiplies what was counted before it by `retention`.
        """
        if retention == 1 and count in self._tallies:
            return self._tallies[count]
        if count == "set":
            good = self._blocks.before(self.in_set, retention)
            bad = self._blocks.before(np.ones(len(self.gap)), retention) - good
        else:
            good = self._blocks.before(1.0 * (self._outcomes > 0), retention)
            bad = self._blocks.before(1.0 * (self._outcomes < 0), retention)
        if retention == 1:
            self._tallies[count] = good, bad
        return good, bad
