"""The further analyses that a design calls for. None of them is the primary test."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from trustbandit.study.groupings import CONDITION, grouping_title
from trustbandit.study.measures import MEASURES

from .advice_mix import explain_following
from .anova import factorial_effects
from .comparer import Comparer, stacked
from .contrasts import MAX_CONDITIONS
from .covariates import correlations
from .design_facts import MOST_LEVELS, is_designed
from .main_result import MainResult
from .outcomes import OUTCOMES
from .regression import Regression, regress
from .sides import Sides, matching
from .violations import Violations, trace_violations

_MOST_CELLS = 64


@dataclass(frozen=True)
class Exploration:
    levels: pd.DataFrame  # each measure, by level of each grouping
    contrasts: pd.DataFrame  # those that `Results.contrasts` does not hold
    cells: dict[str, pd.DataFrame]  # the main outcome by its sides and each other grouping
    effects: pd.DataFrame
    regression: Regression
    violations: Violations
    advice_mix: pd.DataFrame
    correlations: pd.DataFrame


def explore(
    data: Comparer, main: MainResult, contrasts: pd.DataFrame, facts: pd.DataFrame
) -> Exploration:
    """`contrasts` are those of the conditions on the three standing outcomes."""
    plan = data.primary
    compared = [by for by, levels in data.groupings.items() if 1 < len(levels) <= MAX_CONDITIONS]
    measured = data.measured(list(MEASURES))
    result = "accuracy" if "accuracy" in measured else "regret_per_trial"
    chief = data.measured([plan.outcome, "follow_rate", result, "rating"])
    further = []
    for by in compared:
        outcomes = [*measured] if is_designed(by) and len(data.groupings[by]) <= 4 else chief
        left_out = ["reward_per_trial", *OUTCOMES] if by == CONDITION else ["reward_per_trial"]
        outcomes = [name for name in outcomes if name not in left_out]
        further.append(data.compare(by, outcomes))
    levels = [
        data.rates([by], measured).assign(by=by) for by in dict.fromkeys([CONDITION, *compared])
    ]
    crossed = [by for by in compared if by != plan.by and plan.by in compared]
    cells = {by: data.rates([plan.by, by], chief[:1]) for by in crossed if chief}
    return Exploration(
        levels=stacked(levels),
        contrasts=stacked(further),
        cells={by: table for by, table in cells.items() if _is_crossed(table)},
        effects=stacked([_effects(data, outcome, compared) for outcome in chief]),
        regression=regress(data, main.people),
        violations=trace_violations(data),
        advice_mix=explain_following(data, stacked([contrasts, *further])),
        correlations=correlations(main.people, facts, [plan.outcome]),
    )


def _is_crossed(table: pd.DataFrame) -> bool:
    table = table.dropna(subset=table.columns[3:4])
    counts = [table[name].nunique() for name in ("level", "other_level")] if len(table) else [0]
    return min(counts) > 1 and max(counts) <= MOST_LEVELS and len(table) > max(counts)


def _effects(data: Comparer, outcome: str, compared: list[str]) -> pd.DataFrame:
    """Conditions and factors crossed; then those crossed with each phase, block or robot."""
    designed = [by for by in compared if is_designed(by)]
    is_plain = len(designed) == 1 and len(data.groupings[designed[0]]) == 2
    models = [designed] * (bool(designed) and not is_plain)
    models += [[*designed, by] for by in compared if by not in designed]
    tables = []
    for model in models:
        if np.prod([len(data.groupings[by]) for by in model]) > _MOST_CELLS:
            continue
        kept = np.logical_and.reduce(
            [matching(data.trials, by, data.groupings[by]) for by in model]
        )
        sides = Sides(data.trials, model, kept)
        found = factorial_effects(sides.people, sides.levels, sides.rates(data.values.of(outcome)))
        if model != designed:
            found = found[np.array([model[-1] in term for term in found["term"]], bool)]
        titles = [" × ".join(map(grouping_title, term)) for term in found["term"]]
        tables.append(found.assign(term=titles, outcome=outcome))
    return stacked(tables)
