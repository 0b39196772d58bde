"""The comparisons that the report will make, as far as simulated people can answer them."""

from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
import pandas as pd

from trustbandit.study import Study, every_block
from trustbandit.study.groupings import CONDITION, FACTOR, groupings
from trustbandit.study.measures import MEASURES
from trustbandit.study.primary_contrast import Primary

from ...inference.contrasts import COVARIATE
from .resampling import Comparison

USUAL_OUTCOMES = ("follow_rate", "regret_per_trial")


@dataclass(frozen=True)
class Family:
    """One outcome over every pair of conditions, or of one factor's levels."""

    contrast: Primary
    pairs: list[tuple[str, str]]


def families_of(study: Study) -> list[Family]:
    within = {CONDITION: study.design == "within"}
    within |= {FACTOR + factor.name: factor.within for factor in study.factors}
    levels, blocks = groupings(study), list(every_block(study))
    return [
        Family(Primary(outcome, by, within=within[by]), list(combinations(levels[by], 2)))
        for by in within
        for outcome in USUAL_OUTCOMES
        if len(levels[by]) > 1 and any(map(MEASURES[outcome].arises_in, blocks))
    ]


def on_trials(primary: Primary) -> Primary:
    """A questionnaire's score is not in the trials, but they say who would have one."""
    return primary if primary.outcome in MEASURES else replace(primary, outcome="reward_per_trial")


def primary_comparison(
    people: pd.DataFrame,
    members: pd.DataFrame,
    primary: Primary,
    *,
    covariate_r: float = 0.0,
    effect: float | None = None,
) -> Comparison:
    """With what simulated people cannot supply filled in.

    A questionnaire's score is standard normal noise. The covariates that are no block together
    correlate `covariate_r` with the outcome. A stated `effect` replaces the simulated one.
    """
    pairs, paired = [(primary.first or "", primary.second or "")], bool(primary.within)
    people = people[people["side"].isin(pairs[0])].copy()
    rng, n_persons = np.random.default_rng(0), members["person"].max() + 1
    person = members["person"].to_numpy()[people["participant"].to_numpy(int)]
    is_first = (people["side"] == primary.first).to_numpy()
    if primary.outcome not in MEASURES:
        # By period, so that the sides are alike wherever their order is balanced.
        period = pd.factorize(people["period"])[0] if paired else 0
        noise = rng.normal(size=(n_persons, np.max(period) + 1))
        people["value"] = (noise - noise.mean(axis=0))[person, period]
    absent = [name for name in primary.covariates if COVARIATE + name not in people]
    for number, name in enumerate(absent):
        r = covariate_r if number == 0 else 0.0
        own = people["value"] - people.groupby("side")["value"].transform("mean")
        own = own.groupby(people["participant"]).transform("mean").fillna(0.0)
        noise = np.sqrt(1 - r**2) * rng.normal(size=n_persons)[person]
        people[COVARIATE + name] = r * own / (own.std() or 1.0) + noise
    comparison = Comparison(people, members, pairs, paired)
    if effect is None or not comparison.pairs:
        return comparison
    people["value"] += (effect - comparison.effects[0]["effect"]) * is_first
    return Comparison(people, members, pairs, paired, effect_is_known=True)
