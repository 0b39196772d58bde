"""A stored person's row of the participants table, and their events."""

from collections.abc import Iterable, Iterator
from dataclasses import fields
from datetime import datetime
from typing import Any

from app.storage.people import Person, status_of
from trustbandit.engine.signs import Signs, looks_automated
from trustbandit.study import Plan

Row = dict[str, Any]
_COPIED = (
    "person",
    "condition",
    "assignment_block",
    "returned_late",
    "n_trials",
    "points",
    "quiz_attempts",
    "failed_checks",
    "consented_at",
    "ended_at",
    "policy_version",
    "software_version",
)


def standing(person: Person, study_version: int, at: datetime) -> Row:
    """The columns that the participants table and every trial share."""
    return {
        "participant": person.pseudonym,
        "status": status_of(person, at),
        "source": person.source,
        "study_version": study_version,
        "excluded_reason": person.excluded_reason,
    }


def participant_row(person: Person, plan: Plan, shared: Row) -> Row:
    row = shared | {name: getattr(person, name) for name in _COPIED} | plan_columns(plan)
    if person.device or person.webdriver:  # else the page reported nothing, which is not zero
        row |= {sign.name: getattr(person, sign.name) for sign in fields(Signs)}
        row["automation_flag"] = looks_automated(person)
    return row


def plan_columns(plan: Plan) -> Row:
    return {f"factor_{factor}": level for factor, level in plan.factor_levels.items()}


def event_rows(person: Person, events: Iterable[Any], shared: Row) -> Iterator[Row]:
    for event in events:
        yield shared | event._asdict()
    if shared["status"] == "timed_out":
        yield shared | {
            "step": person.step_number,
            "event": "timed_out",
            "gap_seconds": (person.expires_at - person.last_seen_at).total_seconds(),
            "recorded_at": person.expires_at,
        }
