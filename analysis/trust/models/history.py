"""What a trust model may know when it predicts a choice."""

from collections.abc import Callable, Hashable
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, TypeVar

import numpy as np

from .groups import Streams

if TYPE_CHECKING:
    from ..data.advised_trials import Choices

# What is counted: advice in the trust set; its seen successes; its rewards above a standard that
# was fitted to the choices; or its agreement with the person's own first answer.
Count = Literal["set", "outcome", "relative", "agreement"]
_Kept = TypeVar("_Kept")


class History:
    """Arrays with an entry for each advised trial. "Earlier" means with the same robot.

    `in_set` has a row for each candidate trust set (one, where the set is known), so whatever
    is computed from it has too. No trial's entry holds its own choice: a model cannot
    see what it has to predict.
    """

    def __init__(self, choices: "Choices") -> None:
        self._choices = choices
        self._kept: dict[Hashable, tuple[object, Any]] = {}
        # The mean reward seen from the advised arm, less the best other's, on a range of 1
        self.gap = self.cast(choices.gap)
        self.recent_gap = self.cast(choices.recent_gap)  # with recent rewards weighing more
        self.elapsed = choices.elapsed  # how far through the session, from 0 to 1
        self.level = choices.level  # of the condition or factor being compared, from 0

    @property
    def position(self) -> np.ndarray:
        """The number of earlier advised trials."""
        return self._robots.position

    @cached_property
    def in_set(self) -> np.ndarray:
        """1 where today's advice is in the trust set."""
        choices = self._choices
        member = choices.sets.in_use(choices.sets.member).transpose(1, 0, 2)
        return np.ascontiguousarray(member[:, choices.advice, choices.blocks.label], choices.dtype)

    @cached_property
    def previous(self) -> np.ndarray:
        """The last scored choice: 1 followed, 0 not, 0.5 before the first."""
        choices = self._choices
        return self.cast(
            self._robots.latest(np.where(choices.scored, choices.outcome, np.nan), 0.5)
        )

    @cached_property
    def last_outcome(self) -> np.ndarray:
        """1 if the last advice was seen to succeed, -1 if seen to fail, else 0."""
        return self._robots.latest(self._choices.events["outcome"].signs, 0)

    def following(self, retention: float = 1.0) -> np.ndarray:
        """The log-odds of the person's earlier choices, each fading by `retention` a trial."""
        choices = self._choices
        events = np.array([choices.outcome, choices.scored - choices.outcome])
        followed, declined = self._robots.before(events, retention)
        return np.log((0.5 + followed) / (0.5 + declined))

    def counts(self, count: Count, retention: float = 1.0) -> tuple[np.ndarray, np.ndarray]:
        """Earlier advice in and out of the set, or seen to succeed and to fail.

        Each trial multiplies what was counted before it by `retention`.
        """

        def tally() -> tuple[np.ndarray, np.ndarray]:
            good, counted = (
                self.cast(self._streams(count).before(events, retention))
                for events in (self._good(count), self._counted(count))
            )
            return good, np.maximum(counted - good, 0)

        return self.keep((count, retention == 1), tally, unless_changed=retention)

    def counts_after(self, count: Count, good: np.ndarray | None = None) -> np.ndarray:
        """Good and bad advice up to and including each trial: for ratings, which come after it."""
        good = self._good(count) if good is None else good
        events = np.array([good, self._counted(count) - good])
        return np.maximum(self._streams(count).before(events), 0) + events

    def _good(self, count: Count) -> np.ndarray:
        return self.in_set if count == "set" else 1.0 * (self._choices.events[count].signs > 0)

    def log_odds(self, count: Count) -> np.ndarray:
        """Of the count that starts from α = β = 1."""
        good, bad = self.counts(count)
        return np.log((1 + good) / (1 + bad))

    def usual_log_odds(self, count: Count) -> np.ndarray:
        """What `log_odds` would be on average, had each piece of advice been as good as other
        people's on the same trial. It moves with time, and holds none of the person's own luck."""
        choices, streams = self._choices, self._streams(count)
        if count == "set":
            member = choices.sets.in_use(choices.sets.member)
            shares = zip(member, self.cast(choices.usual_advice), strict=True)
            chance = sum(choices.blocks.spread(inside) * share for inside, share in shares)
        else:
            chance = choices.events[count].usual
        good, variance = streams.before(np.array([chance, chance * (1 - chance)]))
        alpha, beta = 1 + good, 1 + self.cast(streams.before(self._counted(count))) - good
        # The second term is what the mean of a logarithm differs from the logarithm of the mean.
        return np.log(alpha / beta) - variance / 2 * (1 / alpha**2 - 1 / beta**2)

    def cast(self, values: np.ndarray) -> np.ndarray:
        """To the precision in use."""
        return values.astype(self._choices.dtype, copy=False)

    def keep(
        self, key: Hashable, compute: Callable[[], _Kept], unless_changed: object = None
    ) -> _Kept:
        """`compute()`, worked out again only when `unless_changed` differs from last time."""
        if key not in self._kept or self._kept[key][0] != unless_changed:
            self._kept[key] = unless_changed, compute()
        return self._kept[key][1]

    def _counted(self, count: Count) -> np.ndarray:
        return (
            np.ones(len(self.gap))
            if count == "set"
            else 1.0 * (self._choices.events[count].signs != 0)
        )

    @cached_property
    def _robots(self) -> Streams:
        return Streams(self._choices.stream, self._choices.time)

    @cached_property
    def _robots_by_block(self) -> Streams:
        choices = self._choices
        return Streams(choices.stream * choices.blocks.n + choices.blocks.label, choices.time)

    def _streams(self, count: Count) -> Streams:
        """Unrecorded sets are summed over block by block, so their count cannot carry over."""
        restarts = count == "set" and self._choices.sets.unrecorded
        return self._robots_by_block if restarts else self._robots
