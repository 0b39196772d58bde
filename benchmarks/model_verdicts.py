"""How often the verdict on trust is wrong, for people who break the models' assumptions.

    python benchmarks/model_verdicts.py [--studies N] [--people N] [--trials N] [--only WORD ...]

The people come from tests/support/awkward_people.py, which shares no code with the models or the
simulator. Everyone has a level of following of their own. Unless a case says otherwise, the
adviser is right 90% of the time in the first half, and 20% in the second.
"""

import argparse
from collections import defaultdict
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from analysis.trust.by_condition import compare_levels
from analysis.trust.by_person import CLEAR, classify_people
from analysis.trust.data.preparation import Prepared, prepare
from analysis.trust.fitting.fit import fit_model
from analysis.trust.models.beta_count import BY_OUTCOME
from analysis.trust.models.catalogue import BUILT_IN
from analysis.trust.verdict.ranking import rank_models
from tests.support.awkward_people import DRIFTS, HIGH_MEANS, awkward, in_points

People = Callable[..., pd.DataFrame]
Rates = dict[str, float]


def prepared(*tables: pd.DataFrame) -> Prepared:
    data = prepare(pd.concat(tables, ignore_index=True), None)
    assert data
    return data


def verdict_on(data: Prepared) -> Rates:
    found = rank_models(data, 0)[0]
    dynamics, preferred = found.finding == "dynamics", found.models[found.preferred or ""]
    return {
        "dynamics": dynamics,
        "undecided": found.finding == "undecided",
        "set claimed": dynamics and any(i.supported and i.count == "set" for i in found.increments),
        "preferred disagrees": preferred.dynamic != dynamics,
    }


def verdict(people: People, seed: int, **case: Any) -> Rates:
    if case.get("drifting") == "any":
        case["drifting"] = DRIFTS[seed % len(DRIFTS)]
    return verdict_on(prepared(people(seed=seed, **case)))


def two_ranges(people: People, seed: int) -> Rates:
    first, second = (people(seed=2 * seed + part, merits=3, adviser="greedy") for part in (0, 1))
    half = len(first) // 2
    return verdict_on(prepared(in_points(first[:half], 1), in_points(second[half:], 100)))


def opposing(people: People, seed: int) -> Rates:
    case = {"trust": "outcome", "adviser": (0.15,), "means": (0.2, 0.8), "feedback": "advised"}
    data = prepared(people(seed=seed, response="direct", shortlist=False, opposing=0.9, **case))
    found, scored = rank_models(data, 0)
    error = scored[found.count_model or ""].predicted.mean() - data.choices.outcome.mean()
    return {"dynamics": found.finding == "dynamics", "agreement missed by": abs(error)}


def conditions(people: People, seed: int, ratio: float) -> Rates:
    """The advisers differ too, and the people differ in ways that the model does not have."""
    first = people(seed=2 * seed, trust="outcome", adviser=(0.8,), w_f=ratio)
    second = people(seed=2 * seed + 1, trust="outcome", adviser=(0.5,))
    data = prepared(first.assign(condition="a"), second.assign(condition="b"))
    fit = fit_model(BY_OUTCOME.pooled, data.choices, fit_model(BY_OUTCOME.fitted, data.choices))
    table = compare_levels(fit, data, [])[1].set_index("parameter")
    covered = table.at["w_f", "low"] <= ratio <= table.at["w_f", "high"]
    return {"a difference found": (table["p_holm"] <= 0.05).any(), "w_f ratio covered": covered}


def mixture(people: People, seed: int) -> Rates:
    kinds = {"set-driven": "set", "outcome-driven": "outcome", "no trust": None}
    tables = [
        people(seed=3 * seed + place, trust=trust, adviser=(0.5,), feedback="advised")
        for place, trust in enumerate(kinds.values())
    ]
    data = prepared(*tables)
    found = classify_people(rank_models(data, 0)[1].among(BUILT_IN), data)[0]
    truth = np.repeat(list(kinds), len(found) // 3)
    right = found["family"].where(found["family"].isin(kinds), "no trust") == truth
    clear = found["probability"] >= CLEAR
    return {
        "right": right.mean(),
        "clear": clear.mean(),
        "clear and wrong": (clear & ~right).mean(),
    }


_drifting, _high = partial(verdict, drifting="any"), partial(verdict, trust="outcome", **HIGH_MEANS)
CASES: dict[str, Callable[[People, int], Rates]] = {
    **{f"no trust, {shape}": partial(verdict, drifting=shape) for shape in DRIFTS},
    "no trust, drift, adviser improves": partial(_drifting, adviser=(0.2, 0.9)),
    "no trust, drift, ucb": partial(_drifting, adviser="ucb"),
    "no trust, drift, greedy, merits": partial(_drifting, adviser="greedy", merits=3),
    "no trust, drift, direct": partial(_drifting, response="direct"),
    "no trust, drift, own-first": partial(_drifting, response="own-first"),
    "no trust, drift, no shortlist": partial(_drifting, shortlist=False),
    "no trust, drift, high means": partial(_drifting, merits=3, **HIGH_MEANS),
    "no trust, two ranges": two_ranges,
    "one script for all": partial(
        verdict, trust="outcome", adviser=(1, 0), means=(0, 1), feedback="advised"
    ),
    "set-driven": partial(verdict, trust="set"),
    "outcome-driven": partial(verdict, trust="outcome"),
    "outcome-driven, drift": partial(_drifting, trust="outcome"),
    "high means, fixed standard": partial(_high, standard=0.8),
    "high means, own average": partial(_high, standard="average"),
    "opposing a bad adviser": opposing,
    "conditions alike": partial(conditions, ratio=1.0),
    "conditions, w_f doubled": partial(conditions, ratio=2.0),
    "mixture of people": mixture,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--studies", type=int, default=40, help="for each case")
    parser.add_argument("--people", type=int, default=60)
    parser.add_argument("--trials", type=int, default=60)
    parser.add_argument("--only", nargs="+", default=[""], help="cases with one of these words")
    given = parser.parse_args()
    people = partial(awkward, given.people, given.trials)
    rates: dict[str, list[Rates]] = defaultdict(list)
    for seed in range(given.studies):
        for place, (name, case) in enumerate(CASES.items()):
            if any(word in name for word in given.only):
                rates[name].append(case(people, 10_001 * place + seed))
        if (seed + 1) % 5 == 0 or seed + 1 == given.studies:
            print(f"\n{seed + 1} studies each")
            for name, found in rates.items():
                shares = ", ".join(f"{k} {v:.1%}" for k, v in pd.DataFrame(found).mean().items())
                print(f"  {name:<36}{shares}", flush=True)


if __name__ == "__main__":
    main()
