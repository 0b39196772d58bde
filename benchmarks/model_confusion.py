"""Which family of trust models is preferred, for 100 people × 100 trials from each family.

    python benchmarks/model_confusion.py [--studies N] [--response R] [--spread S] [--own O]

This is `trustbandit recover` on six arms with a shortlist of two. Half the people are advised by
greedy, which repeats itself, and half by thompson, which explores. Totals are printed as it goes.
"""

import argparse
from collections.abc import Sequence

import pandas as pd

from analysis.planning.recovery import Recovery, recover
from trustbandit.study import Study, parse_study

PEOPLE, BATCH = 100, 5
POLICIES = ("greedy", "thompson")


def design(response: str, policies: Sequence[str], trials: int = 100) -> Study:
    conditions = ", ".join(f'{{ name = "{name}", policy = "{name}" }}' for name in policies)
    return parse_study(f"""
        name = "benchmark"
        conditions = [{conditions}]
        [task]
        trials = {trials}
        means = [0.25, 0.3, 0.35, 0.4, 0.5, 0.8]
        response = "{response}"
        shortlist = 2
        briefing = 2
        rating_every = 20
    """)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--studies", type=int, default=125, help="from each family")
    parser.add_argument("--response", default="explicit")
    parser.add_argument("--spread", type=float, default=0.0)
    parser.add_argument("--own", default="set")
    parser.add_argument("--policies", nargs="+", default=POLICIES)
    given = parser.parse_args()
    study, runs, estimates = design(given.response, given.policies), [], []
    for seed in range(-(-given.studies // BATCH)):
        found = recover(study, PEOPLE, studies=BATCH, spread=given.spread, own=given.own, seed=seed)
        runs.append(found.runs)
        estimates.append(found.estimates)
        total = Recovery({}, *(pd.concat(t, ignore_index=True) for t in (runs, estimates)))
        print(f"\n{len(total.runs)} studies: {vars(given)}")
        print(total.confusion.assign(dynamics_found=total.dynamics_found).round(3).to_string())
        print(total.parameters.round(3).to_string(index=False), flush=True)


if __name__ == "__main__":
    main()
