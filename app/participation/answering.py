"""Take an answer: store it once, and confirm it only when it is on disk."""

from contextlib import suppress
from datetime import timedelta
from typing import Any

import sqlalchemy as sa

from app.participation.presenting import present, public_study
from app.participation.refusal import Refusal
from app.site import Site
from app.storage import log, people
from app.storage.database import StorageUnavailableError
from app.storage.people import Person
from app.storage.studies import Version
from app.storage.tables import now
from trustbandit import InputError
from trustbandit.assignment import policy_label
from trustbandit.run import Entry, Json, Run
from trustbandit.run.answers import parse_answer


def authenticate(site: Site, connection: sa.Connection, token: str) -> tuple[Person, Version]:
    person = people.by_token(connection, token)
    if person is None:
        raise Refusal("bad_token", "Send the token from enrolment as Authorization: Bearer TOKEN.")
    return person, site.version(connection, person.version_id)


def current_step(site: Site, token: str) -> Json:
    with site.database.read() as connection:
        person, version = authenticate(site, connection, token)
        step = present(connection, version, person, person.step)
    if not person.ending:
        # Neither a full disk nor an erasure just now may keep the page from its step.
        harmless = (StorageUnavailableError, sa.exc.IntegrityError)
        with suppress(*harmless), site.database.write() as connection:
            log.add_reload(connection, person, now())
    return {"participant": person.pseudonym, "step": step, "study": public_study(version)}


def submit(site: Site, token: str, number: int, body: Any) -> Json:
    """The work is done outside the write lock; whoever commits first wins the step."""
    while True:
        with site.database.read() as connection:
            person, version = authenticate(site, connection, token)
            if number != person.step_number or person.ending:
                return _repeat(connection, version, person, number, body)
            try:
                decision, timing = parse_answer(person.step, body)
            except InputError as error:
                raise Refusal("invalid", str(error)) from None
            run = site.runs.take(connection, version, person)
        entry = run.answer(decision, timing)
        # The loser of a race goes round once more, and finds the step answered.
        if reply := _commit(site, version, person, run, entry):
            return reply


def _commit(site: Site, version: Version, person: Person, run: Run, entry: Entry) -> Json | None:
    at, step = now(), run.step
    late = person.expires_at < at
    values = vars(run.tally) | {
        "step_number": step["number"],
        "step": step,
        "last_seen_at": at,
        "expires_at": at + timedelta(minutes=version.study.recruitment.timeout_minutes),
    }
    if late:
        values["returned_late"] = True
    if step["kind"] == "end":
        values |= {"ending": step["ending"], "ended_at": at}
    if not person.policy_version.endswith(label := policy_label(version.study, run.assignment)):
        values["policy_version"] = f"{person.policy_version} then {label}"
    with site.database.write() as connection:
        if not log.advance(connection, person, values):
            return None
        log.append(connection, person, entry, at)
        if late:
            log.add_event(connection, person, "timed_out", person.expires_at)
            log.add_event(connection, person, "returned", at)
        if step["kind"] == "end":
            # `person` was read before this answer, but a last answer never earns points.
            step = present(connection, version, person, step)
    if step["kind"] != "end":
        site.runs.keep(person, run)
    return {"result": entry.result, "step": step}


def _repeat(
    connection: sa.Connection, version: Version, person: Person, number: int, body: Any
) -> Json:
    """The reply that this answer got before, if it is the same answer."""
    stored = list(log.answers_of(connection, person, number, number + 2)) if number > 0 else []
    with suppress(InputError):
        if stored and parse_answer(stored[0].step, body)[0] == stored[0].decision:
            following = stored[1].step if len(stored) > 1 else person.step
            step = present(connection, version, person, following)
            return {"result": stored[0].result, "step": step}
    raise Refusal(
        "out_of_turn",
        "This is not the current step, and not a repeat of a stored answer.",
        step=present(connection, version, person, person.step),
    )
