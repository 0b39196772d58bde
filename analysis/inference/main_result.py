"""The answer to the primary question, and whether that question was fixed in advance."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd

from trustbandit.study import Study
from trustbandit.study.checksum import design_checksum
from trustbandit.study.measures import MEASURES
from trustbandit.study.primary_contrast import Primary

from .comparer import Comparer
from .contrasts import COVARIATE, Contrast
from .permutation import ALPHA, Difference
from .primary import counted_trials, person_outcomes, primary_test


@dataclass(frozen=True)
class MainResult:
    plan: Primary
    contrast: Contrast
    people: pd.DataFrame  # as tested, and with each person's `own` unadjusted value
    order_effect: Difference | None
    absent_covariates: tuple[str, ...]
    randomised: Contrast | None = None  # before exclusions, if there are any

    @property
    def equivalent(self) -> bool | None:
        p = self.contrast.p_equivalence
        return None if np.isnan(p) else bool(p <= ALPHA)

    def to_dict(self) -> dict[str, Any]:
        plan = self.plan
        return {
            **asdict(plan),
            "where": dict(plan.where),
            **asdict(self.contrast),
            "equivalent": self.equivalent,
            "order_effect": self.order_effect,
            "all_randomised": self.randomised,
        }


def main_result(data: Comparer, scores: pd.DataFrame, facts: pd.DataFrame) -> MainResult:
    """`facts` are by participant, and hold the covariates that are not in the trials."""
    plan, trials = data.primary, data.trials
    if plan.outcome in MEASURES:
        people = person_outcomes(trials, plan, data.values)
    else:
        counted = trials.loc[counted_trials(trials, plan), ["participant", "block"]]
        asked = pd.MultiIndex.from_frame(scores[["participant", "block"]])
        inside = asked.isin(pd.MultiIndex.from_frame(counted)) | scores["block"].isna()
        people = data.scores_by(plan.by, scores[inside & (scores["scale"] == plan.outcome)])
        value = people.pop(plan.outcome) if plan.outcome in people else np.nan
        people = people.assign(value=value, own=value)
    for name in plan.covariates:
        if name in facts and COVARIATE + name not in people:
            people[COVARIATE + name] = people["participant"].map(facts[name])
    test, values = primary_test(people, plan), people["value"].to_numpy(float)
    return MainResult(
        plan,
        test.contrast(values, data.seed, plan.smallest_effect),
        people,
        test.order_effect(values, data.seed),
        tuple(name for name in plan.covariates if COVARIATE + name not in people),
    )


@dataclass(frozen=True)
class Registration:
    status: Literal["confirmed", "changed", "none"]
    registered: list[str]
    designs: dict[int, str]  # the checksum of each study version that people ran


def check_registration(studies: Mapping[int, Study], stated: str | None) -> Registration:
    """`stated` is a preregistration's own checksum, which outranks the study files' copies."""
    designs = {number: design_checksum(study) for number, study in studies.items()}
    copies = (study.analysis.preregistered for study in studies.values())
    registered = [stated] if stated else list(dict.fromkeys(filter(None, copies)))
    if not registered:
        return Registration("none", [], designs)
    holds = bool(designs) and len({*registered, *designs.values()}) == 1
    return Registration("confirmed" if holds else "changed", registered, designs)
