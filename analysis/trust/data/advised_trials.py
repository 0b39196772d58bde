"""The advised trials as arrays, ready for any model."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..models.groups import Groups, Streams
from ..models.history import Count, History
from ..models.protocol import Fact
from .pick_chances import OwnPicks
from .sets import Candidates

_LONGEST_ROUGH_RUN = 1000


@dataclass(frozen=True)
class Events:
    """What a count counts, by advised trial."""

    signs: np.ndarray  # 1 for good advice, -1 for bad, 0 where the person could not tell
    usual: np.ndarray  # the share that was good among everyone on the same trial; 0 where signs is


@dataclass(frozen=True)
class Choices:
    """An array's last axis has the advised trials, ordered by person, block and trial."""

    people: Groups  # trials by person
    blocks: Groups  # trials by block
    blocks_of_people: Groups
    recorded: frozenset[Fact]
    sets: Candidates
    own: OwnPicks | None
    events: dict[Count, Events]  # for every count but the set's; "outcome" is always there
    cue_names: tuple[str, ...]

    row: np.ndarray  # position in the trial table
    time: np.ndarray  # orders a person's trials, whose blocks may be interleaved
    elapsed: np.ndarray  # the same, from 0 to 1 over the longest session
    stream: np.ndarray  # a number for each person and robot
    level: np.ndarray  # of the condition or factor being compared; else 0
    advice: np.ndarray
    scored: np.ndarray  # whether the trial tells anything about following
    outcome: np.ndarray  # 1 or 0; 0 where not scored
    by_agreement: np.ndarray  # whether a 1 may be the person's own pick
    usual_advice: np.ndarray  # (arms, trials): how often everyone was advised such an arm just then
    gap: np.ndarray
    recent_gap: np.ndarray
    cues: np.ndarray  # (cues, trials): stated confidence and covariates
    rating: np.ndarray
    dtype: type[np.floating] = np.float64  # of what is computed from these

    @cached_property
    def history(self) -> History:
        # A copy, since two objects that refer to each other would be freed late.
        return History(replace(self))

    @cached_property
    def sessions(self) -> Streams:
        """Each person's trials in the order of time."""
        return Streams(self.people.label, self.time)

    @cached_property
    def trials_per_person(self) -> np.ndarray:
        return self.people.total(self.scored)

    @property
    def n_people(self) -> int:
        """People with a scored trial."""
        return int((self.trials_per_person > 0).sum())

    @property
    def robots_last(self) -> bool:
        """Whether anyone met the same robot in two blocks."""
        pairs = np.unique(self.stream * self.blocks.n + self.blocks.label)
        return len(pairs) > len(np.unique(self.stream))

    def with_outcome(self, outcome: np.ndarray) -> "Choices":
        """Other choices, each made on the history that the real one had."""
        redrawn = replace(self, outcome=outcome)
        vars(redrawn)["history"] = self.history
        return redrawn

    def take(self, kept: np.ndarray) -> "Choices":
        """The people that the mask keeps."""
        people, rows = self.people.take(kept)
        blocks_of_people, blocks = self.blocks_of_people.take(kept)
        return replace(
            self,
            people=people,
            blocks=self.blocks.take(self.blocks_of_people.spread(kept))[0],
            blocks_of_people=blocks_of_people,
            sets=self.sets.take(blocks),
            events={
                count: Events(e.signs[rows], e.usual[rows]) for count, e in self.events.items()
            },
            own=self.own and self.own.take(kept),
            **{name: getattr(self, name).take(rows, axis=-1) for name in _PER_TRIAL},
        )

    def in_parts(
        self, n_trials: int, rough: bool = False
    ) -> Iterator[tuple[np.ndarray, "Choices"]]:
        """Whole people, in order, about `n_trials` at a time; each part with its mask.

        `rough` parts compute in single precision, unless runs are too long for its sums.
        """
        dtype = (
            np.float32 if rough and self.people.sizes.max() <= _LONGEST_ROUGH_RUN else np.float64
        )
        part = np.minimum(self.people.starts, len(self.row) - 1) // n_trials
        for number in np.unique(part):
            kept = part == number
            found = self if kept.all() else self.take(kept)
            yield kept, found if found.dtype is dtype else replace(found, dtype=dtype)

    def kept_parts(self, n_trials: int, rough: bool) -> list[tuple[np.ndarray, "Choices"]]:
        """The same, made once for all models. Not for those that sum over sets: too large."""
        key = n_trials, rough
        return self.history.keep(key, lambda: list(replace(self).in_parts(*key)))


_PER_TRIAL = [name for name, kind in Choices.__annotations__.items() if kind is np.ndarray]
