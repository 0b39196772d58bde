"""How much is simulated unless the researcher says, and what is refused as too much."""

from collections.abc import Sequence
from math import comb

import numpy as np

from trustbandit.assignment import cell_weights
from trustbandit.errors import InputError
from trustbandit.policies.registry import BUILT_IN
from trustbandit.simulator.whole_studies import can_compile
from trustbandit.study import Study, every_block
from trustbandit.study.design import design_of

from .pool import MAX_CELLS_EACH, shares_of, trials_per_pooled_person
from .resampling import permutations_for

STUDIES, POOL = 1000, 2000
MAX_PEOPLE = 20_000
_PER_GROUP = (6, 9, 13, 20, 30, 45, 70, 110, 170, 260, 400)
# Each is some tens of minutes of work.
_MAX_TRIALS, _MAX_PRODUCTS = 2e9, 5e12
# A trial on the engine takes about as long as this many in the compiled loop.
_ENGINE_COST = 25
_USUAL_TRIALS, _USUAL_ENGINE_TRIALS = 300_000, 30_000  # of one kind of person
_START_COST = 20  # of a person's run, in trials
_FEWEST_MEMBERS = 100


def is_quick(study: Study) -> bool:
    policies = {robot.policy for block in every_block(study) for robot in block.robots}
    return can_compile(study) and policies <= BUILT_IN.keys()


def usual_pool(study: Study) -> int:
    return pool_for(study, _USUAL_TRIALS if is_quick(study) else _USUAL_ENGINE_TRIALS)


def pool_for(study: Study, trials: int) -> int:
    return min(
        POOL, max(trials // trials_per_pooled_person(study, _START_COST), fewest_pooled(study))
    )


def fewest_pooled(study: Study) -> int:
    cells_each = len(design_of(study).cells) / shares_of(study)
    return max(int(_FEWEST_MEMBERS / cells_each), 50, 2 * shares_of(study))


def round_of(study: Study) -> int:
    """People in a round of the randomisation; where that has very many orders, of its groups."""
    places = sum(cell_weights(study))
    groups = sum(group.combination.weight for group in design_of(study).groups)
    return places if places <= MAX_CELLS_EACH else groups


def usual_sizes(study: Study) -> list[int]:
    groups, step = len(design_of(study).groups), round_of(study)
    sizes = {-(-n * groups // step) * step for n in _PER_GROUP}
    return sorted(size for size in sizes if size <= MAX_PEOPLE) or [step]


def check_request(
    study: Study, n_kinds: int, sizes: Sequence[int], studies: int, pool: int, seed: int
) -> None:
    limits = {
        "A sample size": (sizes, max(round_of(study), 2), MAX_PEOPLE),
        "The number of studies": ([studies], 20, 100_000),
        "The pool": ([pool], max(50, shares_of(study)), 200_000),
        "The seed": ([seed], 0, 2**63 - 1),
    }
    for what, (given, low, high) in limits.items():
        for value in given:
            if not isinstance(value, int | np.integer) or not low <= value <= high:
                raise InputError(f"{what} is {value}. Give a whole number from {low} to {high:,}.")
    trials = (n_kinds + 2) * pool * trials_per_pooled_person(study)
    most = _MAX_TRIALS / (1 if is_quick(study) else _ENGINE_COST)
    if trials > most:
        raise InputError(
            f"That would simulate {trials:,} trials, and the limit is {most:,.0f}. "
            "Use a smaller --pool, or fewer kinds of --people."
        )
    n_levels = max([len(study.conditions), *(len(factor.levels) for factor in study.factors), 2])
    n_pairs = comb(n_levels, 2)
    rows = 2 * sum(sizes) / (n_levels if study.design == "between" else 1)
    if 2 * n_kinds * n_pairs * studies * permutations_for(n_pairs) * rows > _MAX_PRODUCTS:
        raise InputError(
            f"Testing {n_pairs} pairs of conditions in so many studies would take too long. Use "
            "fewer --studies, smaller --sizes, or fewer kinds of --people."
        )


def check_number(what: str, value: float, low: float, high: float, example: str) -> None:
    if isinstance(value, bool) or not isinstance(value, int | float) or not low <= value <= high:
        raise InputError(f"{what} is {value}. Give a number from {low:g} to {high:g}, {example}.")
