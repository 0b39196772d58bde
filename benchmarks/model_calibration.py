"""How often the fit tests reject a true model, and how often 95% intervals hold the truth.

    python benchmarks/model_calibration.py [STUDIES] [RESPONSE ...]

Each study has 60 people × 60 trials, who follow the paper's model under adaptive advice. The
bootstrap test is checked with one rerun per study, each study's statistic being ranked among
all the reruns (the warp-speed method).
"""

import sys
from collections import defaultdict

import numpy as np
from model_confusion import design

from analysis.compliance.bootstrap import rerun_p_values
from analysis.compliance.estimates import estimates_of
from analysis.compliance.fit_tests import score_tests
from analysis.compliance.fitting import fit_model
from analysis.compliance.preparation import prepare
from analysis.models.registry import BUILT_IN
from analysis.simulated import simulate_trials
from trustbandit.people import make_kind

PEOPLE, TRIALS, LEVEL = 60, 60, 0.05
MODELS = {model.name: model for model in BUILT_IN}


def measure(response: str, studies: int) -> dict[str, list[bool]]:
    study, events = design(response, TRIALS), defaultdict(list)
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


def main(studies: str = "1000", *responses: str) -> None:
    for response in responses or ("explicit", "own-first", "direct"):
        print(response)
        for name, happened in measure(response, int(studies)).items():
            print(f"  {name:<50}{np.mean(happened):7.1%} of {len(happened)}", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
