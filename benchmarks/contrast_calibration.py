"""How often the contrast rejects, and how often 95% intervals hold the truth.

    python benchmarks/contrast_calibration.py [STUDIES]

Studies are drawn from a large simulated population, whose means are the truth. People are
assigned by the server's own rule, and analysed by the functions that `analyze` calls.
"""

import sys
from dataclasses import dataclass

import numpy as np
import pandas as pd

from analysis.inference.contrasts import compare_conditions
from analysis.inference.intervals import rate_interval
from trustbandit.assignment import Places, assign, cells
from trustbandit.people import make_kind
from trustbandit.simulator import simulate_totals
from trustbandit.study import Study, parse_study

POPULATION, TRIALS, PERMUTATIONS = 20_000, 100, 999
OUTCOMES = ("follow_rate", "regret_per_trial")
POLICIES = ("greedy", "thompson")


@dataclass(frozen=True)
class Design:
    name: str
    people: int
    weight: int = 1
    within: bool = False
    # Each condition's chance of leaving with no data. Their place is freed five arrivals later.
    leaving: tuple[float, float] = (0, 0)
    drift: float = 0  # from first to last person, in standard deviations


DESIGNS = (
    Design("between, 100 people", 100),
    Design("between, 40 people", 40),
    Design("between, weights 3:1, 120 people", 120, weight=3),
    Design("40% and 10% leave, refilled, drift, 130 enrol", 130, leaving=(0.4, 0.1), drift=2),
    Design("within, 50 people", 50, within=True),
)


def study_of(design: Design) -> Study:
    return parse_study(f"""
        name = "calibration"
        design = "{"within" if design.within else "between"}"
        task = {{ trials = {TRIALS}, means = [0.25, 0.3, 0.35, 0.4, 0.5, 0.8], shortlist = 2 }}
        conditions = [
            {{ name = "a", policy = "ucb", weight = {design.weight} }},
            {{ name = "b", policy = "ucb" }},
        ]
    """)


def population() -> np.ndarray:
    """By policy, block, person and outcome. People differ, and keep their traits over blocks."""
    task, kind = study_of(DESIGNS[0]).task, make_kind("varied")
    played = [
        [simulate_totals(task, p, {}, kind, 1, range(1, POPULATION + 1), b) for b in (1, 2)]
        for p in POLICIES
    ]
    totals = [[np.column_stack([t.followed, t.regret]) for t in blocks] for blocks in played]
    return np.array(totals) / TRIALS


def enrol(design: Design, study: Study, rng: np.random.Generator) -> pd.DataFrame:
    held = Places()
    rows, freed, seed = [], {}, int(rng.integers(2**62))
    for person in range(1, design.people + 1):
        if person in freed:
            held.add(freed[person], -1)
        given, block = assign(study, seed, person, held)
        held.add(given)
        if rng.random() < design.leaving[given.cell]:
            freed[person + 5] = given
            continue
        who = rng.integers(POPULATION)
        rows += [
            (person, name, block, game, who) for game, name in enumerate(cells(study)[given.cell])
        ]
    columns = ["participant", "condition", "assignment_block", "game", "who"]
    return pd.DataFrame(rows, columns=columns).assign(study_version=1)


def measure(design: Design, rates: np.ndarray, studies: int) -> pd.DataFrame:
    study, rng, rows = study_of(design), np.random.default_rng(0), []
    means = rates[:, : study.n_blocks].mean(axis=(1, 2))
    for seed in range(studies):
        people = enrol(design, study, rng)
        when = people["participant"].to_numpy()[:, None] / design.people
        drift = design.drift * rates[0, 0].std(axis=0) * when
        policy = (people["condition"] == "b").to_numpy(int)
        null = rates[0, people["game"], people["who"]] + drift
        real = rates[policy, people["game"], people["who"]]
        for index, outcome in enumerate(OUTCOMES):
            table = people.assign(null=null[:, index], real=(real + drift)[:, index])
            same, different = compare_conditions(
                table, ["null", "real"], "ab", seed=seed, permutations=PERMUTATIONS
            ).itertuples()
            first = real[policy == 0, index]
            _, low, high = rate_interval(first, np.ones(len(first)), seed, (0, np.inf))
            covered = different.low <= means[0, index] - means[1, index] <= different.high
            rows.append((outcome, same.p <= 0.05, covered, low <= means[0, index] <= high))
    columns = ["outcome", "true null rejected", "difference covered", "mean covered"]
    return pd.DataFrame(rows, columns=columns).groupby("outcome").mean()


if __name__ == "__main__":
    studies = int(sys.argv[1]) if len(sys.argv) > 1 else 1000
    rates = population()
    table = pd.concat({design.name: measure(design, rates, studies) for design in DESIGNS})
    print(table.to_string(float_format="{:.1%}".format))
    print(f"{studies} studies a row; standard error {np.sqrt(0.05 * 0.95 / studies):.1%}")
