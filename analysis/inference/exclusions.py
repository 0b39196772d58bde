"""The study file's exclusion rules, applied to people."""

from operator import ge, gt, lt

import pandas as pd

from trustbandit.study.analysis_plan import Exclusions
from trustbandit.study.exclusion_rules import RULES, stated_rules

from .outcomes import answered, column

_TESTS = {"<": lt, ">": gt, ">=": ge, "in": pd.Series.isin}


def measure_people(people: pd.DataFrame, trials: pd.DataFrame) -> pd.DataFrame:
    """Add what the rules look at. `people` is indexed by participant."""
    has_answer = answered(trials)
    missed = (~has_answer).groupby(trials["participant"]).mean()
    # Time away counts on missed trials too: it is often why they were missed.
    away = column(trials, "unfocused_ms").groupby(trials["participant"]).sum(min_count=1)
    trials = trials[has_answer]
    who = trials["participant"]
    # Arms change places between blocks, but someone who keeps clicking one spot does not.
    pulls = who.groupby([who, column(trials, "chosen")]).size().groupby(level=0)
    return people.assign(
        completed=(people["status"] == "completed").astype(float).where(people["status"].notna()),
        n_trials=who.value_counts().reindex(people.index, fill_value=0),
        missed_share=missed,
        median_rt_ms=column(trials, "rt_ms").groupby(who).median(),
        same_arm_share=pulls.max() / pulls.sum(),
        unfocused_seconds=away / 1000,
        pointer_jump_share=people["pointer_jumps"] / people["pointer_clicks"].clip(lower=1),
    )


def broken_rules(measured: pd.DataFrame, rules: Exclusions) -> pd.DataFrame:
    """A column per stated rule: 1 where the person broke it, NaN where the data cannot tell."""
    broken = {}
    for key, wording in stated_rules(rules).items():
        value = measured[RULES[key].measure]
        outside = _TESTS[RULES[key].excludes](value, getattr(rules, key))
        broken[wording] = outside.astype(float).where(value.notna())
    return pd.DataFrame(broken, index=measured.index)
