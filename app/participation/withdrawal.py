"""Leaving a study, with or without erasure, and the person's copy of their consent."""

from app.participation.answering import authenticate
from app.participation.backend import Backend
from app.participation.ending import end_step, erased_step, present
from app.participation.erasure import erase_person
from app.storage import erasures, log, people
from app.storage.tables import now
from trustbandit.engine import Json
from trustbandit.engine.answers import Body
from trustbandit.engine.pages import page_html


class Withdrawal(Body):
    erase: bool = False


def withdraw(backend: Backend, token: str, request: Withdrawal) -> Json:
    with backend.database.read() as connection:
        if erased := erasures.by_token(connection, token):
            return {"step": erased_step(backend.version(connection, erased.version_id), None)}
        person, version = authenticate(backend, connection, token)
        external_id = people.external_id_of(connection, person.id)
    backend.runs.drop(person)
    if request.erase:
        erase_person(backend, person, token)
        backend.scrubber.request()
        return {"step": erased_step(version, external_id)}
    with backend.database.write() as connection:
        latest = people.by_id(connection, person.id, lock=True)
        if latest and not latest.ending:
            at, step = now(), end_step(latest.step_number, "withdrew")
            people.update(connection, latest.id, ending="withdrew", ended_at=at, step=step)
            log.add_event(connection, latest, "withdrew", at)
        person, version = authenticate(backend, connection, token)
        return {"step": present(connection, version, person, person.step)}


def consent_copy(backend: Backend, token: str) -> Json:
    with backend.database.read() as connection:
        person, version = authenticate(backend, connection, token)
    return {
        "participant": person.pseudonym,
        "html": page_html(version.study, "consent_md"),
        "consented_at": person.consented_at.isoformat(timespec="seconds"),
    }
