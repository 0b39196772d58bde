"""A pool of simulated people, each of whom plays the design's cells with the same luck.

Studies are then drawn from the pool. Shared luck matters: separate pools would differ by chance
even for identical conditions, and large studies drawn from them would detect that difference.
A member of the pool is one person in one cell.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from trustbandit.assignment import Assignment, cell_weights
from trustbandit.people import Kind
from trustbandit.people.assumptions import Assumed
from trustbandit.study import Study
from trustbandit.study.design import design_of
from trustbandit.study.primary_contrast import Primary

from ...inference.primary import person_outcomes
from ...simulated import planned_trials, trial_table, trials_each

# Where there are more cells, each person plays a share of them.
MAX_CELLS_EACH = 24
_TRIALS_IN_MEMORY = 600_000


def shares_of(study: Study) -> int:
    return -(-len(design_of(study).cells) // MAX_CELLS_EACH)


def trials_per_pooled_person(study: Study, more_each: int = 0) -> int:
    return -(-len(design_of(study).cells) // shares_of(study)) * (trials_each(study) + more_each)


@dataclass(frozen=True)
class Pool:
    study: Study
    size: int
    seed: int
    workers: int | None = None
    compiled: bool | None = None
    advance: Callable[[int], None] = field(default=lambda trials: None, compare=False)
    cells: tuple[int, ...] | None = None  # only these are played

    def in_cells(self, cells: Iterable[int]) -> "Pool":
        return replace(self, cells=tuple(cells))

    @cached_property
    def members(self) -> pd.DataFrame:
        """Each one's person, cell and weight in the design. The index is the member's number."""
        weights, shares = np.array(cell_weights(self.study)), shares_of(self.study)
        persons = [np.arange(cell % shares, self.size, shares) + 1 for cell in range(len(weights))]
        counts = np.array([len(each) for each in persons])
        return pd.DataFrame(
            {
                "person": np.concatenate(persons),
                "cell": np.arange(len(weights)).repeat(counts),
                "weight": (weights / counts).repeat(counts),
            }
        )

    def assigned(self, members: pd.DataFrame) -> dict[int, Assignment]:
        """By person, for members of one cell."""
        n_lists, shares = design_of(self.study).n_lists, shares_of(self.study)
        return {
            person: Assignment(cell, first_list=person // shares % n_lists)
            for person, cell in members[["person", "cell"]].to_numpy().tolist()
        }

    def outcomes(
        self,
        kind: Kind,
        contrasts: Sequence[Primary],
        assumed: Assumed | None = None,
        *,
        exclude: bool = True,
    ) -> list[pd.DataFrame]:
        """For each contrast, what the report would compare. `participant` is the member.

        Unless told not to, it leaves out the short runs that the study's exclusions would.
        """
        parts = [
            [person_outcomes(table, contrast) for contrast in contrasts]
            for table in self._tables(kind, assumed, exclude)
        ]
        return [pd.concat(each, ignore_index=True) for each in zip(*parts, strict=True)]

    def _tables(self, kind: Kind, assumed: Assumed | None, exclude: bool) -> Iterator[pd.DataFrame]:
        at_once = max(1, _TRIALS_IN_MEMORY // trials_per_pooled_person(self.study))
        everyone = self.members
        if self.cells is not None:
            everyone = everyone[everyone["cell"].isin(self.cells)]
        for _, some in everyone.groupby((everyone["person"] - 1) // at_once):
            cells = [self._play(each, kind, assumed, exclude) for _, each in some.groupby("cell")]
            yield pd.concat(cells, ignore_index=True)

    def _play(
        self, members: pd.DataFrame, kind: Kind, assumed: Assumed | None, exclude: bool
    ) -> pd.DataFrame:
        assigned = self.assigned(members)
        table = trial_table(
            self.study,
            kind,
            self.seed,
            assigned,
            informed=True,
            assumed=assumed,
            draws=False,
            compiled=self.compiled,
            workers=self.workers,
        )
        self.advance(len(members) * trials_each(self.study))
        row = np.searchsorted(members["person"].to_numpy(), table["participant"].to_numpy())
        table["participant"] = members.index.to_numpy()[row]
        rules = self.study.exclusions
        if not (exclude and (rules.incomplete or rules.min_trials)):
            return table
        played = np.bincount(row, minlength=len(members))
        kept = played >= (rules.min_trials or 0)
        if rules.incomplete:
            kept &= played == planned_trials(self.study, self.seed, assigned)
        return table[kept[row]]
