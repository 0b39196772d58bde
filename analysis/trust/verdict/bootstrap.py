"""The fit test of a fitted Beta count in a small study, against choices redrawn and refitted.

Each redraw keeps all that people had met before each choice, and draws the choice anew from the
fitted model. The test's sums are martingales whatever made the advice, so their distribution
does not need the adviser to be rerun, and any adviser will do: a table, a person, another lab's.
"""

from dataclasses import replace

import numpy as np

from ..data.advised_trials import Choices
from ..findings import FitTest
from ..fitting.fit import Fit, fit_model
from ..fitting.prediction import predict
from .fit_tests import score_tests

REPLICATES = 99
# Above this, the large-sample test rejects a true model as seldom as it should.
MAX_TRIALS = 1500


def bootstrap_test(test: FitTest, fit: Fit, choices: Choices, seed: int) -> FitTest:
    """Rank the observed statistic among those of the redraws."""
    p_values = redrawn_p_values(fit, choices, seed, REPLICATES)
    if len(p_values) < REPLICATES / 2:
        return test
    as_extreme = sum(p <= test.p_value for p in p_values)
    p_value = (1 + as_extreme) / (1 + len(p_values))
    return replace(test, method="bootstrap", p_value=p_value, replicates=len(p_values))


def redrawn_p_values(fit: Fit, choices: Choices, seed: int, replicates: int) -> list[float]:
    rng, chance = np.random.default_rng(seed), predict(fit.likelihood, fit.population, choices)[1]
    p_values = []
    for _ in range(replicates):
        redrawn = choices.with_outcome(1.0 * (choices.scored & (rng.random(len(chance)) < chance)))
        refit = fit_model(fit.likelihood.model, redrawn, related=fit)
        p_values += [test.p_value for test in score_tests(refit, redrawn)]
    return p_values
