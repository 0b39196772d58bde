"""How often a true null is rejected, and how often 95% intervals hold the truth.

    python benchmarks/contrast_calibration.py [STUDIES] [PART ...]

The parts are plain, leaving, refilling, order and factors. Studies are drawn from a large
simulated population, whose means are the truth. People are assigned by the server's own rule, and
analysed by the functions that `analyze` calls. Each "unadjusted" column is the same test without
the remedy.
"""

import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd

from analysis.inference.anova import factorial_effects
from analysis.inference.contrasts import Contrast, ContrastTest
from analysis.inference.dropout import compare_dropout
from analysis.inference.intervals import rate_interval
from analysis.inference.outcomes import TrialValues
from analysis.inference.sides import Sides
from analysis.simulated import simulate_trials
from trustbandit.assignment import Places, assign
from trustbandit.people import make_kind
from trustbandit.study import Study, parse_study

POPULATION, TRIALS, PERMUTATIONS = 6000, 100, 999
OUTCOMES = ("follow_rate", "regret_per_trial")
Rows = Iterator[tuple[str, str, dict[str, float]]]


@dataclass(frozen=True)
class Design:
    name: str
    people: int
    weight: int = 1
    # Each condition's chance of leaving. The place is freed `delay` arrivals later, if ever.
    leaving: tuple[float, float] = (0, 0)
    delay: int = 10**6
    drift: float = 0  # from first to last person, in standard deviations


@cache
def study_of(policy: str = "ucb", weight: int = 1, blocks: int = 1) -> Study:
    return parse_study(f"""
        name = "calibration"
        policy = "{policy}"
        conditions = [{{ name = "a", weight = {weight} }}, {{ name = "b" }}]
        [task]
        trials = {TRIALS}
        blocks = {blocks}
        means = [0.25, 0.3, 0.35, 0.4, 0.5, 0.8]
        shortlist = 2
    """)


@cache
def population(outcome: str) -> np.ndarray:
    """By robot, person, block and trial. People differ, and keep their traits over blocks."""
    return np.array([v.of(outcome).to_numpy().reshape(POPULATION, 2, TRIALS) for v in played()])


@cache
def played() -> list[TrialValues]:
    studies = (study_of(policy, blocks=2) for policy in ("greedy", "thompson"))
    return [TrialValues(simulate_trials(s, POPULATION, make_kind("varied"), 1)) for s in studies]


def enrol(design: Design, rng: np.random.Generator) -> pd.DataFrame:
    study, held, rows, freed = study_of(weight=design.weight), Places(), [], {}
    seed = int(rng.integers(2**62))
    for person in range(1, design.people + 1):
        if person in freed:
            held.add(freed[person], -1)
        given, block = assign(study, seed, person, held)
        held.add(given)
        if left := rng.random() < design.leaving[given.cell]:
            freed[person + design.delay] = given
        rows.append((person, given.cell, "ab"[given.cell], block, left, rng.integers(POPULATION)))
    columns = ["participant", "robot", "side", "assignment_block", "left", "who"]
    return pd.DataFrame(rows, columns=columns).assign(study_version=1, value=0.0)


def tested(people: pd.DataFrame, *values: np.ndarray, seed: int) -> list[Contrast]:
    test = ContrastTest(people, "a", "b", permutations=PERMUTATIONS)
    return [test.contrast(np.asarray(each, float), seed) for each in values]


def truth(outcome: str) -> float:
    first, second = population(outcome)[:, :, 0].mean(axis=(1, 2))
    return float(first - second)


def rates(null: Contrast, real: Contrast, difference: float) -> dict[str, float]:
    return {"null rejected": null.p <= 0.05, "covered": real.low <= difference <= real.high}


def plain(seed: int, rng: np.random.Generator) -> Rows:
    for design in (
        Design("between, 100 people", 100),
        Design("between, 40 people", 40),
        Design("between, 3:1, 120 people", 120, weight=3),
        Design("40% and 10% leave at once, refilled, drift", 130, 1, (0.4, 0.1), 5, drift=2),
    ):
        people = enrol(design, rng).query("not left")
        for outcome in OUTCOMES:
            own = population(outcome)[:, people["who"], 0].mean(axis=2)
            real = own[people["robot"], np.arange(len(people))]
            drift = design.drift * own[0].std() * people["participant"].to_numpy() / design.people
            found = rates(*tested(people, own[0] + drift, real + drift, seed=seed), truth(outcome))
            first = real[people["robot"] == 0]
            _, low, high = rate_interval(first, np.ones(len(first)), seed, (0, np.inf))
            mean = population(outcome)[0, :, 0].mean()
            yield design.name, outcome, found | {"mean covered": low <= mean <= high}


def leaving(seed: int, rng: np.random.Generator) -> Rows:
    for design, latest in (
        (Design("20% and 5% stop within 10 trials, 200 people", 200, 1, (0.2, 0.05), 5), 10),
        (Design("50% and 5% stop at any trial, 100 people", 100, 1, (0.5, 0.05)), TRIALS - 1),
    ):
        people = enrol(design, rng)
        length = np.where(people["left"], rng.integers(1, latest + 1, len(people)), TRIALS)
        person, trial = np.nonzero(np.arange(TRIALS) < length[:, None])
        trials = people.iloc[person].rename(columns={"side": "condition"}).assign(block=1)
        sides = Sides(trials, ["condition"])
        for outcome in OUTCOMES:
            null, real = (
                pd.Series(population(outcome)[robot, trials["who"], 0, trial])
                for robot in (0, trials["robot"])
            )
            values = sides.rates(null), sides.rates(real), sides.means(null)
            *adjusted, raw = tested(people, *values, seed=seed)
            yield (
                design.name,
                outcome,
                rates(*adjusted, truth(outcome)) | {"unadjusted": raw.p <= 0.05},
            )


def refilling(seed: int, rng: np.random.Generator) -> Rows:
    """Thirty and ten in a hundred leave, and the next to arrive takes the place."""
    same, apart = (
        enrol(Design("", 200, leaving=leaves, delay=1), rng) for leaves in ((0.2, 0.2), (0.3, 0.1))
    )
    null, real = (
        compare_dropout(
            each.assign(
                condition=each["side"], status=np.where(each["left"], "withdrew", "completed")
            ),
            {"condition": ["a", "b"]},
            seed,
            PERMUTATIONS,
        ).iloc[0]
        for each in (same, apart)
    )
    in_blocks = tested(apart, apart["left"], seed=seed)[0]
    more = {"estimate": real.effect, "unadjusted estimate": in_blocks.effect}
    yield "20 points apart, refilled at once, 200 people", "dropout", rates(null, real, 0.2) | more


def order(seed: int, rng: np.random.Generator) -> Rows:
    """The second block is higher by 1.5 standard deviations of a person's difference."""
    for name, orders in (("25 and 25", (25, 25)), ("18 and 6", (18, 6))):
        period = np.repeat([1, 2], orders)
        n, period = len(period), np.r_[period, 3 - period]
        people = pd.DataFrame({"participant": np.tile(np.arange(n), 2), "value": 0.0})
        people = people.assign(side=np.repeat(["a", "b"], n), period=period)
        who = np.tile(rng.integers(POPULATION, size=n), 2)
        for outcome in OUTCOMES:
            spread = difference_sd(outcome)
            null = population(outcome)[0, who, period - 1].mean(axis=1) + 1.5 * spread * period
            real = null + 0.4 * spread * (people["side"] == "a").to_numpy()
            same, apart = tested(people, null, real, seed=seed)
            raw_same, raw_apart = tested(people.drop(columns="period"), null, real, seed=seed)
            more = {"power": apart.p <= 0.05, "unadjusted power": raw_apart.p <= 0.05}
            found = rates(same, apart, 0.4 * spread) | {"unadjusted": raw_same.p <= 0.05} | more
            yield f"within, an order effect, orders of {name}", outcome, found


@cache
def difference_sd(outcome: str) -> float:
    return float(np.diff(population(outcome)[0].mean(axis=2)).std())


def factors(seed: int, rng: np.random.Generator) -> Rows:
    """Three groups of unequal size, by the two halves of a block. Only the half has an effect."""
    group = np.repeat([0, 1, 2], [10, 20, 30]).repeat(2)
    levels = pd.DataFrame({"group": group, "half": np.tile([0, 1], 60)})
    people = pd.DataFrame({"participant": np.arange(60).repeat(2), "period": 1})
    who = rng.integers(POPULATION, size=60)
    for outcome in OUTCOMES:
        values = population(outcome)[0, who, 0].reshape(120, -1).mean(axis=1)
        main, _, crossed = factorial_effects(people, levels, values)["p"]
        yield "main effect, groups of 10, 20 and 30", outcome, {"null rejected": main <= 0.05}
        yield "their interaction with time", outcome, {"null rejected": crossed <= 0.05}


PARTS: dict[str, Callable[[int, np.random.Generator], Rows]] = {
    part.__name__: part for part in (leaving, refilling, order, factors, plain)
}

if __name__ == "__main__":
    studies = int(sys.argv[1]) if len(sys.argv) > 1 else 1000
    for part in sys.argv[2:] or PARTS:
        rng = np.random.default_rng(0)
        found = [row for seed in range(studies) for row in PARTS[part](seed, rng)]
        table = pd.DataFrame([row[2] for row in found]).astype(float)
        means = table.groupby(
            [pd.Series([row[k] for row in found]) for k in (0, 1)], sort=False
        ).mean()
        print(means.to_string(float_format="{:.1%}".format), end="\n\n", flush=True)
    print(f"{studies} studies a row; standard error {np.sqrt(0.05 * 0.95 / studies):.1%}")
