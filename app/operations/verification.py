"""Replay stored runs from their seed and answers, and name whatever differs."""

import math
import re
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
from trustbandit.engine.answers import parse_answer, sent_part
from trustbandit.engine.run import policy_label
from trustbandit.engine.steps import Advice
from trustbandit.policies.registry import BUILT_IN


def other_policy_versions(version: Version, person: Person) -> str | None:
    """Says so if a plug-in has been replaced since the person met it. Built-in versions stay."""
    met, installed = person.policy_version, policy_label(version.plan(person))
    if met == installed or _without_plugin_versions(met) != _without_plugin_versions(installed):
        return None
    return f"{person.pseudonym} met {met}, and {installed} is installed"


def _without_plugin_versions(label: str) -> set[str]:
    policies = re.split(r"\|| then ", label)
    return {
        each if each.partition("@")[0] in BUILT_IN else each.partition("@")[0] for each in policies
    }


def verify_run(connection: sa.Connection, version: Version, person: Person) -> Iterator[str]:
    """A sentence for each row of this person's that the replay does not give."""
    place = "enrolment"
    try:
        run = start_run(version, person)
        as_logged = bool(other_policy_versions(version, person))
        for answer in log.answers_of(connection, person):
            place = _place(run.step)
            if answer.number != run.step["number"]:
                break
            if found := list(_replay(run, answer, as_logged)):
                yield f"{person.pseudonym}, {place}: {'; '.join(found[:3])}"
    except (InputError, LookupError, TypeError, ValueError, AttributeError, StopIteration) as error:
        yield f"{person.pseudonym}, {place}: cannot be replayed ({type(error).__name__}: {error})"
        return
    if run.step["number"] != person.step_number:
        yield f"{person.pseudonym}, {_place(run.step)}: the answer is missing"
    elif found := list(_summary_differences(connection, version, person, run, as_logged)):
        yield f"{person.pseudonym}, participant row: {'; '.join(found[:3])}"


def _replay(run: Run, answer: Row, as_logged: bool) -> Iterator[str]:
    """`as_logged` takes the advice and the beliefs from the log, and checks all else."""
    if as_logged:
        run.adopt(_with_advice_of(answer.step, run.step))
    yield from _differences("step", answer.step, run.step)
    decision = parse_answer(run.step, sent_part(answer.decision))[0]
    if run.step["kind"] == "thinking":
        decision["wizard"] = answer.decision.get("wizard", {})
    entry = run.answer(decision, answer.timing)
    for difference in _differences("", answer.facts, entry.facts):
        if not (as_logged and difference.startswith(("policy_", "robot_pick", "suggested"))):
            yield difference
    yield from _differences("result", answer.result, entry.result)


def _with_advice_of(logged: Mapping[str, Any], step: Mapping[str, Any]) -> Mapping[str, Any]:
    return {**step, **{key: logged[key] for key in Advice.__annotations__ if key in logged}}


def _summary_differences(
    connection: sa.Connection, version: Version, person: Person, run: Run, as_logged: bool
) -> Iterator[str]:
    step: Mapping[str, Any] = (
        end_step(person.step_number, "withdrew") if person.ending == "withdrew" else run.step
    )
    expected = vars(run.tally) | {
        "step": _with_advice_of(person.step, step) if as_logged else step,
        "ending": step.get("ending"),
        "condition": run.plan.condition,
        "policy_version": person.policy_version if as_logged else policy_label(run.plan),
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
