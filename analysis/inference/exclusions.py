"""The study file's exclusion rules."""

from dataclasses import dataclass

import pandas as pd

from trustbandit.study.schema import Exclusions

from .outcomes import column


@dataclass(frozen=True)
class _Rule:
    measure: str
    wording: str
    excludes_below: bool


_RULES = {
    "incomplete": _Rule("completed", "did not complete the study", True),
    "min_trials": _Rule("n_trials", "fewer than {:g} trials", True),
    "min_median_rt_ms": _Rule("median_rt_ms", "median response time under {:g} ms", True),
    "max_same_arm_share": _Rule("same_arm_share", "one arm on over {:.1%} of trials", False),
    "max_unfocused_seconds": _Rule("unfocused_seconds", "off the page for over {:g} s", False),
    "max_failed_checks": _Rule("failed_checks", "more than {:g} failed attention checks", False),
    "max_quiz_attempts": _Rule("quiz_attempts", "more than {:g} attempts at the quiz", False),
}


def measure_people(people: pd.DataFrame, trials: pd.DataFrame) -> pd.DataFrame:
    """Add what the rules look at. `people` is indexed by participant; `trials` are answered."""
    who = trials["participant"]
    # Arms change places between blocks, but someone who keeps clicking one spot does not.
    pulls = who.groupby([who, column(trials, "chosen")]).size().groupby(level=0)
    return people.assign(
        completed=(people["status"] == "completed").astype(float).where(people["status"].notna()),
        n_trials=who.value_counts().reindex(people.index, fill_value=0),
        median_rt_ms=column(trials, "rt_ms").groupby(who).median(),
        same_arm_share=pulls.max() / pulls.sum(),
        unfocused_seconds=column(trials, "unfocused_ms").groupby(who).sum(min_count=1) / 1000,
    )


def stated_rules(rules: Exclusions) -> dict[str, str]:
    """The rules that are switched on: their keys, and their wording."""
    limits = {key: getattr(rules, key) for key in _RULES}
    return {
        key: _RULES[key].wording.format(limit).replace(".0%", "%")
        for key, limit in limits.items()
        if limit is not None and limit is not False
    }


def broken_rules(measured: pd.DataFrame, rules: Exclusions) -> pd.DataFrame:
    """A column per stated rule: 1 where the person broke it, NaN where the data cannot tell."""
    broken = {}
    for key, wording in stated_rules(rules).items():
        value, limit = measured[_RULES[key].measure], float(getattr(rules, key))
        outside = value < limit if _RULES[key].excludes_below else value > limit
        broken[wording] = outside.astype(float).where(value.notna())
    return pd.DataFrame(broken, index=measured.index)
