"""Downloads: the export, the workbook, the report, and the recruiters' IDs apart from them."""

import io
from contextlib import suppress

from flask import Blueprint, g, render_template, request
from werkzeug import Response

from app.console.building import look_up, request_build
from app.console.view_helpers import done, hand_over, log
from app.export.stored_study import write_ids
from app.export.xlsx import check_fits
from app.participation.backend import current_backend
from app.storage import erasures, roster
from trustbandit import InputError

views = Blueprint("data", __name__, url_prefix="/data")

KINDS = ("export", "workbook", "report")
_KIND = f"<any({', '.join(KINDS)}):kind>"


@views.get("")
def page() -> str:
    backend = current_backend()
    with backend.database.read() as connection:
        downloads = {kind: look_up(backend, connection, g.study.id, kind) for kind in KINDS}
        outdated = [
            kind
            for kind, (build, files) in downloads.items()
            if build and files and roster.changed_since(connection, g.study.id, build.began)
        ]
        erased = erasures.count(connection, g.study.id)
    return render_template(
        "console/data.html", downloads=downloads, outdated=outdated, erased=erased
    )


@views.post(f"/{_KIND}/build")
def build(kind: str) -> Response:
    backend = current_backend()
    with backend.database.write() as connection:
        n_trials = roster.total_trials(connection, g.study.id)
        if kind == "workbook":
            check_fits("trials", n_trials)
        if kind == "report" and not n_trials:
            raise InputError("Nobody has played a trial yet, so there is nothing to report on.")
        log(connection, f"asked for the {kind}")
    request_build(backend, g.study, kind)
    return done()


@views.post(f"/{_KIND}/download")
def download(kind: str) -> Response:
    backend = current_backend()
    with backend.database.read() as connection:
        _, files = look_up(backend, connection, g.study.id, kind)
    for file in files:
        if file.name == request.form.get("file"):
            with suppress(FileNotFoundError):  # someone was erased this very moment
                return hand_over(kind, file.name, file)
    raise InputError(f"That {kind} is gone: it is being rebuilt, or someone in it was erased.")


@views.post("/ids")
def ids() -> Response:
    text = io.StringIO()
    with current_backend().database.read() as connection:
        if not write_ids(connection, g.study.id, text):
            raise InputError("Nobody has come with a recruiter's ID, so there is no list.")
    name = f"{g.study.name}-recruiter-ids.csv"
    return hand_over("list of recruiters' IDs", name, text.getvalue().encode())
