"""What each key of [exclusions] means. The export's scripts are written from this too."""

from dataclasses import dataclass
from typing import Literal

from trustbandit.study.analysis_plan import Exclusions


@dataclass(frozen=True)
class Rule:
    measure: str
    wording: str
    excludes: Literal["<", ">", ">=", "in"]  # the measure, against the study's setting


RULES = {
    "incomplete": Rule("completed", "did not complete the study", "<"),
    "min_trials": Rule("n_trials", "fewer than {:g} trials", "<"),
    "max_missed_share": Rule("missed_share", "missed over {:.1%} of trials", ">"),
    "min_median_rt_ms": Rule("median_rt_ms", "median response time under {:g} ms", "<"),
    "max_same_arm_share": Rule("same_arm_share", "one arm on over {:.1%} of trials", ">"),
    "max_unfocused_seconds": Rule("unfocused_seconds", "off the page for over {:g} s", ">"),
    "max_failed_checks": Rule("failed_checks", "more than {:g} failed attention checks", ">"),
    "max_quiz_attempts": Rule("quiz_attempts", "more than {:g} attempts at the quiz", ">"),
    "devices": Rule("device", "used a {}", "in"),
    "inputs": Rule("input", "answered by {} input", "in"),
    "automation": Rule("automation_flag", "flagged for signs of automation", ">="),
    "webdriver": Rule("webdriver", "browser worked by a program", ">="),
    "max_scripted_events": Rule("scripted_events", "more than {:g} scripted events", ">"),
    "max_pastes": Rule("pastes", "more than {:g} pastes", ">"),
    "max_untyped_answers": Rule("untyped_answers", "more than {:g} untyped answers", ">"),
    "max_pointer_jump_share": Rule(
        "pointer_jump_share", "over {:.1%} of clicks with no movement before them", ">"
    ),
}


def stated_rules(rules: Exclusions) -> dict[str, str]:
    """The rules that are switched on: their keys, and their wording."""
    stated = {}
    for key, rule in RULES.items():
        limit = getattr(rules, key)
        if limit is not None and limit is not False and limit != []:
            shown = " or ".join(limit) if isinstance(limit, list) else limit
            stated[key] = rule.wording.format(shown).replace(".0%", "%")
    return stated
