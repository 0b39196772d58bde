"""Power against sample size, for a study file."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from math import comb

import numpy as np
import pandas as pd

from trustbandit.assignment import assign_in_order, cell_weights
from trustbandit.errors import InputError
from trustbandit.people import Kind, make_kind
from trustbandit.study import Study
from trustbandit.study.cautions import design_warnings

from .pool import Pool
from .resampling import BATCH, Outcome, permutations_for, size_for

KINDS = ("paper", "greedy", "outcome", "varied", "no-trust")
TARGETS = (80, 90)
STUDIES, POOL = 1000, 2000
MAX_PEOPLE = 20_000
_PER_CONDITION = (6, 9, 13, 20, 30, 45, 70, 110, 170, 260, 400)
# Each is some tens of minutes of work.
_MAX_TRIALS, _MAX_PRODUCTS = 2e9, 5e12


@dataclass(frozen=True)
class Power:
    """`needed` has a row per kind, outcome and pair; `curves` has one for each size too.

    Sizes are totals over all conditions. In `needed`, NaN is more than the largest size tried.
    """

    study: Study
    kinds: dict[str, Kind]
    sizes: list[int]
    studies: int
    pool: int
    seed: int
    curves: pd.DataFrame
    needed: pd.DataFrame
    advice: pd.DataFrame
    warnings: list[str]


def estimate_power(
    study: Study,
    *,
    people: Sequence[str] | Mapping[str, Kind] = KINDS,
    sizes: Sequence[int] | None = None,
    studies: int = STUDIES,
    pool: int = POOL,
    seed: int = 0,
    workers: int | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Power:
    """How often `analyze` would find each difference in following and in regret.

    `pool` people of each kind are simulated, and `studies` studies of each size drawn from them.
    """
    people = [people] if isinstance(people, str) else people
    kinds = dict(people) if isinstance(people, Mapping) else {k: make_kind(k) for k in people}
    step = sum(cell_weights(study))
    sizes = sorted(set(sizes)) if sizes else _usual_sizes(study, step)
    _check(study, len(kinds), sizes, step, studies, pool, seed)

    n_conditions = len(study.conditions)
    total = (len(kinds) * study.n_blocks + 1) * n_conditions + 1
    total += len(kinds) * 2 * len(sizes) * (batches := -(-studies // BATCH))
    done = 0

    def advance(steps: int = 1) -> None:
        nonlocal done
        done += steps
        if progress:
            progress(done, total)

    simulated = Pool(study, pool, seed, workers, advance)
    advice = simulated.worth_of_advice()
    if not advice["helps"].any() and (advice["saved"] > -2 * advice["saved_se"]).any():
        # A few unlucky people make most of the regret: look closer before warning.
        advice = Pool(study, 5 * pool, seed, workers, lambda: None).worth_of_advice()
    places = [(given.cell, block) for given, block in assign_in_order(study, seed, sizes[-1])]
    orders, blocks = np.array(places).T
    curves, needed = [], []
    for name, kind in kinds.items():
        for measure, rates in simulated.rates(kind).items():
            outcome, rng = Outcome(rates, study.design == "within"), np.random.default_rng(seed)
            if not outcome.pairs:
                advance(len(sizes) * batches)
                continue
            by_size = {
                n: outcome.power(orders[:n], blocks[:n], studies, rng, advance) for n in sizes
            }
            for index, curve in pd.concat(by_size, names=["n", "pair"]).groupby("pair"):
                first, second = (study.conditions[i].name for i in outcome.pairs[index])
                about = {"people": name, "outcome": measure, "first": first, "second": second}
                curves += [about | row for row in curve.reset_index("n").to_dict("records")]
                effect = outcome.effect(*outcome.pairs[index])
                needed.append(about | effect | _sizes_needed(curve, sizes, step))
    warnings = design_warnings(study) + _advice_warnings(advice)
    found = (pd.DataFrame(curves), pd.DataFrame(needed), advice)
    return Power(study, kinds, sizes, studies, pool, seed, *found, warnings)


def _usual_sizes(study: Study, step: int) -> list[int]:
    groups = len(study.conditions) if study.design == "between" else 1
    return sorted({-(-n * groups // step) * step for n in _PER_CONDITION})


def _check(
    study: Study, n_kinds: int, sizes: list[int], step: int, studies: int, pool: int, seed: int
) -> None:
    n_conditions = len(study.conditions)
    if n_conditions < 2:
        raise InputError("The study has one condition, so nothing is compared. Add another.")
    if not n_kinds:
        raise InputError(f"No kind of person is given. Name one, such as {KINDS[0]}.")
    limits = {
        "A sample size": (sizes, step, MAX_PEOPLE),
        "The number of studies": ([studies], 20, 100_000),
        "The pool": ([pool], 50, 200_000),
        "The seed": ([seed], 0, 2**63 - 1),
    }
    for what, (given, low, high) in limits.items():
        for value in given:
            if not isinstance(value, int | np.integer) or not low <= value <= high:
                raise InputError(f"{what} is {value}. Give a whole number from {low} to {high:,}.")
    trials = (n_kinds * study.n_blocks + 1) * n_conditions * pool * study.task.trials
    if trials > _MAX_TRIALS:
        raise InputError(
            f"That would simulate {trials:,} trials, and the limit is {_MAX_TRIALS:,.0f}. "
            "Use a smaller --pool, or fewer kinds of --people."
        )
    n_pairs = comb(n_conditions, 2)
    rows = 2 * sum(sizes) / (n_conditions if study.design == "between" else 1)
    if 2 * n_kinds * n_pairs * studies * permutations_for(n_pairs) * rows > _MAX_PRODUCTS:
        raise InputError(
            f"Testing {n_pairs} pairs of conditions in so many studies would take too long. Use "
            "fewer --studies, smaller --sizes, or fewer kinds of --people."
        )


def _sizes_needed(curve: pd.DataFrame, sizes: list[int], step: int) -> dict[str, float]:
    power, reach = curve["power"].to_numpy(), 1.96 * curve["mc_error"].to_numpy()
    return {
        f"n_{target}{end}": size_for(target / 100, sizes, power + sign * reach, step)
        for target in TARGETS
        for end, sign in (("", 0), ("_low", 1), ("_high", -1))
    }


def _advice_warnings(advice: pd.DataFrame) -> list[str]:
    if advice.empty or advice["helps"].any():
        return []
    best = advice.loc[advice["regret"].idxmin()]
    return [
        "No condition's advice clearly beats a competent person who has none: a block's regret is "
        f"{best['regret_alone']:.3g} alone, and at best {best['regret']:.3g} with "
        f"'{best['condition']}'. People lose little by ignoring this robot. Give it a longer "
        "briefing (task.briefing), or make the task harder alone, as with a longer shortlist."
    ]
