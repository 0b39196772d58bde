"""One person's log as rows of the exported tables, for stored and simulated people alike."""

from collections.abc import Iterable, Iterator
from datetime import datetime
from typing import Any

from trustbandit.columns import (
    EVENTS,
    PRACTICE,
    QUESTIONNAIRES,
    RATINGS,
    TRIALS,
    Column,
    Table,
    TrialRecord,
)
from trustbandit.engine.steps import Json, QuestionnaireStep
from trustbandit.study import Study
from trustbandit.study.plan import BlockPlan, Plan
from trustbandit.study.questions import OPTED_OUT
from trustbandit.study.rows import carried_headers, carried_name

_OF_THE_CHOICE = tuple((name, name) for name in ("rt_ms", "scale_rt_ms", "speech", "speech_ms"))
# By step of a trial: the page's name for a time, and its column.
_TIMES = {
    "pick": (("rt_ms", "own_rt_ms"),),
    "ask": (("rt_ms", "ask_rt_ms"),),
    "thinking": (),
    "offer": _OF_THE_CHOICE,
    "trial": _OF_THE_CHOICE,
}


def factor_columns(studies: Iterable[Study]) -> list[Column]:
    names = dict.fromkeys(factor.name for study in studies for factor in study.factors)
    return [
        Column(f"factor_{name}", "words", f"Level of the factor {name}.", since=2) for name in names
    ]


def carried_columns(studies: Iterable[Study]) -> list[Column]:
    """The trial tables' own columns. One that has text anywhere is text."""
    is_number: dict[str, bool] = {}
    for table in (table for study in studies for table in study.frozen.tables.values()):
        for header in carried_headers(table):
            name = carried_name(header)
            is_number[name] = is_number.get(name, True) and header in table.numbers
    return [
        Column(
            name,
            "number" if number else "words",
            "Carried over from the study's trial table.",
            since=2,
        )
        for name, number in is_number.items()
    ]


def block_columns(block: BlockPlan) -> Json:
    task = block.task
    fixed: TrialRecord = {
        "block_name": block.name,
        "feedback": task.feedback,
        "range_low": float(task.range[0]),
        "range_high": float(task.range[1]),
    }
    return {**fixed, **{f"factor_{factor}": level for factor, level in block.levels.items()}}


class _Blocks:
    """What the plan adds to a stored trial, worked out once for each block."""

    def __init__(self, plan: Plan, shared: Json) -> None:
        self._plan, self._shared = plan, shared
        self._block: BlockPlan | None = None

    def columns(self, facts: TrialRecord) -> Json:
        number, trial, block = facts["block"], facts["trial"], self._block
        if not (
            block and block.number == number and trial <= block.trials_before + block.task.trials
        ):
            block = self._block = self._plan.block_of(number, trial)
            self._fixed = self._shared | block_columns(block)
            self._rows = {row.number: row for row in block.rows or ()}
        if "table_row" not in facts:
            return self._fixed
        row = self._rows[facts["table_row"]]
        carried = {
            carried_name(header): value for header, value in row.carried.items() if value != ""
        }
        return carried | self._fixed | {"stimulus": row.stimulus or None}


def answer_rows(plan: Plan, entries: Iterable[Any], shared: Json) -> Iterator[tuple[Table, Json]]:
    """`entries` are the engine's, or stored ones, which also have a `recorded_at`."""
    blocks = _Blocks(plan, shared)
    waiting: Json | None = None  # a trial is held back until it is known whether a rating follows
    timings: dict[str, Json] = {}
    for entry in entries:
        # A stored step takes time to parse, and a played trial's record needs nothing from it.
        step: Any = {"kind": "trial"} if entry.facts.get("chosen") is not None else entry.step
        kind = step["kind"]
        at: datetime | None = getattr(entry, "recorded_at", None)
        if waiting and "speech_after" in entry.timing:
            waiting["speech_after"] = entry.timing["speech_after"]
        if kind == "rating":
            rated = {
                "rating": round(entry.decision["rating"] / 100, 10),
                "robot": step["robot"]["name"],
            }
            place = {"block": step["block"], "trial": step["trial"], "recorded_at": at}
            yield RATINGS, shared | entry.facts | entry.timing | place | rated
            if waiting and waiting["robot"] == rated["robot"]:
                waiting |= rated
            continue
        if waiting:
            yield (TRIALS if waiting["block"] else PRACTICE), waiting
            waiting = None
        if kind in ("pick", "offer", "thinking", "trial"):
            timings["ask" if "ask" in entry.decision else kind] = entry.timing
            if entry.facts:
                waiting = blocks.columns(entry.facts) | entry.facts
                waiting["recorded_at"], waiting["missed"] = at, "missed" in entry.facts
                _add_timing(waiting, timings)
                timings = {}
        elif kind == "quiz":
            event = "quiz_passed" if entry.result["passed"] else "quiz_failed"
            chosen = "|".join(str(option + 1) for option in entry.decision["answers"])
            yield (
                EVENTS,
                shared
                | {"step": step["number"], "event": event, "detail": chosen, "recorded_at": at},
            )
        elif kind == "questionnaire":
            for row in _item_rows(step, entry.decision["answers"]):
                yield QUESTIONNAIRES, shared | row | {"recorded_at": at}
    if waiting:
        yield (TRIALS if waiting["block"] else PRACTICE), waiting


def _add_timing(row: Json, by_step: dict[str, Json]) -> None:
    for kind, timing in by_step.items():
        for name, column in _TIMES[kind]:
            if name in timing:
                row[column] = timing[name]
        for name in ("focus_losses", "unfocused_ms"):
            if name in timing:
                row[name] = row.get(name, 0) + timing[name]
        if "reloaded" in timing:
            row["reloaded"] = row.get("reloaded") or timing["reloaded"]


def _item_rows(step: QuestionnaireStep, answers: Json) -> Iterator[Json]:
    place = {"block": step["block"], "trial": step.get("trial"), "questionnaire": step["name"]}
    for position, item in enumerate(step["items"], 1):
        value: Any = answers[item["name"]]
        text, options = None, item["options"]
        opted_out = value == OPTED_OUT and "opt_out" in item
        if opted_out:
            value = None
        elif item["type"] == "text":
            value, text = None, value
        elif options and isinstance(value, list):
            value, text = None, "|".join(options[each - 1] for each in value)
        elif options and value is not None:
            text = options[value - 1]
        yield place | {
            "item": item["name"],
            "position": position,
            "value": value,
            "text": text,
            "opted_out": opted_out,
        }
