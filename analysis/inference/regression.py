"""The mixed logistic regression that the design calls for, with its odds ratios."""

from dataclasses import dataclass, field
from itertools import combinations, product

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from trustbandit.study.groupings import BLOCK, ROBOT, grouping_title

from .comparer import Comparer
from .contrasts import COVARIATE, covariate_terms
from .design_facts import MOST_LEVELS, is_designed
from .intervals import LEVEL
from .mixed_logit import fit_mixed_logit
from .outcomes import column
from .primary import counted_trials
from .sides import labels_of

FEWEST_PEOPLE = 10
INTERCEPT, TRIAL = "intercept", "trial (first to last)"
_YES_OR_NO = (
    "follow_rate",
    "follow_in_set",
    "over_reliance",
    "under_reliance",
    "accuracy",
    "asked_rate",
)
_MOST_RANDOM, _LARGEST_ERROR = 6, 10
Terms = dict[str, np.ndarray]


@dataclass(frozen=True)
class Regression:
    """`terms` is empty where there is no fit, and `note` then says why."""

    outcome: str
    terms: pd.DataFrame = field(default_factory=pd.DataFrame)
    random: dict[str, float] = field(default_factory=dict)  # standard deviations, in log odds
    n_participants: int = 0
    n_trials: int = 0
    log_likelihood: float = np.nan
    note: str = ""


@dataclass(frozen=True)
class Model:
    outcome: str
    y: np.ndarray
    person: np.ndarray
    fixed: Terms
    random: list[str]


def regress(data: Comparer, people: pd.DataFrame) -> Regression:
    model = lay_out(data, people)
    outcome, n_people = model.outcome, len(np.unique(model.person))
    if not n_people:
        return Regression(outcome)
    if n_people < FEWEST_PEOPLE:
        return Regression(outcome, note=f"it needs {FEWEST_PEOPLE} people")
    if len(model.random) > _MOST_RANDOM:
        return Regression(outcome, note=f"it would need over {_MOST_RANDOM} random effects")
    if len(model.y) <= n_people * len(model.random):
        return Regression(outcome, note="each person has too few trials for the terms it needs")
    unfit = Regression(outcome, note="it did not converge, as when a group always does the same")
    x, z = (np.column_stack([model.fixed[k] for k in keys]) for keys in (model.fixed, model.random))
    if model.y.min() == model.y.max():
        return unfit
    try:
        fit = fit_mixed_logit(model.y, x, z, model.person)
    except np.linalg.LinAlgError:
        return unfit
    if not (fit.converged and (fit.errors < _LARGEST_ERROR).all()):
        return unfit
    b, reach = fit.coefficients, ndtri((1 + LEVEL) / 2) * fit.errors
    terms = {
        "term": list(model.fixed),
        "log_odds": b,
        "se": fit.errors,
        "odds_ratio": np.exp(b),
        "low": np.exp(b - reach),
        "high": np.exp(b + reach),
        "p": 2 * ndtr(-np.abs(b / fit.errors)),
    }
    random = dict(zip(model.random, np.sqrt(np.diag(fit.covariance)), strict=True))
    return Regression(outcome, pd.DataFrame(terms), random, n_people, len(x), fit.log_likelihood)


def lay_out(data: Comparer, people: pd.DataFrame) -> Model:
    """Conditions and factors, the trial, their interactions in pairs, and the covariates.

    Whatever of the design varies within a person also gets a random slope, without which its
    test would count trials as if they were people. `people` has the primary test's covariates.
    """
    plan, trials = data.primary, data.trials
    outcome = plan.outcome if plan.outcome in _YES_OR_NO else "follow_rate"
    y = data.values.of(outcome)
    names = [name for name in data.groupings if is_designed(name) or name in (plan.by, ROBOT)]
    labels = {name: labels_of(trials, name) for name in names}
    kept = y.notna() & counted_trials(trials, plan)
    for name in names:
        kept &= labels[name].isin(data.groupings[name])
    person = pd.factorize(trials["participant"][kept])[0]
    rows = np.flatnonzero(kept)[np.argsort(person, kind="stable")]
    person = np.sort(person)
    if not len(rows):
        return Model(outcome, np.zeros(0), person, {}, [])

    def varies(term: np.ndarray) -> bool:
        return bool(((np.diff(term) != 0) & (np.diff(person) == 0)).any())

    groups = [_level_terms(name, labels[name].to_numpy()[rows], data) for name in names]
    groups.append({TRIAL: _progress(trials)[rows] - 0.5})
    fixed: Terms = {INTERCEPT: np.ones(len(rows))}
    for group in groups:
        fixed |= group
    fixed = _independent(fixed)
    random = [INTERCEPT, *(name for name, term in fixed.items() if varies(term))]
    # There is room for few slopes, so interactions with the trial have the first claim.
    pairings = [*((group, groups[-1]) for group in groups[:-1]), *combinations(groups[:-1], 2)]
    for one, other in pairings:
        pairs = [(a, b) for a, b in product(one, other) if a in fixed and b in fixed]
        crossed = {f"{a} × {b}": fixed[a] * fixed[b] for a, b in pairs}
        within = all(a in random and b in random for a, b in pairs)
        size = len(random) + within * len(crossed)
        if not within or (size <= _MOST_RANDOM and len(rows) > 2 * size * (person[-1] + 1)):
            fixed |= crossed
            random += list(crossed) * within
    fixed |= _adjustments(trials.iloc[rows], people)
    fixed = _independent(fixed)
    return Model(outcome, y.to_numpy()[rows], person, fixed, [k for k in random if k in fixed])


def _level_terms(name: str, labels: np.ndarray, data: Comparer) -> Terms:
    """Each level against one, centred so that other terms hold on average over the levels."""
    met = set(labels)
    levels = [level for level in data.groupings[name] if level in met]
    plan, terms = data.primary, {}
    if len(levels) > MOST_LEVELS:
        return {}
    base = plan.second if name == plan.by and plan.second in levels else levels[-1]
    for level in levels:
        sign = 1 if levels.index(level) < levels.index(base) else -1
        first, second = (level, base)[::sign]
        if level != base:
            title = f"{grouping_title(name)}: {first} − {second}"
            terms[title] = sign * ((labels == level) - 1 / len(levels))
    return terms


def _progress(trials: pd.DataFrame) -> np.ndarray:
    """From 0 on a block's first trial to 1 on the last that anyone reached in such a block."""
    place = trials.groupby(["participant", "block"], dropna=False).cumcount()
    last = place.groupby(column(trials, BLOCK), dropna=False).transform("max")
    return (place / last.clip(lower=1)).to_numpy()


def _adjustments(trials: pd.DataFrame, people: pd.DataFrame) -> Terms:
    """The block's place in the order, and covariates in standard deviations."""
    per_person = people.groupby("participant").first().filter(regex=f"^{COVARIATE}")
    own = trials.filter(regex=f"^{COVARIATE}").drop(columns=per_person.columns, errors="ignore")
    of_people = covariate_terms(per_person).reindex(trials["participant"]).fillna(0)
    terms = {"block (each later one)": trials["block"].to_numpy(float) - trials["block"].mean()}
    for name, term in (*of_people.items(), *covariate_terms(own).items()):
        title, values = str(name).removeprefix(COVARIATE), term.to_numpy() - term.mean()
        if term.nunique() > 2:
            title, values = f"{title} (per SD)", values / values.std()
        terms[title] = values
    return terms


def _independent(terms: Terms) -> Terms:
    """Without those that earlier terms already imply."""
    kept, basis = {}, np.empty((0, len(terms[INTERCEPT])))
    for name, term in terms.items():
        left = term - (basis @ term) @ basis
        if (size := np.linalg.norm(left)) > 1e-6 * np.sqrt(len(term)):
            kept[name], basis = term, np.vstack([basis, left / size])
    return kept
