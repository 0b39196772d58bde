"""Leaving a study, with or without erasure, and the person's copy of their consent."""

import sqlalchemy as sa

from app.participation import erasure
from app.participation.answering import authenticate
from app.participation.backend import Backend
from app.participation.bot_replies import hide_codes
from app.participation.ending import end_step, erased_step, present
from app.storage import erasures, log, people
from app.storage.tables import now
from trustbandit.engine import Json
from trustbandit.engine.answers import Body
from trustbandit.engine.pages import page_html


class Withdrawal(Body):
    erase: bool = False


def withdraw(backend: Backend, token: str, request: Withdrawal) -> Json:
    with backend.database.read() as connection:
        if repeated := _step_after_erasure(backend, connection, token):
            return {"step": repeated}
        person, version = authenticate(backend, connection, token)
    with backend.database.write() as connection:
        erasure.lock_study(connection, person.study_id)
        people.by_id(connection, person.id, lock=True)
        if repeated := _step_after_erasure(backend, connection, token):
            return {"step": repeated}
        person, version = authenticate(backend, connection, token)
        if request.erase:
            external_id = people.external_id_of(connection, person.id)
            step = erased_step(version, person, external_id)
            done = erasure.erase_within(backend, connection, person, token)
            erasures.keep_last_step(connection, person, erased_step(version, person))
        else:
            if not person.ending:
                at, last = now(), end_step(person.step_number, "withdrew")
                people.update(connection, person.id, ending="withdrew", ended_at=at, step=last)
                log.add_event(connection, person, "withdrew", at)
                person, _ = authenticate(backend, connection, token)
            step = present(connection, version, person, person.step)
    backend.runs.drop(person)
    if request.erase:
        erasure.clear_away(backend, person, done)
        backend.scrubber.request()
    return {"step": step}


def _step_after_erasure(backend: Backend, connection: sa.Connection, token: str) -> Json | None:
    # A stored run comes first: its token may have opened an erased one before it.
    if people.by_token(connection, token) or not (erased := erasures.by_token(connection, token)):
        return None
    return erased.last_step or erased_step(backend.version(connection, erased.version_id))


def consent_copy(backend: Backend, token: str) -> Json:
    with backend.database.read() as connection:
        person, version = authenticate(backend, connection, token)
    return {
        "participant": person.pseudonym,
        "html": hide_codes(version, person.source, page_html(version.study, "consent_md")),
        "consented_at": person.consented_at.isoformat(timespec="seconds"),
    }
