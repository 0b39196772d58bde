"""Tables of the exploratory analyses: factors, phases, reliance, violations and the regression."""

import pandas as pd

from trustbandit.study.groupings import CONDITION, grouping_title
from trustbandit.study.measures import MEASURES

from ..inference.comparer import stacked
from ..inference.design_facts import is_designed
from ..results import Results
from ..text.phrases import fixed, is_share, number, outcome_title, p_value, percent
from .study_tables import contrast_table
from .table import Cell, Field, Table, count, estimate, value, words

RELIANCE = ("follow_in_set", "over_reliance", "under_reliance")
_PEOPLE = count("People", "n_participants")
_GROUPING = words("By", "by", grouping_title)


def further_tables(results: Results) -> dict[str, Table]:
    found, basis = results.exploratory, results.follow_basis
    levels = found.levels.reindex(columns=found.levels.columns.union(["by"], sort=False))
    designed = levels[levels["by"].map(is_designed).astype(bool)]
    contrasts = stacked([results.contrasts, found.contrasts])
    of_reliance, of_ratings = contrasts["outcome"].isin(RELIANCE), contrasts["outcome"] == "rating"
    standing = contrasts.index < len(results.contrasts)
    chief = [results.primary.plan.outcome, "follow_rate", "accuracy", "regret_per_trial", "rating"]
    rest = ["accuracy", "asked_rate", "stake", "certainty"]
    return {
        "levels": _levels(
            "Results by factor, block, robot and phase",
            levels[levels["by"] != CONDITION],
            chief,
            basis,
        ),
        "other-measures": _levels("Other measures", designed, rest, basis),
        "further-contrasts": contrast_table(
            "Further differences", contrasts[~(standing | of_reliance | of_ratings)], basis
        ),
        "reliance": _levels(
            "Reliance",
            designed,
            list(RELIANCE),
            basis,
            "Advice is good if it names the right answer or, without one, a best arm on offer.",
        ),
        "reliance-contrasts": contrast_table(
            "Differences in reliance", contrasts[of_reliance], basis
        ),
        "ratings": _levels("Trust ratings", levels, ["rating"], basis, "As a share of the scale."),
        "rating-contrasts": contrast_table("Differences in ratings", contrasts[of_ratings], basis),
        "effects": Table(
            "Main effects and interactions",
            found.effects,
            [
                _measure(basis),
                *(words("Effect", "term"), _PEOPLE, value("F", "f", lambda f: fixed(f, 2))),
                Field("df", "df1", lambda row: Cell(f"{row['df1']:.3g}, {fixed(row['df2'], 1)}")),
                value("p", "p", p_value),
            ],
            "On each person's rate in each cell. The p-values are not corrected.",
        ),
        "cells": Table(
            "The main outcome in each cell",
            stacked([table.assign(other=by) for by, table in found.cells.items()]),
        ),
        "regression": _regression(results),
        "correlations": Table(
            "What goes with the primary outcome",
            found.correlations,
            [
                *(words("Score or fact", "covariate"), _PEOPLE),
                estimate("Correlation", "r", lambda r: fixed(r, 2), limits=""),
                *(value("p", "p", p_value), value("Corrected p", "p_holm", p_value)),
            ],
            "Among people of the same condition. A correlation shows no cause.",
        ),
        "primary": Table("Each person's primary outcome", results.primary.people),
        **_violation_tables(results),
    }


def _measure(basis: str | None) -> Field:
    return words("Measure", "outcome", lambda outcome: outcome_title(outcome, basis))


def _levels(
    title: str, levels: pd.DataFrame, outcomes: list[str], basis: str | None, caption: str = ""
) -> Table:
    shown = [name for name in dict.fromkeys(outcomes) if name in MEASURES and name in levels]
    numbers = [f"{name}{end}" for name in shown for end in ("", "_low", "_high")]
    frame = levels.reindex(columns=["by", "level", "n_participants", *numbers]).dropna(
        subset=shown, how="all"
    )
    rates = [
        estimate(outcome_title(name, basis), name, percent if is_share(name) else number)
        for name in shown
    ]
    kinds = list(frame["by"].unique())
    names = (
        [words(grouping_title(kinds[0]).capitalize(), "level")]
        if len(kinds) == 1
        else [_GROUPING, words("Level", "level")]
    )
    caption = f"Means over trials, each above its 95% interval. {caption}"
    return Table(title, frame if shown else frame.iloc[:0], [*names, _PEOPLE, *rates], caption)


def _regression(results: Results) -> Table:
    fit = results.exploratory.regression
    return Table(
        f"Mixed logistic regression: {outcome_title(fit.outcome, results.follow_basis).lower()}",
        fit.terms,
        [
            words("Term", "term"),
            estimate("Odds ratio", "odds_ratio", limits=""),
            *(
                value("Log odds", "log_odds", lambda b: fixed(b, 3)),
                value("SE", "se", lambda b: fixed(b, 3)),
            ),
            value("p", "p", p_value),
        ],
        "An odds ratio above 1 means more in the level named first. Each term holds on average "
        "over the other levels, in the middle of a block. The intercept is the odds themselves.",
    )


def _violation_tables(results: Results) -> dict[str, Table]:
    found, basis = results.exploratory.violations, results.follow_basis
    side = words(grouping_title(found.by).capitalize(), "side")
    across = words("Across the", "change")
    contrasts = contrast_table("Those changes compared", found.contrasts, basis)
    return {
        "violations": Table(
            "Before a violation, after it and after the repair",
            found.stages,
            [
                _measure(basis),
                side,
                words("When", "stage"),
                _PEOPLE,
                estimate("Mean", "mean", percent, limits=""),
            ],
            "Each person counts once. Advice in a violation is mostly bad, so people who can tell "
            "follow it less without trusting less.",
        ),
        "violation-changes": Table(
            "How much each person changed",
            found.changes,
            [
                _measure(basis),
                side,
                across,
                _PEOPLE,
                estimate("Change", "mean", lambda x: fixed(100 * x, 1), limits=""),
            ],
            "After minus before, in percentage points.",
        ),
        "violation-contrasts": Table(
            contrasts.title, contrasts.frame, [across, *contrasts.fields], contrasts.caption
        ),
    }
