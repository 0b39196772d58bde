"""Tables of conditions, regret, questionnaires and who counts."""

from dataclasses import replace

import pandas as pd

from trustbandit.study.groupings import CONDITION, grouping_title

from ..results import Results
from ..text.differences import showing
from ..text.phrases import fixed, outcome_title, p_value, part_title, percent
from .table import Cell, Field, Row, Table, count, estimate, value, with_interval, words

_CONDITION = words("Condition", "condition")
_PEOPLE, _TRIALS = count("People", "n_participants"), count("Trials", "n_trials")
_REGRET = estimate("Regret per trial", "regret_per_trial", limits="")
_SIGN = "First minus second, with its 95% interval; for rates, in percentage points."
_FLOW = {
    "randomised": "In the data",
    "completed": "Completed",
    "active": "Unfinished",
    "timed_out": "Timed out",
    "withdrew": "Withdrew",
    "failed_quiz": "Failed quiz",
    "no_trials": "No trial",
    "excluded": "Excluded",
    "analysed": "Analysed",
}


def study_tables(results: Results) -> dict[str, Table]:
    basis = results.follow_basis
    tables = {
        "conditions": _conditions("Results by condition", results.conditions, basis),
        "contrasts": contrast_table(
            "Differences between conditions",
            results.contrasts,
            basis,
            f"{_SIGN} Each person counts once here, so a difference can depart a little from the "
            "table of conditions, where each trial does. Intervals go with the uncorrected p.",
        ),
        **_regret_tables(results),
        **_questionnaire_tables(results),
        **_sample_tables(results),
        "people": Table("Each person's rates", results.people),
    }
    curves = {name: curve for name, curve in results.curves.items() if len(curve)}
    if curves:
        stacked = pd.concat(curves, names=["curve"]).reset_index("curve")
        tables["curves"] = Table("The curves in the figures", stacked)
    place = {name: index for index, name in enumerate(results.conditions.index)}
    for name in ("regret-split", "stages", "trust-set-search", "flow"):
        ordered = tables[name].frame.sort_values(
            "condition", key=lambda names: names.astype(object).map(place), kind="stable"
        )
        tables[name] = replace(tables[name], frame=ordered)
    return tables


def _conditions(title: str, conditions: pd.DataFrame, basis: str | None) -> Table:
    fields = [
        *(_CONDITION, _PEOPLE, _TRIALS),
        estimate(outcome_title("follow_rate", basis), "follow_rate", percent),
        *([estimate("Agreed", "agreement", percent)] if basis != "agreed" else []),
        estimate("Regret per trial", "regret_per_trial"),
        estimate("Trust rating", "rating", percent),
    ]
    caption = "Means over trials, each above its 95% interval."
    return Table(title, conditions.reset_index(), fields, caption)


def contrast_table(
    title: str, contrasts: pd.DataFrame, basis: str | None, caption: str = _SIGN
) -> Table:
    def difference(row: Row) -> Cell:
        values = (row["effect"], row["low"], row["high"])
        return with_interval(*values, showing(row["outcome"], *values))

    def sides(row: Row) -> Cell:
        kind = grouping_title(row["by"]) if row["by"] != CONDITION else ""
        adjusted = f"adjusted for {row['adjusted_for']}" if row["adjusted_for"] else ""
        return Cell(f"{row['first']} − {row['second']}", "; ".join(filter(None, (kind, adjusted))))

    def compared(row: Row) -> Cell:
        both = "paired" if row["paired"] else f"and {row['n_second']:,}"
        rest = f"{row['n_left_out']:,} had no match" if row["n_left_out"] else ""
        return Cell(f"{row['n_first']:,} {both}", rest)

    fields = [
        words("Measure", "outcome", lambda outcome: outcome_title(outcome, basis)),
        Field("Contrast", "first", sides, False),
        Field("People", "n_first", compared),
        Field("Difference", "effect", difference),
        value("Hedges' g", "effect_size", lambda g: "undefined" if pd.isna(g) else fixed(g, 2)),
        value("p", "p", p_value),
        value("Corrected p", "p_holm", p_value),
    ]
    return Table(title, contrasts, fields, caption)


def _regret_tables(results: Results) -> dict[str, Table]:
    regret, basis = results.regret, results.follow_basis
    kinds = {
        "regret_per_trial": "Regret",
        "realised_regret_per_trial": "Realised regret",
        "advice_regret_per_trial": "Regret of the advice",
        "reward_per_trial": "Points earned",
    }
    costs = results.conditions.filter(regex="_per_trial").dropna(how="all").reset_index()
    return {
        "regret": Table(
            "Regret and points per trial",
            costs,
            [_CONDITION, *(estimate(heading, key) for key, heading in kinds.items())],
            "Regret uses the arms' true means; realised regret, their draws, and so includes "
            "luck. Regret of the advice is that of the advised arm, pulled or not.",
        ),
        "regret-split": Table(
            "Regret by what the person did",
            regret.split if basis else regret.split.iloc[:0],
            [
                _CONDITION,
                words("Part", "part", lambda part: part_title(part, basis)),
                value("Share of trials", "share_of_trials", percent),
                _REGRET,
            ],
            "A condition's parts add up to its regret per trial.",
        ),
        "stages": Table(
            "The two-stage policy, by stage",
            regret.stages,
            [
                *(_CONDITION, count("Stage", "stage"), _PEOPLE, _TRIALS),
                value(outcome_title("follow_rate", basis), "follow_rate", percent),
                _REGRET,
            ],
            "Stage 1 searches for the trust set; stage 2 advises from the set that it found.",
        ),
        "trust-set-search": Table(
            "How often stage 1 found the trust set",
            regret.search,
            [
                *(_CONDITION, count("Blocks", "n_blocks"), count("Reached stage 2", "n_ended")),
                count("Found no arm", "n_empty"),
                Field("Found exactly the set", "n_found", _found),
            ],
        ),
    }


def _found(row: Row) -> Cell:
    if not row["n_set_known"]:
        return Cell("set not recorded" if row["n_ended"] else "stage 1 never ended")
    share = percent(row["n_found"] / row["n_set_known"])
    return Cell(share, f"{row['n_found']:,} of {row['n_set_known']:,}")


def _alpha(row: Row) -> Cell:
    if pd.isna(row["alpha"]):
        return Cell("one item" if row["n_items"] == 1 else "undefined")
    return with_interval(row["alpha"], row["alpha_low"], row["alpha_high"], lambda a: fixed(a, 2))


def _questionnaire_tables(results: Results) -> dict[str, Table]:
    scored = results.questionnaires
    scales = [
        words("Scale", "scale"),
        *(count("Items", "n_items"), count("Reversed", "n_reversed"), _PEOPLE),
        Field("Range", "lowest", lambda row: Cell(f"{row['lowest']:,g} to {row['highest']:,g}")),
        words("Score", "scoring"),
        *(value("Mean", "mean"), value("SD", "sd")),
        Field("Cronbach's α", "alpha", _alpha),
    ]
    if scored.scales["n_opted_out"].any():
        scales.append(count("Opt-outs", "n_opted_out"))
    choices = [words(key.title(), key) for key in ("questionnaire", "item", "option")]
    return {
        "scales": Table(
            "Questionnaire scales",
            scored.scales,
            scales,
            "α needs two items and three people. Typed answers stay in the export.",
        ),
        "scale-contrasts": contrast_table(
            "Differences in scores", results.questionnaire_contrasts, None
        ),
        "choices": Table("Choice items", scored.choices, [*choices, count("Answers", "count")]),
        "scores": Table("Each person's questionnaire scores", scored.scores),
    }


def _sample_tables(results: Results) -> dict[str, Table]:
    sample, basis = results.sample, results.follow_basis
    flow = sample.flow()
    steps = [key for key in flow if flow[key].any() or key == "analysed"]
    headings = _FLOW | ({"randomised": "Randomised"} if "completed" in flow else {})
    left_out = sample.people[sample.people["left_out"] != ""]
    tables = {
        "flow": Table(
            "From consent to analysis",
            flow.reset_index(),
            [_CONDITION, *(count(headings[key], key) for key in steps)],
            "By the condition, or order of conditions, that each person was given.",
        ),
        "dropout": contrast_table(
            "Drop-out compared between conditions",
            results.dropout_contrasts,
            basis,
            "In percentage points. Timing out, withdrawing and failing the quiz all count.",
        ),
        "left-out": Table(
            "Everyone left out",
            left_out,
            [words("Participant", "participant"), _CONDITION, _TRIALS, words("Why", "left_out")],
        ),
        "participants": Table("Everyone, with what the exclusion rules look at", sample.people),
    }
    if sample.n_excluded:
        tables["conditions-randomised"] = _conditions(
            "Results by condition, on everyone randomised", results.conditions_randomised, basis
        )
        tables["contrasts-randomised"] = contrast_table(
            "Differences between conditions, on everyone randomised",
            results.contrasts_randomised,
            basis,
            "Before any exclusion. Someone who answered no trial has no rate to compare.",
        )
    if len(sample.versions) > 1:
        fields = [count("Version", "study_version"), _CONDITION, _PEOPLE, _TRIALS]
        fields += [value(outcome_title("follow_rate", basis), "follow_rate", percent)]
        fields += [value("Regret per trial", "regret_per_trial")]
        tables["versions"] = Table("Study versions apart", results.versions, fields)
    return tables
