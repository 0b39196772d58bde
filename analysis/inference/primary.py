"""The primary outcome for each person, and its test. Planning and the report both use these."""

import numpy as np
import pandas as pd

from trustbandit.study.groupings import BLOCK
from trustbandit.study.primary_contrast import Primary

from .contrasts import COVARIATE, Contrast, ContrastTest
from .outcomes import TrialValues
from .permutation import PERMUTATIONS
from .sides import Sides, matching


def counted_trials(trials: pd.DataFrame, primary: Primary) -> np.ndarray:
    """Which trials the primary outcome is measured on."""
    if BLOCK not in trials:  # An export of format 1 has one kind of block.
        kept = np.ones(len(trials), bool)
    elif primary.blocks:
        kept = matching(trials, BLOCK, primary.blocks)
    else:
        kept = ~matching(trials, BLOCK, primary.covariates)
    for name, value in primary.where:
        kept &= matching(trials, name, [value])
    return kept


def person_outcomes(
    trials: pd.DataFrame, primary: Primary, known: TrialValues | None = None
) -> pd.DataFrame:
    """A row per person and level of `primary.by`, as `ContrastTest` takes them.

    Of the covariates it has those that are earlier blocks: the others are not in the trials.
    """
    values = (known or TrialValues(trials)).of(primary.outcome)
    sides = Sides(trials, [primary.by], counted_trials(trials, primary))
    people = sides.people.assign(value=sides.rates(values), own=sides.means(values))
    for name in primary.covariates:
        if (baseline := matching(trials, BLOCK, [name])).any():
            earlier = values[baseline].groupby(trials["participant"][baseline]).mean()
            people[COVARIATE + name] = people["participant"].map(earlier)
    return people


def primary_difference(
    people: pd.DataFrame, primary: Primary, *, seed: int = 0, permutations: int = PERMUTATIONS
) -> Contrast:
    test = primary_test(people, primary, permutations)
    return test.contrast(people["value"].to_numpy(float), seed, primary.smallest_effect)


def primary_test(
    people: pd.DataFrame, primary: Primary, permutations: int = PERMUTATIONS
) -> ContrastTest:
    first, second = primary.first or "", primary.second or ""
    return ContrastTest(people, first, second, paired=primary.within, permutations=permutations)
