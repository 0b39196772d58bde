"""Replay stored runs from their seed and answers, and name whatever differs."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import sqlalchemy as sa

from app.participation.ending import end_step
from app.participation.replay import start_run
from app.storage import log
from app.storage.people import Person
from app.storage.studies import Version
from app.storage.tables import Row
from trustbandit import InputError
from trustbandit.engine import Run
from trustbandit.engine.answers import parse_answer
from trustbandit.engine.run import policy_label


def verify_run(connection: sa.Connection, version: Version, person: Person) -> Iterator[str]:
    """A sentence for each row of this person's that the replay does not give."""
    place = "enrolment"
    try:
        run = start_run(version, person)
        for answer in log.answers_of(connection, person):
            place = _place(run.step)
            if answer.number != run.step["number"]:
                break
            if found := list(_replay(run, answer)):
                yield f"{person.pseudonym}, {place}: {'; '.join(found[:3])}"
    except (InputError, LookupError, TypeError, ValueError, AttributeError, StopIteration) as error:
        yield f"{person.pseudonym}, {place}: cannot be replayed ({type(error).__name__}: {error})"
        return
    if run.step["number"] != person.step_number:
        yield f"{person.pseudonym}, {_place(run.step)}: the answer is missing"
    elif found := list(_summary_differences(connection, version, person, run)):
        yield f"{person.pseudonym}, participant row: {'; '.join(found[:3])}"


def _replay(run: Run, answer: Row) -> Iterator[str]:
    yield from _differences("step", answer.step, run.step)
    entry = run.answer(parse_answer(run.step, answer.decision)[0], answer.timing)
    yield from _differences("", answer.facts, entry.facts)
    yield from _differences("result", answer.result, entry.result)


def _summary_differences(
    connection: sa.Connection, version: Version, person: Person, run: Run
) -> Iterator[str]:
    step: Mapping[str, Any] = (
        end_step(person.step_number, "withdrew") if person.ending == "withdrew" else run.step
    )
    expected = vars(run.tally) | {
        "step": step,
        "ending": step.get("ending"),
        "condition": run.plan.condition,
        "policy_version": policy_label(run.plan),
    }
    yield from _differences("", {name: getattr(person, name) for name in expected}, expected)
    yield from _differences(
        "answers", log.count_answers(connection, person), person.step_number - 1
    )


def _place(step: Mapping[str, Any]) -> str:
    within = f", block {step['block']}, trial {step['trial']}" if "trial" in step else ""
    return f"step {step['number']} ({step['kind']}{within})"


def _differences(name: str, stored: Any, replayed: Any) -> Iterator[str]:
    if stored == replayed:
        return
    if isinstance(stored, dict) and isinstance(replayed, dict):
        for key in stored | replayed:
            yield from _differences(f"{name}.{key}".lstrip("."), stored.get(key), replayed.get(key))
    elif isinstance(stored, list) and isinstance(replayed, list) and len(stored) == len(replayed):
        for index, pair in enumerate(zip(stored, replayed, strict=True)):
            yield from _differences(f"{name}[{index}]", *pair)
    elif not _nearly_equal(name, stored, replayed):
        yield f"{name} is {stored!r:.80}, but the replay gives {replayed!r:.80}"


def _nearly_equal(name: str, stored: Any, replayed: Any) -> bool:
    """Beliefs and true means pass through exp and erf, whose last bits differ between machines."""
    return (
        name.startswith(("policy_", "mean"))
        and isinstance(stored, float)
        and isinstance(replayed, float)
        and math.isclose(stored, replayed, rel_tol=1e-9, abs_tol=2e-6 * name.startswith("policy_"))
    )
