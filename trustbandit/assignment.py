"""Who meets which cell, robot and list: permuted blocks that refill freed places."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import accumulate

from trustbandit import draws
from trustbandit.study import Plan, Study
from trustbandit.study.design import design_of
from trustbandit.study.planner import plan_for


@dataclass(frozen=True)
class Assignment:
    cell: int  # index into the design's cells
    first_robot: int = 0
    first_list: int = 0


@dataclass
class Places:
    """How many people hold a place, and with which robot and list they began."""

    by_cell: Counter[int] = field(default_factory=Counter)
    by_robot: Counter[tuple[int, int]] = field(default_factory=Counter)
    by_list: Counter[tuple[int, int]] = field(default_factory=Counter)

    def add(self, assignment: Assignment, people: int = 1) -> None:
        self.by_cell[assignment.cell] += people
        self.by_robot[assignment.cell, assignment.first_robot] += people
        self.by_list[assignment.cell, assignment.first_list] += people


def plan_of(study: Study, seed: int, person: int, assignment: Assignment) -> Plan:
    key = draws.stream_key(seed, person, 0)
    return plan_for(study, assignment.cell, assignment.first_robot, assignment.first_list, key)


def cells(study: Study) -> list[tuple[str, ...]]:
    """For each cell, its conditions by block."""
    return [
        tuple(d.combination.condition or d.block.name for d in cell.drafts if not d.block.practice)
        for cell in design_of(study).cells
    ]


def cell_weights(study: Study) -> list[int]:
    return [cell.weight for cell in design_of(study).cells]


def cell_names(study: Study) -> list[str]:
    """A name for each cell, such as "apology, experts" or "aware → blind"."""
    names = []
    for cell in design_of(study).cells:
        group = cell.group
        parts = [placed.level.name for placed in group.combination.placed]
        if len(group.passes) > 1:
            met = (
                group.passes[index][0].combination.placed[len(parts) :]
                for index in cell.within_order
            )
            parts.append(" → ".join("/".join(each.level.name for each in placed) for placed in met))
        if study.block_order in ("counterbalanced", "rotated") and group.n_movable > 1:
            parts.append(" → ".join(dict.fromkeys(draft.block.name for draft in cell.drafts)))
        names.append(", ".join(parts) or study.conditions[0].name)
    return names


def allocation(study: Study) -> str:
    """Versions of a study that share this are balanced together."""
    design = design_of(study)
    shared: tuple[object, ...] = (cells(study), cell_weights(study), design.n_robots)
    if study.factors or study.blocks or design.n_lists > 1:
        shared += (cell_names(study), design.n_lists)
    return ascii(shared)


def assign(study: Study, seed: int, person: int, held: Places) -> tuple[Assignment, int]:
    """Assign a newcomer.

    A round gives each cell as many places as its weight. The newcomer gets a random free place
    in the earliest round that has one, and that round's number is returned too.
    """
    design, weights = design_of(study), cell_weights(study)
    open_round = min(held.by_cell[cell] // weight for cell, weight in enumerate(weights)) + 1
    free_so_far = list(
        accumulate(
            max(open_round * weight - held.by_cell[cell], 0) for cell, weight in enumerate(weights)
        )
    )
    key = draws.stream_key(seed, person, 0)
    cell = bisect_right(free_so_far, draws.below(free_so_far[-1], key, 0, draws.ASSIGNMENT, 0))
    robot = _rarest((held.by_robot[cell, each] for each in range(design.n_robots)), key, 1)
    first_list = _rarest((held.by_list[cell, each] for each in range(design.n_lists)), key, 3)
    return Assignment(cell, robot, first_list), open_round


def _rarest(counts: Iterable[int], key: int, draw: int) -> int:
    counts = list(counts)
    fewest = min(counts)
    rarest = [index for index, count in enumerate(counts) if count == fewest]
    return rarest[draws.below(len(rarest), key, 0, draws.ASSIGNMENT, draw)]


def assign_in_order(study: Study, seed: int, n_people: int) -> Iterator[tuple[Assignment, int]]:
    """Persons 1, 2, … as the server assigns them if nobody leaves, with their assignment_block."""
    held = Places()
    for person in range(1, n_people + 1):
        assignment, open_round = assign(study, seed, person, held)
        held.add(assignment)
        yield assignment, open_round


def advice_first(seed: int, person: int) -> bool:
    """Whether the button that takes the advice comes before its twin."""
    return draws.uniform(draws.stream_key(seed, person, 0), 0, draws.ASSIGNMENT, 2) < 0.5
