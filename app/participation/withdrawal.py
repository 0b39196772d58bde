"""Leaving a study, with or without erasure, and the person's copy of their consent."""

from app.erasure import erase_person
from app.participation.answering import authenticate
from app.participation.presenting import end_step, erased_step, present
from app.site import Site
from app.storage import erasures, log, people
from app.storage.tables import now
from trustbandit.run import Json
from trustbandit.run.answers import Body
from trustbandit.run.pages import page_html


class Withdrawal(Body):
    erase: bool = False


def withdraw(site: Site, token: str, request: Withdrawal) -> Json:
    with site.database.read() as connection:
        if erased := erasures.by_token(connection, token):
            return {"step": erased_step(site.version(connection, erased.version_id), None)}
        person, version = authenticate(site, connection, token)
        external_id = people.external_id_of(connection, person.id)
    site.runs.drop(person)
    if request.erase:
        erase_person(site, person, token)
        site.scrubber.request()
        return {"step": erased_step(version, external_id)}
    with site.database.write() as connection:
        latest = people.by_id(connection, person.id, lock=True)
        if latest and not latest.ending:
            at, step = now(), end_step(latest.step_number, "withdrew")
            people.update(connection, latest.id, ending="withdrew", ended_at=at, step=step)
            log.add_event(connection, latest, "withdrew", at)
        person, version = authenticate(site, connection, token)
        return {"step": present(connection, version, person, person.step)}


def consent_copy(site: Site, token: str) -> Json:
    with site.database.read() as connection:
        person, version = authenticate(site, connection, token)
    return {
        "participant": person.pseudonym,
        "html": page_html(version.study, "consent_md"),
        "consented_at": person.consented_at.isoformat(timespec="seconds"),
    }
