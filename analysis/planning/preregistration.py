"""A preregistration in Markdown, from a study file and the record of its power analysis."""

import json
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from trustbandit.engine.duration import longest_minutes
from trustbandit.errors import InputError
from trustbandit.study import BlockPlan, Study, every_plan
from trustbandit.study.checksum import LABEL, design_checksum
from trustbandit.study.design import design_of
from trustbandit.study.groupings import CONDITION, grouping_title
from trustbandit.study.measures import MEASURES
from trustbandit.study.patches import Level
from trustbandit.study.primary_contrast import Primary, primary_of
from trustbandit.study.task import Task, TaskSettings
from trustbandit.version import __version__

from ..inference.permutation import ALPHA, PERMUTATIONS
from ..text.phrases import counted, listing
from .power.safeguards import CLEAR
from .power.size_words import SIZE_HEADINGS, size_cells

Record = dict[str, Any]  # the content of power.json
_MAX_RECORD_BYTES = 50_000_000
_ORDERS = {
    "fixed": "in the order listed",
    "shuffled": "in an order drawn for each person",
    "counterbalanced": "in counterbalanced order",
    "rotated": "in one cycle, from balanced starts",
}


def read_power_record(path: Path, study: Study) -> Record:
    """An earlier power analysis, which must be of this very design."""
    file = path / "power.json" if path.is_dir() else path
    try:
        with file.open("rb") as opened:
            record = json.loads(opened.read(_MAX_RECORD_BYTES))
        checksum = record["design_checksum"]
    except (ValueError, KeyError, TypeError, RecursionError):
        raise InputError(
            f"{file} is not from this release's `trustbandit power`. Run that again, or leave out "
            "--power."
        ) from None
    if checksum != design_checksum(study):
        raise InputError(
            f"{file} is for another design: the study file has changed since. Run `trustbandit "
            "power` again, or leave out --power."
        )
    return record


def preregistration(study: Study, power: Record, hypotheses: Sequence[str] = ()) -> str:
    primary = primary_of(study)
    sections = {
        "Hypotheses": _hypotheses(primary, power, hypotheses),
        "Design": _design(study),
        "Sample size": _sample_size(study, power),
        "Checks on the design": _checks(power),
        "Exclusions": _exclusions(study),
        "Primary test": _test(primary),
        "Checksum": _checksum(study),
    }
    parts = [f"# Preregistration: {_text(study.name)}", _text(study.description or "")]
    for title, paragraphs in sections.items():
        parts += [f"## {title}", *paragraphs]
    return "\n\n".join(filter(None, parts)) + "\n"


def _text(words: object) -> str:
    """A researcher's words, so that Markdown shows them as they are."""
    return re.sub(r"([\\`*<>\[\]|#]|(?<!\w)_|_(?!\w))", r"\\\1", " ".join(str(words).split()))


def _table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [headings, ["---"] * len(headings), *rows]
    return "\n".join(f"| {' | '.join(map(_text, cells))} |" for cells in lines)


def _hypotheses(primary: Primary, power: Record, own: Sequence[str]) -> Iterator[str]:
    sides = f"“{primary.first}” and “{primary.second}”"
    yield _text(f"Primary: {primary.measure} differs between {sides}. The test is two-sided.")
    clear = [row for row in power["at_planned"] if _is_clear(row)]
    if len(directions := {row["effect"] > 0 for row in clear}) == 1:
        expected = "higher" if directions.pop() else "lower"
        yield _text(f"We expect it to be {expected} for “{primary.first}”.")
    yield "\n".join(f"{number}. {_text(words)}" for number, words in enumerate(own, 1))


def _design(study: Study) -> Iterator[str]:
    factors: list[tuple[str, bool, Sequence[Level]]]
    factors = [(CONDITION, study.design == "within", study.conditions)]
    factors += [(factor.name, factor.within, factor.levels) for factor in study.factors]
    rows = [
        (
            name,
            f"within people, {_ORDERS[study.within_order]}" if within else "between people",
            ", ".join(
                each.name + f" (weight {each.weight})" * (each.weight > 1) for each in levels
            ),
        )
        for name, within, levels in factors
        if len(levels) > 1
    ]
    yield _table(("Factor", "Varied", "Levels"), rows) if rows else ""
    order = f" Blocks are played {_ORDERS[study.block_order]}." if len(study.blocks) > 1 else ""
    yield (
        "The server assigns people at random, in permuted blocks, and refills the place of anyone "
        f"who leaves. The study takes about {longest_minutes(study):.0f} minutes.{order}"
    )
    for group, plan in zip(design_of(study).groups, every_plan(study), strict=True):
        who = ", ".join(placed.level.name for placed in group.combination.placed)
        yield f"### {_text(who or 'Everyone')}"
        first = plan.real_blocks[0].task
        yield f"The task: {_text(_settings(first, TaskSettings()))}."
        yield _table(
            ("Block", "Condition", "Trials", "Advice", "Differs in"),
            (_block_row(block, first) for block in plan.real_blocks),
        )
        asked = [*plan.questionnaires, *(f for block in plan.blocks for f in block.questionnaires)]
        if names := list(dict.fromkeys(form.name for form in asked)):
            yield f"Questionnaires: {_text(listing(names))}."


def _block_row(block: BlockPlan, first: Task) -> tuple[object, ...]:
    robots = (
        " ".join([robot.versioned_policy, *(f"{k} = {v}" for k, v in robot.params.items())])
        for robot in block.robots
    )
    levels = ", ".join([block.condition, *block.levels.values()])
    advice = "; ".join(robots) or "none"
    return block.name, levels, block.task.trials, advice, _settings(block.task, first)


def _settings(task: Task, usual: TaskSettings) -> str:
    """In the study file's own words, which its manual defines."""
    own, other = task.model_dump(exclude={"trials", "blocks"}), usual.model_dump()
    always = ("response", "feedback", "rewards") if not isinstance(usual, Task) else ()
    shown = {key: value for key, value in own.items() if value != other[key] or key in always}
    return "; ".join(f"{key} = {_value(value)}" for key, value in shown.items())


def _value(value: Any) -> str:
    if isinstance(value, dict):
        return f"({', '.join(f'{k} = {_value(v)}' for k, v in value.items() if v)})"
    if isinstance(value, list):
        return ", ".join(map(_value, value))
    if value is None or isinstance(value, bool):
        return "yes" if value else "no"
    return str(value)


def has_size(study: Study, power: Record) -> bool:
    """Whether there is a target, or else a size that reached 80% power."""
    rows = power["primary_simulated" if power["effect"] is None else "primary_stated"]["needed"]
    trusting = {row["people"] for row in power["at_planned"]}
    return bool(study.target) or any(
        row["n_80"] and _is_clear(row) for row in rows if row["people"] in trusting
    )


def _is_clear(row: Record) -> bool:
    return abs(row["effect"]) > CLEAR * row["effect_se"]


def _sample_size(study: Study, power: Record) -> Iterator[str]:
    starting = power["planned"]
    completing = study.target or round(starting * (1 - power["drop_out"]))
    leaving = f" We expect {power['drop_out']:.0%} to leave, so that about {starting:,} will start."
    yield (
        f"We stop when **{completing:,} people** have completed the study, and run no test before "
        f"then.{leaving * bool(power['drop_out'])}"
    )
    why = (
        "This is the study's target."
        if study.target
        else "This is the top of the range for 80% power, for the worst kind of simulated person "
        "who trusts, among those who reach it at any size tried."
    )
    yield f"{why} {power['summary']}"
    yield (
        f"Power was simulated with trustbandit {power['software_version']} (seed {power['seed']}): "
        f"studies were drawn from {power['pool']:,} people of each kind, and put through the "
        "primary test. N counts everyone who starts; brackets hold its 95% Monte Carlo range."
    )
    for level, changes in power["assumed"].items():
        yield _text(f"We assume that under “{level}” people have {_value(changes)[1:-1]}.")
    if power["covariate_r"]:
        yield f"We assume that the covariates correlate {power['covariate_r']:g} with the outcome."
    for key in ("primary_simulated", "primary_stated"):
        if rows := power[key]["needed"]:
            if key == "primary_stated":
                yield f"If the true difference is {power['effect']:g}:"
            yield _table(SIZE_HEADINGS, size_cells(pd.DataFrame(rows), power["sizes"]))


def _checks(power: Record) -> Iterator[str]:
    sentences = [power[key]["sentence"] for key in ("placebo", "rival")]
    yield f"- Placebo: {sentences[0]}\n- Rival: {sentences[1]}" + "".join(
        f"\n- Warning: {_text(words)}" for words in power["warnings"] if words not in sentences
    )


def _exclusions(study: Study) -> Iterator[str]:
    fields = type(study.exclusions).model_fields
    rules = study.exclusions.model_dump(exclude_defaults=True)
    lines = [
        f"- {fields[key].description}" + ("" if value is True else f" (`{key}`: {_value(value)})")
        for key, value in rules.items()
    ]
    yield "\n".join(lines) or "No rule excludes anyone."
    yield "Previews and bots are left out."
    if not study.exclusions.incomplete:
        yield "People who leave early count with the trials that they played."
    if study.quiz:
        tries = counted(study.quiz.attempts, "attempt")
        yield f"People who fail the comprehension quiz in {tries} do not play."


def _test(primary: Primary) -> Iterator[str]:
    yield _text(f"The contrast, by {grouping_title(primary.by)}, is {primary.description}.")
    if not primary.declared:
        yield "The study file does not declare it in `[analysis]`: it is the design's default."
    method = (
        "flips the sign of each person's difference, and adjusts for order where that is balanced"
        if primary.within
        else "compares people within the blocks of the randomisation"
    )
    yield (
        f"Each person gives one value for each side that they met. The test is a two-sided "
        f"randomisation test with {PERMUTATIONS:,} draws, at α = {ALPHA}, which {method}. The 95% "
        "interval holds the differences that the same test does not reject."
    )
    if primary.smallest_effect:
        measure = MEASURES.get(primary.outcome)
        unit = f" {measure.unit}" if measure and measure.unit else ""
        yield f"The smallest difference of interest is {primary.smallest_effect:g}{unit}."
    yield "Every other comparison and model in the report is secondary."


def _checksum(study: Study) -> Iterator[str]:
    yield f"{LABEL}: `{design_checksum(study)}` (trustbandit {__version__})"
    yield (
        "It covers the conditions, tasks, policies and their versions, the study's own words, "
        "tables and media, the questions, the exclusions and the analysis; and leaves out the "
        "seed, the target, recruitment and payment. The report works it out again from the design "
        "that people met, and confirms it or flags a change."
    )
