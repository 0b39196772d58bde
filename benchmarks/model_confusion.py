"""Which family of trust models is preferred, for 100 people × 100 trials from each family.

    python benchmarks/model_confusion.py [STUDIES_PER_FAMILY] [RESPONSE] [SPREAD] [OWN]

This is `trustbandit recover` on six arms with a shortlist of two, half the people advised by
trust-aware-bayes and half by trust-blind-bayes. Running totals are printed as it goes.
"""

import sys

import pandas as pd

from analysis.recovery import Recovery, recover
from trustbandit.study import Study, parse_study

PEOPLE, BATCH = 100, 5


def design(response: str, trials: int = 100) -> Study:
    return parse_study(f"""
        name = "benchmark"
        conditions = [
            {{ name = "aware", policy = "trust-aware-bayes" }},
            {{ name = "blind", policy = "trust-blind-bayes" }},
        ]
        [task]
        trials = {trials}
        means = [0.25, 0.3, 0.35, 0.4, 0.5, 0.8]
        response = "{response}"
        shortlist = 2
        briefing = 2
        rating_every = 20
    """)


def main(
    studies: str = "125", response: str = "explicit", spread: str = "0", own: str = "set"
) -> None:
    runs, estimates = [], []
    for seed in range(-(-int(studies) // BATCH)):
        found = recover(
            design(response), PEOPLE, studies=BATCH, spread=float(spread), own=own, seed=seed
        )
        runs.append(found.runs)
        estimates.append(found.estimates)
        total = Recovery({}, *(pd.concat(t, ignore_index=True) for t in (runs, estimates)))
        print(f"\n{len(total.runs)} studies, {response}, spread {spread}, own policy {own}")
        print(total.confusion.assign(dynamics_found=total.dynamics_found).round(3).to_string())
        print(total.parameters.round(3).to_string(index=False), flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
