"""The fit test of a fitted Beta count, against studies rerun on the fitted people."""

from dataclasses import replace

import numpy as np

from trustbandit.people import Kind, make_kind
from trustbandit.study import Study

from ...simulated import simulate_trials
from ..data.preparation import Prepared, prepare
from ..findings import FitTest
from ..fitting.fit import Fit, fit_model
from ..models.beta_count import BetaCount
from .fit_tests import score_tests

REPLICATES = 99
# The statistic's null distribution hardly changes with the number of people once there are
# this many trials, so a larger study is rerun at this size.
_TRIALS_EACH = 1500
_BATCH = 33
MAX_TRIALS_PER_PERSON = 1500


def bootstrap_test(test: FitTest, fit: Fit, data: Prepared, study: Study, seed: int) -> FitTest:
    """Rank the observed statistic among those of reruns."""
    seeds = np.random.default_rng(seed).integers(2**62, size=REPLICATES // _BATCH).tolist()
    p_values = [p for each in seeds for p in rerun_p_values(fit, data, study, each, _BATCH)]
    if len(p_values) < REPLICATES / 2:
        return test
    as_extreme = sum(p <= test.p_value for p in p_values)
    p_value = (1 + as_extreme) / (1 + len(p_values))
    return replace(test, method="bootstrap", p_value=p_value, replicates=len(p_values))


def rerun_p_values(fit: Fit, data: Prepared, study: Study, seed: int, reruns: int) -> list[float]:
    """Rerun the study's policies on the fitted people, refit, and test each rerun."""
    per_person = study.n_blocks * study.task.trials
    size = min(data.choices.people.n, max(len(study.conditions), _TRIALS_EACH // per_person))
    informed = bool((data.arms.trusted & data.arms.best).any(axis=0).mean() > 0.5)
    people = _fitted_people(fit, data)
    pool = prepare(simulate_trials(study, size * reruns, people, seed, informed=informed), study)
    if not pool:
        return []
    rerun_of = np.arange(size * reruns) // size
    each = (pool.choices.take(rerun_of == rerun) for rerun in range(reruns))
    return [
        test.p_value
        for choices in each
        if choices.scored.any()
        for test in score_tests(fit_model(fit.likelihood.model, choices, related=fit), choices)
    ]


def _fitted_people(fit: Fit, data: Prepared) -> Kind:
    """The fitted trust, with own picks that keep to the trust set if the real ones did."""
    model, choices, arms = fit.likelihood.model, data.choices, data.arms
    assert isinstance(model, BetaCount)
    values = fit.likelihood.values(fit.population.centre, choices)
    pulled = arms.pulled[arms.advice >= 0]
    in_set = arms.trusted[pulled, choices.blocks.label][choices.scored & (choices.outcome == 0)]
    own = {"own": "set"} if in_set.sum() > 0.9 * len(in_set) else {"own": "softmax", "set_bonus": 0}
    sizes = arms.trusted.sum(axis=0)
    return make_kind(
        "paper",
        trust=model.count,
        set_size=int(np.median(sizes[sizes > 0])) if sizes.any() else 2,
        **own,
        **{name: float(value) for name, value in values.items()},
    )
