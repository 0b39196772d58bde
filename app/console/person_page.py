"""One person: their trials, a note, exclusion, a resume link and erasure."""

import sqlalchemy as sa
from flask import Blueprint, abort, g, render_template, request
from werkzeug import Response

from app.console.cells import Cells
from app.console.links import current_links
from app.console.view_helpers import Page, done, log, words
from app.participation.backend import current_backend
from app.participation.ending import earnings
from app.participation.erasure import erase_person
from app.storage import log as answer_log
from app.storage import logged_trials, people, roster
from app.storage.credentials import new_secret
from app.storage.people import Person
from trustbandit import InputError

views = Blueprint("person", __name__, url_prefix="/people/<pseudonym>")

LONGEST_NOTE = 5000
LONGEST_REASON = 200


@views.get("")
def page(pseudonym: str, resume_secret: str | None = None) -> str:
    backend = current_backend()
    with backend.database.snapshot() as connection:
        person = _find(connection, pseudonym)
        version = backend.version(connection, person.version_id)
        paging = Page(logged_trials.count_of(connection, person.id), 100)
        played = logged_trials.of_person(connection, person.id, paging.offset, paging.size)
        cells = Cells(backend, connection, [person])
        events = answer_log.events_of(connection, person.id)
    return render_template(
        "console/person.html",
        person=person,
        version=version,
        plan=version.plan(person),
        cells=cells,
        earned=earnings(version, person, person.ending),
        paging=paging,
        trials=played,
        events=events,
        links=current_links(),
        resume_secret=resume_secret,
        longest={"note": LONGEST_NOTE, "reason": LONGEST_REASON},
    )


@views.post("/note")
def note(pseudonym: str) -> Response:
    _change(pseudonym, "wrote a note", note=words("note", "A note", LONGEST_NOTE) or None)
    return done("The note is saved.", pseudonym=pseudonym)


@views.post("/exclude")
def exclude(pseudonym: str) -> Response:
    if not (reason := words("reason", "A reason", LONGEST_REASON)):
        raise InputError("Give a reason for the exclusion. It goes into the data and the report.")
    _change(pseudonym, "excluded a person", reason, excluded_reason=reason)
    return done("Excluded. Their data is kept, and their place is free.", pseudonym=pseudonym)


@views.post("/include")
def include(pseudonym: str) -> Response:
    _change(pseudonym, "took back an exclusion", excluded_reason=None)
    return done("They count again.", pseudonym=pseudonym)


@views.post("/resume")
def resume(pseudonym: str) -> str:
    secret = new_secret()
    with current_backend().database.write() as connection:
        person = _find(connection, pseudonym, lock=True)
        people.add_token(connection, person.id, secret)
        log(connection, "made a resume link", participant_id=person.id)
    return page(pseudonym, secret)


@views.post("/erase")
def erase(pseudonym: str) -> str:
    backend = current_backend()
    with backend.database.read() as connection:
        person = _find(connection, pseudonym)
    if request.form.get("pseudonym", "").strip().upper() != person.pseudonym:
        raise InputError(f"Nothing was erased. To erase this person, type {person.pseudonym}.")
    erasure = erase_person(backend, person)
    backend.scrubber.request()
    return render_template("console/erased.html", pseudonym=pseudonym, erasure=erasure)


def _find(connection: sa.Connection, pseudonym: str, *, lock: bool = False) -> Person:
    person = roster.find(connection, g.study.id, pseudonym)
    if person is None or (lock and not people.by_id(connection, person.id, lock=True)):
        abort(404, "This study has no such person. They may have been erased.")
    return person


def _change(pseudonym: str, action: str, detail: str = "", **values: str | None) -> None:
    with current_backend().database.write() as connection:
        person = _find(connection, pseudonym, lock=True)
        people.update(connection, person.id, **values)
        log(connection, action, detail, participant_id=person.id)
