"""Who meets which condition and robot: permuted blocks that refill freed places."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from trustbandit import draws
from trustbandit.policies import policy_version
from trustbandit.study import Study


@dataclass(frozen=True)
class Assignment:
    cell: int  # index into cells(study)
    first_robot: int
    conditions: tuple[str, ...]  # by block


def cells(study: Study) -> list[tuple[str, ...]]:
    """The sequences of conditions, by block, to which a person can be assigned."""
    names = [condition.name for condition in study.conditions]
    if study.design == "between":
        return [(name,) * study.n_blocks for name in names]
    return [
        tuple(names[index] for index in order) * (study.n_blocks // len(names))
        for order in _williams_orders(len(names))
    ]


def _williams_orders(n: int) -> list[list[int]]:
    """Orders in which each condition takes each place, and follows each other, equally often."""
    first = [(place + 1) // 2 if place % 2 else -(place // 2) % n for place in range(n)]
    orders = [[(index + shift) % n for index in first] for shift in range(n)]
    return orders + [order[::-1] for order in orders] if n % 2 and n > 1 else orders


def cell_weights(study: Study) -> list[int]:
    if study.design == "between":
        return [condition.weight for condition in study.conditions]
    return [1] * len(cells(study))


def assign(
    study: Study, seed: int, person: int, held: Mapping[tuple[int, int], int]
) -> tuple[Assignment, int]:
    """Assign a newcomer, given the places held by (cell, first robot).

    A round gives each cell as many places as its weight. The newcomer gets a random free place
    in the earliest round that has one, and that round's number is returned too.
    """
    weights, robots = cell_weights(study), range(len(study.robot_names))
    counts = [sum(held.get((cell, robot), 0) for robot in robots) for cell in range(len(weights))]
    open_round = min(count // weight for count, weight in zip(counts, weights, strict=True)) + 1
    free_places = [
        cell
        for cell, weight in enumerate(weights)
        for _ in range(open_round * weight - counts[cell])
    ]
    key = draws.stream_key(seed, person, 0)
    cell = free_places[int(draws.uniform(key, 0, draws.ASSIGNMENT, 0) * len(free_places))]
    fewest = min(held.get((cell, robot), 0) for robot in robots)
    rarest = [robot for robot in robots if held.get((cell, robot), 0) == fewest]
    first_robot = rarest[int(draws.uniform(key, 0, draws.ASSIGNMENT, 1) * len(rarest))]
    return Assignment(cell, first_robot, cells(study)[cell]), open_round


def assign_in_order(study: Study, seed: int, n_people: int) -> Iterator[tuple[Assignment, int]]:
    """Persons 1, 2, … as the server assigns them if nobody leaves, with their assignment_block."""
    held: Counter[tuple[int, int]] = Counter()
    for person in range(1, n_people + 1):
        assignment, open_round = assign(study, seed, person, held)
        held[assignment.cell, assignment.first_robot] += 1
        yield assignment, open_round


def robot_of(study: Study, assignment: Assignment, block: int) -> int:
    """Index of the robot (its name and its look) in a block, counted from 1."""
    return (assignment.first_robot + block - 1) % len(study.robot_names)


def advice_first(study: Study, seed: int, person: int) -> bool | None:
    """Whether the button that takes the advice comes before its twin. None without such buttons."""
    if study.task.response == "direct":
        return None
    return draws.uniform(draws.stream_key(seed, person, 0), 0, draws.ASSIGNMENT, 2) < 0.5


def condition_label(study: Study, assignment: Assignment) -> str:
    """The `condition` of the participants table."""
    return "|".join(assignment.conditions) if study.design == "within" else assignment.conditions[0]


def policy_label(study: Study, assignment: Assignment) -> str:
    """The `policy_version` of the participants table."""
    names = dict.fromkeys(study.condition(name).policy for name in assignment.conditions)
    return "|".join(f"{name}@{policy_version(name)}" for name in names)
