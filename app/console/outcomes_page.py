"""Outcomes by condition, which stay hidden until someone asks."""

import json
from contextlib import suppress

from flask import Blueprint, g, render_template, session
from werkzeug import Response

from app.console.building import look_up, request_build
from app.console.view_helpers import done, log
from app.participation.backend import current_backend

views = Blueprint("outcomes", __name__)


@views.get("/outcomes")
def page() -> str:
    backend, build, rows = current_backend(), None, None
    if g.unblinded:
        with backend.database.read() as connection:
            build, files = look_up(backend, connection, g.study.id, "outcomes")
        with suppress(FileNotFoundError):  # someone was erased this very moment
            rows = json.loads(files[0].read_text(encoding="utf-8")) if files else None
    return render_template("console/outcomes.html", build=build, rows=rows)


@views.post("/outcomes")
def reveal() -> Response:
    backend = current_backend()
    with backend.database.write() as connection:
        log(connection, "looked at outcomes by condition")
    session["unblinded"] = sorted({*session.get("unblinded", ()), g.study.id})
    request_build(backend, g.study, "outcomes")
    return done()


@views.post("/outcomes/hide")
def hide() -> Response:
    session["unblinded"] = [each for each in session.get("unblinded", ()) if each != g.study.id]
    return done("Outcomes and people's conditions are hidden again.")
