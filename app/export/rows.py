"""One person's log as rows of the exported tables."""

from collections.abc import Iterable, Iterator
from datetime import datetime
from typing import Any

from app.storage.people import Person, status_of
from trustbandit.columns import EVENTS, PRACTICE, QUESTIONNAIRES, RATINGS, TRIALS, Table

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


def participant_row(person: Person, shared: Row) -> Row:
    return shared | {name: getattr(person, name) for name in _COPIED}


def answer_rows(answers: Iterable[Any], shared: Row) -> Iterator[tuple[Table, Row]]:
    waiting: Row | None = None  # a trial is held back until it is known whether a rating follows
    pick_timing: Row = {}
    for answer in answers:
        step, base = answer.step, shared | {"recorded_at": answer.recorded_at}
        if step["kind"] == "rating":
            rating = {"rating": round(answer.decision["rating"] / 100, 10)}
            place = {"block": step["block"], "trial": step["trial"]}
            yield RATINGS, base | answer.facts | answer.timing | place | rating
            waiting = waiting and waiting | rating
        if waiting:
            yield (TRIALS if waiting["block"] else PRACTICE), waiting
            waiting = None
        match step["kind"]:
            case "pick":
                pick_timing = answer.timing
            case "trial":
                waiting = base | answer.facts | _trial_timing(pick_timing, answer.timing)
                pick_timing = {}
            case "quiz":
                event = "quiz_passed" if answer.result["passed"] else "quiz_failed"
                chosen = "|".join(str(option + 1) for option in answer.decision["answers"])
                yield EVENTS, base | {"step": step["number"], "event": event, "detail": chosen}
            case "questionnaire":
                for row in item_rows(step, answer.decision["answers"]):
                    yield QUESTIONNAIRES, base | row
    if waiting:
        yield (TRIALS if waiting["block"] else PRACTICE), waiting


def _trial_timing(pick: Row, trial: Row) -> Row:
    timing = {"rt_ms": trial.get("rt_ms"), "own_rt_ms": pick.get("rt_ms")}
    for name, combine in (("focus_losses", sum), ("unfocused_ms", sum), ("reloaded", any)):
        reported = [part[name] for part in (pick, trial) if name in part]
        timing[name] = combine(reported) if reported else None
    return timing


def item_rows(step: Row, answers: Row) -> Iterator[Row]:
    for item in step["items"]:
        value, text = answers[item["name"]], None
        if item["type"] == "text":
            value, text = None, value
        elif item["type"] == "choice" and value is not None:
            text = item["options"][value - 1]
        place = {"block": step["block"], "questionnaire": step["name"], "item": item["name"]}
        yield place | {"value": value, "text": text}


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
