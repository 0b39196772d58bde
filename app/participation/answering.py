"""Take an answer: store it once, and confirm it only when it is on disk."""

from collections.abc import Mapping
from contextlib import suppress
from datetime import datetime
from functools import partial
from typing import Any

import sqlalchemy as sa

from app.participation.backend import Backend
from app.participation.bot_replies import hide_codes
from app.participation.ending import opens_at, present
from app.participation.presenting import public_study
from app.participation.refusal import Refusal
from app.participation.replay import CachedRun, catch_up, expiry
from app.participation.wizard_input import settled_input
from app.storage import log, people
from app.storage.database import StorageUnavailableError
from app.storage.people import Person
from app.storage.studies import Version
from app.storage.tables import now
from trustbandit import InputError
from trustbandit.engine import Entry, Json, Step
from trustbandit.engine.answers import parse_answer, sent_part
from trustbandit.engine.steps import Decision

SEND_THE_TOKEN = "Send the token from enrolment as Authorization: Bearer TOKEN."


def authenticate(backend: Backend, connection: sa.Connection, token: str) -> tuple[Person, Version]:
    person = people.by_token(connection, token)
    if person is None:
        raise Refusal("bad_token", SEND_THE_TOKEN)
    return person, backend.version(connection, person.version_id)


def current_step(backend: Backend, token: str) -> Json:
    with backend.database.read() as connection:
        person, version = authenticate(backend, connection, token)
        step = present(connection, version, person, person.step)
    if not person.ending:
        # Neither a full disk nor an erasure just now may keep the page from its step.
        harmless = (StorageUnavailableError, sa.exc.IntegrityError)
        with suppress(*harmless), backend.database.write() as connection:
            log.add_reload(connection, person, now())
    return {"participant": person.pseudonym, "step": step, "study": public_study(version, person)}


def submit(
    backend: Backend, token: str, number: int, body: Any, *, say_current: bool = False
) -> Json:
    """The work is done outside the write lock; whoever commits first wins the step."""
    cached = backend.runs.take(token)
    if cached and cached.run.step["number"] == number:
        # Nothing is read first. A refusal may rest on an outdated run, so it is left to below.
        with suppress(Refusal):
            if reply := _answer(backend, token, cached, body):
                return reply
            cached = None
    # The loser of a race goes round once more, and finds the step answered.
    while True:
        with backend.database.read() as connection:
            person, version = authenticate(backend, connection, token)
            if number != person.step_number or person.ending:
                if cached and not person.ending:
                    backend.runs.keep(token, cached)
                return _repeat(connection, version, person, number, body, say_current)
            _parse(person.step, body)  # a bad answer is not worth a replay
            cached = catch_up(connection, version, person, cached)
        if reply := _answer(backend, token, cached, body):
            return reply
        cached = None


def _parse(step: Step, body: Any) -> tuple[Decision, Json]:
    try:
        return parse_answer(step, body)
    except InputError as error:
        raise Refusal("invalid", str(error)) from None


def _answer(backend: Backend, token: str, cached: CachedRun, body: Any) -> Json | None:
    """The reply, once the answer is on disk. None, and `cached` spoilt, if it was outdated."""
    at, current = now(), cached.run.step
    if current["kind"] == "wait" and at < opens_at(current, cached.last_seen_at, cached.source):
        raise Refusal("too_early", "The next part of the study has not opened yet.")
    decision, timing = _parse(current, body)
    if current["kind"] == "thinking":
        who = cached.participant_id
        given = settled_input(backend.database, cached.version, who, current["number"])
        if given is None:
            raise Refusal("too_early", "The robot is still thinking.")
        decision = {"wizard": given}
    entry = cached.run.answer(decision, timing)
    expires_at = expiry(cached.version, cached.run.step, at)
    step = backend.database.write_shared(partial(_store, cached, entry, at, expires_at))
    if step is None:
        return None
    if step["kind"] != "end":
        cached.expires_at, cached.last_seen_at = expires_at, at
        backend.runs.keep(token, cached)
    return hide_codes(cached.version, cached.source, {"result": entry.result, "step": step})


def _store(
    cached: CachedRun, entry: Entry, at: datetime, expires_at: datetime, connection: sa.Connection
) -> Mapping[str, Any] | None:
    who, step = cached.participant_id, cached.run.step
    values = vars(cached.run.tally) | {
        "step_number": step["number"],
        "step": step,
        "last_seen_at": at,
        "expires_at": expires_at,
        "policy_version": cached.policy_version,
    }
    if step["kind"] == "end":
        values |= {"ending": step["ending"], "ended_at": at}
    latecomer = people.by_id(connection, who) if cached.expires_at < at else None
    if latecomer:
        values["returned_late"] = True
    if not log.append(connection, who, cached.expires_at, entry, values):
        return None
    if latecomer:
        log.add_event(connection, latecomer, "timed_out", cached.expires_at)
        log.add_event(connection, latecomer, "returned", at)
    if step["kind"] in ("end", "wait") and (person := people.by_id(connection, who)):
        return present(connection, cached.version, person, step)
    return step


def _repeat(
    connection: sa.Connection,
    version: Version,
    person: Person,
    number: int,
    body: Any,
    say_current: bool,
) -> Json:
    """The reply that this answer got before, if it is the same answer."""
    stored = list(log.answers_of(connection, person, number, number + 2)) if number > 0 else []
    with suppress(InputError):
        if stored and parse_answer(stored[0].step, body)[0] == sent_part(stored[0].decision):
            following = stored[1].step if len(stored) > 1 else person.step
            step = present(connection, version, person, following)
            reply = {"result": stored[0].result, "step": step}
            if say_current and len(stored) > 1:  # the run has moved on since, as in another tab
                reply["current"] = present(connection, version, person, person.step)
            return hide_codes(version, person.source, reply)
    raise Refusal(
        "out_of_turn",
        "This is not the current step, and not a repeat of a stored answer.",
        step=present(connection, version, person, person.step),
    )
