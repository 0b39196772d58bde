"""The page on which an operator gives the robot's advice or words."""

from datetime import timedelta

from flask import Blueprint, current_app, flash, g, render_template, request
from werkzeug import Response

from app.console.view_helpers import done
from app.lab import wizard
from app.lab.waiting import current_waiting
from app.participation.backend import current_backend
from app.storage import seats, wizard_inputs
from app.storage.tables import now
from trustbandit import InputError
from trustbandit.study.lab import MAX_LINE

views = Blueprint("wizard", __name__, url_prefix="/wizard")

MOST_PEOPLE = 50
_NOTE_PRESENCE_EVERY = timedelta(seconds=3)


@views.get("")
def page() -> str:
    backend, runs = current_backend(), current_app.extensions["wizards_runs"]
    seat = request.args.get("seat")
    with backend.database.read() as connection:
        seen_at = wizard_inputs.seen_at(connection, g.study.id)
        desks = [
            (
                person,
                wizard.request_of(backend, runs, connection, person),
                wizard_inputs.count_unanswered(connection, person.id),
            )
            for person in seats.people_in_mid_run(connection, g.study.id, MOST_PEOPLE)
            if seat in (None, person.seat)
        ]
    if seen_at is None or now() - seen_at > _NOTE_PRESENCE_EVERY:
        with backend.database.write() as connection:
            wizard_inputs.mark_present(connection, g.study.id)
    return render_template("console/wizard.html", desks=desks, seat=seat, longest=MAX_LINE)


@views.post("")
def give() -> Response:
    form = request.form
    try:
        person = wizard.give(
            current_backend(),
            current_app.extensions["wizards_runs"],
            form["person"],
            form.get("step", 0, type=int),
            form.get("arm", type=int),
            form.get("words", "").strip() or form.get("phrase", ""),
        )
        current_waiting().wake(f"wizard {person.id}")
    except InputError as error:
        flash(str(error), "error")
    return done(seat=request.args.get("seat"))
