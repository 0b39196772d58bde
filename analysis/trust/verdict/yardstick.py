"""A logistic regression on all that was known before each choice: the rival to every model.

It tells no story about trust, so it is never the preferred model. Where it predicts clearly
better than they all do, they miss something.
"""

import numpy as np
import pandas as pd
from scipy.special import expit

from ...inference.outcomes import column
from ..data.cues import as_terms
from ..data.preparation import Prepared
from ..findings import Estimate, ModelFit
from ..fitting.plain_logistic import fit_logistic, prune
from ..fitting.prediction import Fold
from ..models.logistic import COUNT_TERMS, GAP, HABIT, IN_SET, RECENT_REWARDS, TIME_CURVE, TREND
from .comparison import Scored, losses_and_bic

NAME = "logistic-regression"
DESCRIPTION = "A yardstick with no theory: all that was known before the choice, in one regression."
_SUREST = 12.0  # log-odds


def score_regression(data: Prepared, folds: list[Fold]) -> Scored:
    choices = data.choices
    names, design, spreads = _design(data)

    def fitted_to(rows: np.ndarray, start: np.ndarray | None) -> tuple[np.ndarray, np.ndarray]:
        part, outcome = design[:, rows], choices.outcome[rows]
        full = fit_logistic(part, outcome, start)
        return full, prune(part, outcome, full)

    full, weights = fitted_to(choices.scored, None)
    log_odds = np.array([weights @ design] * 2)
    for held_out in (fold.trials for fold in folds if choices.n_people > 1):
        log_odds[1, held_out] = fitted_to(choices.scored & ~held_out, full)[1] @ design[:, held_out]
    fitted, predicted = expit(log_odds.clip(-_SUREST, _SUREST))
    # Intervals after choosing the terms would mislead.
    estimates = {
        name: Estimate(float(weight), None, None)
        for name, weight in zip(names, weights / spreads, strict=True)
        if weight
    }
    fit = losses_and_bic(fitted, predicted, len(estimates), choices)
    dynamic = bool(COUNT_TERMS.keys() & choices.recorded)
    summary = ModelFit(NAME, "regression", DESCRIPTION, dynamic, estimates, len(estimates), *fit)
    return Scored(summary, predicted)


def _design(data: Prepared) -> tuple[list[str], np.ndarray, np.ndarray]:
    """The distinct terms that vary, in standard deviations from their means, after an intercept."""
    terms: dict[str, np.ndarray] = {}
    taken: set[bytes] = set()
    for name, term in _terms(data).items():
        centred = np.ravel(term) - np.mean(term)
        mark = centred.round(6).tobytes()
        if np.ptp(term) > 1e-9 and mark not in taken:
            terms[name] = centred
            taken.add(mark)
    design = np.array([np.ones(len(data.choices.row)), *terms.values()])
    spreads = np.append(1, design[1:].std(axis=1))
    return ["intercept", *terms], design / spreads[:, None], spreads


def _terms(data: Prepared) -> dict[str, np.ndarray]:
    choices, history = data.choices, data.choices.history
    usable = choices.recorded - ({"set"} if choices.sets.unrecorded else set())
    shared = (IN_SET, GAP, *RECENT_REWARDS, *HABIT, TREND, *TIME_CURVE, *COUNT_TERMS.values())
    terms = {t.name: t.values(history) for t in shared if t.needs is None or t.needs in usable}
    terms |= {
        "previous_with_any_robot": choices.sessions.latest(
            np.where(choices.scored, choices.outcome, np.nan), 0.5
        ),
        "all_choices": history.following(),
        "last_outcome": history.last_outcome,
        "last_outcome_by_previous": history.last_outcome * (history.previous - 0.5),
        **dict(zip(choices.cue_names, choices.cues, strict=True)),
    }
    if choices.own:
        own = choices.own.advised
        of_advice = own.features[:, own.target, np.arange(len(own.target))]
        terms |= {p.name: row for p, row in zip(choices.own.parameters, of_advice, strict=False)}
        terms["own_chance"] = -np.log((~own.closed).sum(axis=0))
    for name in ("reward", "rating"):
        values = column(data.trials, name).to_numpy(float)
        terms |= as_terms(f"last_{name}", pd.Series(choices.blocks.latest(values, np.nan)))
    factors = [name for name in map(str, data.trials) if name.startswith("factor_")]
    for name in ("recommended", "condition", "block", "robot", *factors):
        terms |= as_terms(name, column(data.trials, name).astype("category"))
    return terms
