"""The study file's exclusion rules."""

from collections.abc import Callable
from dataclasses import dataclass
from operator import ge, gt, lt
from typing import Any

import pandas as pd

from trustbandit.study.analysis_plan import Exclusions

from .outcomes import answered, column


@dataclass(frozen=True)
class _Rule:
    measure: str
    wording: str
    excludes: Callable[[pd.Series, Any], pd.Series]  # from the measure and the study's setting


_RULES = {
    "incomplete": _Rule("completed", "did not complete the study", lt),
    "min_trials": _Rule("n_trials", "fewer than {:g} trials", lt),
    "max_missed_share": _Rule("missed_share", "missed over {:.1%} of trials", gt),
    "min_median_rt_ms": _Rule("median_rt_ms", "median response time under {:g} ms", lt),
    "max_same_arm_share": _Rule("same_arm_share", "one arm on over {:.1%} of trials", gt),
    "max_unfocused_seconds": _Rule("unfocused_seconds", "off the page for over {:g} s", gt),
    "max_failed_checks": _Rule("failed_checks", "more than {:g} failed attention checks", gt),
    "max_quiz_attempts": _Rule("quiz_attempts", "more than {:g} attempts at the quiz", gt),
    "devices": _Rule("device", "used a {}", pd.Series.isin),
    "inputs": _Rule("input", "answered by {} input", pd.Series.isin),
    "automation": _Rule("automation_flag", "flagged for signs of automation", ge),
    "webdriver": _Rule("webdriver", "browser worked by a program", ge),
    "max_scripted_events": _Rule("scripted_events", "more than {:g} scripted events", gt),
    "max_pastes": _Rule("pastes", "more than {:g} pastes", gt),
    "max_untyped_answers": _Rule("untyped_answers", "more than {:g} untyped answers", gt),
    "max_pointer_jump_share": _Rule(
        "pointer_jump_share", "over {:.1%} of clicks with no movement before them", gt
    ),
}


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


def stated_rules(rules: Exclusions) -> dict[str, str]:
    """The rules that are switched on: their keys, and their wording."""
    stated = {}
    for key, rule in _RULES.items():
        limit = getattr(rules, key)
        if limit is not None and limit is not False and limit != []:
            shown = " or ".join(limit) if isinstance(limit, list) else limit
            stated[key] = rule.wording.format(shown).replace(".0%", "%")
    return stated


def broken_rules(measured: pd.DataFrame, rules: Exclusions) -> pd.DataFrame:
    """A column per stated rule: 1 where the person broke it, NaN where the data cannot tell."""
    broken = {}
    for key, wording in stated_rules(rules).items():
        value = measured[_RULES[key].measure]
        outside = _RULES[key].excludes(value, getattr(rules, key))
        broken[wording] = outside.astype(float).where(value.notna())
    return pd.DataFrame(broken, index=measured.index)
