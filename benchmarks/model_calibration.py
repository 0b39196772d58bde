"""How often the fit tests reject a true model, and how often 95% intervals hold the truth.

    python benchmarks/model_calibration.py [--studies N] [--responses R ...] [--policies P ...]

Each study has 60 people × 60 trials, who follow the paper's model under adaptive advice. The
bootstrap test is checked with one rerun per study, each study's statistic being ranked among
all the reruns (the warp-speed method).
"""

import argparse
from collections import defaultdict

import numpy as np
from model_confusion import POLICIES, design

from analysis.compliance.bootstrap import rerun_p_values
from analysis.compliance.estimates import estimates_of
from analysis.compliance.fit_tests import score_tests
from analysis.compliance.fitting import fit_model
from analysis.compliance.preparation import prepare
from analysis.models.registry import BUILT_IN
from analysis.simulated import simulate_trials
from trustbandit.people import make_kind
from trustbandit.study import Study

PEOPLE, TRIALS, LEVEL = 60, 60, 0.05
MODELS = {model.name: model for model in BUILT_IN}


def measure(study: Study, studies: int) -> dict[str, list[bool]]:
    events = defaultdict(list)
    observed, rerun = [], []
    for seed in range(studies):
        data = prepare(simulate_trials(study, PEOPLE, make_kind("paper"), seed), study)
        assert data
        paper = fit_model(MODELS["beta-set"], data.choices)
        for test in score_tests(paper, data.choices):
            events[f"beta-set rejected on {test.trials} trials"].append(test.p_value <= LEVEL)
        fit = fit_model(MODELS["beta-set-fitted"], data.choices, like=paper)
        observed += [test.p_value for test in score_tests(fit, data.choices)]
        rerun += rerun_p_values(fit, data, study, studies + seed, 1)
        estimates = estimates_of(fit)
        for name in ("alpha0", "beta0", "w_f"):
            low, high = estimates[name].low, estimates[name].high
            events[f"{name} covered"].append(bool(low and high and low <= 1 <= high))
    events["beta-set-fitted rejected, large-sample"] = [p <= LEVEL for p in observed]
    critical = np.quantile(rerun, LEVEL)
    events["beta-set-fitted rejected, bootstrap"] = [p <= critical for p in observed]
    return events


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--studies", type=int, default=1000)
    parser.add_argument("--responses", nargs="+", default=("explicit", "own-first", "direct"))
    parser.add_argument("--policies", nargs="+", default=POLICIES)
    given = parser.parse_args()
    for response in given.responses:
        print(response)
        study = design(response, given.policies, TRIALS)
        for name, happened in measure(study, given.studies).items():
            print(f"  {name:<50}{np.mean(happened):7.1%} of {len(happened)}", flush=True)


if __name__ == "__main__":
    main()
