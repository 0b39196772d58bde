"""How often the fit tests reject a true model, and how often 95% intervals hold the truth.

    python benchmarks/model_calibration.py [--studies N] [--responses R ...] [--fit F] [--size N]

Each study has 60 people × 60 trials, who follow the paper's model under adaptive advice. With
`--fit outcome` they count outcomes; with `--fit pooled` they differ, by an SD of 1 in each log
parameter; `--fit ratings` fits their ratings. The bootstrap test is checked with one redraw per
study, each study's statistic being ranked among all the redraws (the warp-speed method).
"""

import argparse
from collections import defaultdict
from collections.abc import Iterable

import numpy as np
from model_confusion import POLICIES, design

from analysis.simulated import simulate_trials
from analysis.trust import Estimate
from analysis.trust.data.preparation import Prepared, prepare
from analysis.trust.fitting.estimates import estimates_of
from analysis.trust.fitting.fit import fit_model
from analysis.trust.fitting.marginal import refine
from analysis.trust.models.catalogue import BUILT_IN
from analysis.trust.ratings import fit_ratings
from analysis.trust.verdict.bootstrap import redrawn_p_values
from analysis.trust.verdict.comparison import ScoredModels
from analysis.trust.verdict.fit_tests import score_tests
from trustbandit.people import make_kind
from trustbandit.study import Study

TRIALS, LEVEL = 60, 0.05
MODELS = {model.name: model for model in BUILT_IN}
Events = dict[str, list[bool]]
Studies = Iterable[Prepared]


def simulated(study: Study, studies: int, size: int, people: str) -> Studies:
    for seed in range(studies):
        data = prepare(simulate_trials(study, size, make_kind(people), seed), study)
        assert data
        yield data


def add_coverage(events: Events, estimates: dict[str, Estimate]) -> None:
    """Every parameter of trust is truly 1, and so is every spread."""
    for name, found in estimates.items():
        if not name.startswith("own_"):
            events[f"{name} covered"].append((found.low or 0) <= 1 <= (found.high or 0))


def shared(studies: Studies) -> Events:
    events: Events = defaultdict(list)
    observed, redrawn = [], []
    for seed, data in enumerate(studies):
        paper = fit_model(MODELS["beta-set"], data.choices)
        for test in score_tests(paper, data.choices):
            events[f"beta-set rejected on {test.trials} trials"].append(test.p_value <= LEVEL)
        fit = fit_model(MODELS["beta-set-fitted"], data.choices, related=paper)
        observed += [test.p_value for test in score_tests(fit, data.choices)]
        redrawn += redrawn_p_values(fit, data.choices, seed, 1)
        add_coverage(events, estimates_of(fit))
    events["beta-set-fitted rejected, large-sample"] = [p <= LEVEL for p in observed]
    critical = np.quantile(redrawn, LEVEL)
    events["beta-set-fitted rejected, bootstrap"] = [p <= critical for p in observed]
    return events


def pooled(studies: Studies) -> Events:
    events: Events = defaultdict(list)
    for data in studies:
        start = fit_model(MODELS["beta-set-fitted"], data.choices)
        fit = fit_model(MODELS["beta-set-pooled"], data.choices, related=start)
        tests = score_tests(fit, data.choices)
        events["beta-set-pooled rejected"] += [test.p_value <= LEVEL for test in tests]
        add_coverage(events, refine(fit)[1])
    return events


def outcome(studies: Studies) -> Events:
    events: Events = defaultdict(list)
    for data in studies:
        fit = fit_model(MODELS["beta-outcome-fitted"], data.choices)
        tests = score_tests(fit, data.choices)
        events["beta-outcome-fitted rejected"] += [test.p_value <= LEVEL for test in tests]
        add_coverage(events, estimates_of(fit))
    return events


def ratings(studies: Studies) -> Events:
    events: Events = defaultdict(list)
    for data in studies:
        add_coverage(events, fit_ratings(data, ScoredModels(), [])[0].estimates)
    return events


def main() -> None:
    fits = {measure.__name__: measure for measure in (shared, outcome, pooled, ratings)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--studies", type=int, default=1000)
    parser.add_argument("--responses", nargs="+", default=("explicit", "own-first", "direct"))
    parser.add_argument("--policies", nargs="+", default=POLICIES)
    parser.add_argument("--fit", choices=fits, default="shared")
    parser.add_argument("--size", type=int, default=60, help="people in each study")
    given = parser.parse_args()
    for response in given.responses:
        print(response)
        study = design(response, given.policies, TRIALS)
        people = {"pooled": "varied", "outcome": "outcome"}.get(given.fit, "paper")
        studies = simulated(study, given.studies, given.size, people)
        for name, happened in fits[given.fit](studies).items():
            print(f"  {name:<50}{np.mean(happened):7.1%} of {len(happened)}", flush=True)


if __name__ == "__main__":
    main()
