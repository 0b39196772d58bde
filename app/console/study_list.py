"""The list of studies, and letting people into one."""

from collections import Counter

from flask import Blueprint, abort, g, render_template, request
from werkzeug import Response

from app.console.view_helpers import done, log, state_of, whole_number
from app.participation.backend import current_backend
from app.storage import roster, studies
from trustbandit.study.schema import MAX_TARGET

views = Blueprint("studies", __name__)
controls = Blueprint("controls", __name__)

_ACTIONS = {"open": "opened the study", "paused": "paused the study", "closed": "closed the study"}
_TABS = ("monitor", "design", "recruiting", "room", "paying", "data", "log")


@views.get("/")
def home() -> str:
    backend, listed = current_backend(), []
    with backend.database.read() as connection:
        for row in studies.every(connection):
            people: Counter[str] = Counter()
            for group in roster.counts(connection, row.id):
                if group.source == "human":
                    people[group.standing] += group.people
            version = backend.version(connection, row.version_id)
            listed.append((row, version, state_of(connection, row), people))
    return render_template("console/studies.html", studies=listed)


@controls.post("/state")
def set_state() -> Response:
    state, tab = request.form.get("state", ""), request.form.get("tab")
    if state not in _ACTIONS:
        abort(400, "A study can be open, paused or closed.")
    with current_backend().database.write() as connection:
        studies.update(connection, g.study.id, state=state)
        log(connection, _ACTIONS[state])
    return done(
        f"The study is {state}.", f"console.study.{tab if tab in _TABS else 'monitor'}.page"
    )


@controls.post("/target")
def set_target() -> Response:
    given = request.form["target"].strip()
    target = whole_number("target", "The target", MAX_TARGET) if given else None
    with current_backend().database.write() as connection:
        studies.update(connection, g.study.id, target=target)
        log(connection, "set the target", f"{target:,}" if target else "no limit")
    message = f"The target is {target:,}." if target else "The study has no target now."
    return done(message, "console.study.monitor.page")
