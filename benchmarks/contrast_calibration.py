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
from analysis.inference.contrasts import ContrastTest
from analysis.inference.dropout import compare_dropout
from analysis.inference.intervals import rate_interval
from analysis.inference.outcomes import TrialValues
from analysis.inference.sides import Sides
from analysis.simulated import simulate_trials
from trustbandit.assignment import Places, assign
from trustbandit.people import make_kind
from trustbandit.study import Study, parse_study

POPULATION, TRIALS, PERMUTATIONS = 3000, 100, 999
BATCH = 10  # studies that share an enrolment, each with fresh people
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
        rows.append((person, given.cell, "ab"[given.cell], block, left))
    columns = ["participant", "robot", "side", "assignment_block", "left"]
    return pd.DataFrame(rows, columns=columns).assign(study_version=1, value=0.0)


def tester(people: pd.DataFrame, rng: np.random.Generator) -> Callable[[np.ndarray], float]:
    """The share of studies, given as rows of people's values, in which the test rejects."""
    test = ContrastTest(people, "a", "b", permutations=PERMUTATIONS)
    return lambda values: float(np.mean(test.p_values(np.transpose(values), rng) <= 0.05))


@cache
def means(outcome: str) -> np.ndarray:
    """By robot, person and block."""
    return population(outcome).mean(axis=3)


def less_truth(real: np.ndarray, people: pd.DataFrame, outcome: str) -> np.ndarray:
    """An interval holds the true difference just when the test accepts these values."""
    first, second = means(outcome)[:, :, 0].mean(axis=1)
    return real - (first - second) * (people["side"] == "a").to_numpy()


def plain(rng: np.random.Generator) -> Rows:
    for design in (
        Design("between, 100 people", 100),
        Design("between, 40 people", 40),
        Design("between, 3:1, 120 people", 120, weight=3),
        Design("40% and 10% leave at once, refilled, drift", 130, 1, (0.4, 0.1), 5, drift=2),
    ):
        people = enrol(design, rng).query("not left")
        rejects, robot = tester(people, rng), people["robot"].to_numpy()
        who = rng.integers(POPULATION, size=(BATCH, len(people)))
        for outcome in OUTCOMES:
            own = means(outcome)[:, :, 0]
            drift = design.drift * own[0].std() * people["participant"].to_numpy() / design.people
            firsts = own[0, who[:, robot == 0]]
            limits = [rate_interval(each, each * 0 + 1, 0, (0, np.inf))[1:] for each in firsts]
            found = {
                "null rejected": rejects(own[0, who] + drift),
                "covered": 1 - rejects(less_truth(own[robot, who] + drift, people, outcome)),
                "mean covered": np.mean([low <= own[0].mean() <= high for low, high in limits]),
            }
            yield design.name, outcome, found


def leaving(rng: np.random.Generator) -> Rows:
    for design, latest in (
        (Design("20% and 5% stop within 10 trials, 200 people", 200, 1, (0.2, 0.05), 5), 10),
        (Design("50% and 5% stop at any trial, 100 people", 100, 1, (0.5, 0.05)), TRIALS - 1),
    ):
        people = enrol(design, rng)
        length = np.where(people["left"], rng.integers(1, latest + 1, len(people)), TRIALS)
        person, trial = np.nonzero(np.arange(TRIALS) < length[:, None])
        trials = people.iloc[person].rename(columns={"side": "condition"}).assign(block=1)
        sides, rejects = Sides(trials, ["condition"]), tester(people, rng)
        who = rng.integers(POPULATION, size=(BATCH, len(people)))[:, person]
        for outcome in OUTCOMES:
            null, real = (
                list(map(pd.Series, population(outcome)[robot, who, 0, trial]))
                for robot in (0, trials["robot"].to_numpy())
            )
            found = {
                "null rejected": rejects(np.array([sides.rates(each) for each in null])),
                "covered": 1
                - rejects(
                    less_truth(np.array([sides.rates(each) for each in real]), people, outcome)
                ),
                "unadjusted": rejects(np.array([sides.means(each) for each in null])),
            }
            yield design.name, outcome, found


def refilling(rng: np.random.Generator) -> Rows:
    """Thirty and ten in a hundred leave, and the next to arrive takes the place."""
    for seed in range(BATCH):
        people = enrol(Design("", 120, leaving=(0.3, 0.1), delay=1), rng)
        status = np.where(people["left"], "withdrew", "completed")
        listed = people.assign(condition=people["side"], status=status)
        real = compare_dropout(listed, {"condition": ["a", "b"]}, seed, PERMUTATIONS).iloc[0]
        in_blocks = ContrastTest(people, "a", "b").effects(people[["left"]].to_numpy(float))[0]
        found = {"covered": real.low <= 0.2 <= real.high, "estimate": real.effect}
        yield (
            "20 points apart, refilled at once, 120 people",
            "dropout",
            found | {"unadjusted": in_blocks},
        )


def order(rng: np.random.Generator) -> Rows:
    """In standard deviations of a person's difference, the later block gains 1.5 and a side 0.4."""
    for orders in ((25, 25), (18, 6)):
        n, earlier = sum(orders), np.repeat([1, 2], orders)
        period = np.r_[earlier, 3 - earlier]
        people = pd.DataFrame({"participant": np.tile(np.arange(n), 2), "value": 0.0})
        people = people.assign(side=np.repeat(["a", "b"], n))
        rejects, raw_rejects = tester(people.assign(period=period), rng), tester(people, rng)
        who = np.tile(rng.integers(POPULATION, size=(BATCH, n)), 2)
        for outcome in OUTCOMES:
            spread = np.diff(means(outcome)[0]).std()
            null = means(outcome)[0, who, period - 1] + 1.5 * spread * period
            real = null + 0.4 * spread * np.repeat([1, 0], n)
            found = {"null rejected": rejects(null), "unadjusted": raw_rejects(null)}
            power = {"power": rejects(real), "unadjusted power": raw_rejects(real)}
            yield f"within, an order effect, orders of {orders}", outcome, found | power


def factors(rng: np.random.Generator) -> Rows:
    """Three groups of unequal size, by the two halves of a block. Only the half has an effect."""
    group = np.repeat([0, 1, 2], [10, 20, 30]).repeat(2)
    levels = pd.DataFrame({"group": group, "half": np.tile([0, 1], 60)})
    people = pd.DataFrame({"participant": np.arange(60).repeat(2), "period": 1})
    for who in rng.integers(POPULATION, size=(BATCH, 60)):
        for outcome in OUTCOMES:
            values = population(outcome)[0, who, 0].reshape(120, -1).mean(axis=1)
            main, _, crossed = factorial_effects(people, levels, values)["p"]
            yield "main effect, groups of 10, 20 and 30", outcome, {"null rejected": main <= 0.05}
            yield "their interaction with time", outcome, {"null rejected": crossed <= 0.05}


PARTS = {part.__name__: part for part in (leaving, order, refilling, factors, plain)}

if __name__ == "__main__":
    studies = int(sys.argv[1]) if len(sys.argv) > 1 else 1000
    for part in sys.argv[2:] or PARTS:
        rng = np.random.default_rng(0)
        rows = [row for _ in range(studies // BATCH) for row in PARTS[part](rng)]
        keys = [pd.Series([row[place] for row in rows]) for place in (0, 1)]
        table = pd.DataFrame([row[2] for row in rows]).astype(float).groupby(keys, sort=False)
        print(table.mean().to_string(float_format="{:.1%}".format), end="\n\n", flush=True)
    print(f"{studies} studies a row; standard error {np.sqrt(0.05 * 0.95 / studies):.1%}")
