"""Who is owed what, and the batches to pay them from."""

from flask import Blueprint, abort, g, render_template, request
from werkzeug import Response

from app.console.view_helpers import Page, done, hand_over
from app.participation.backend import current_backend
from app.recruiting import amounts_due
from app.recruiting.payment_files import batch_files, file_names
from trustbandit import InputError

views = Blueprint("paying", __name__, url_prefix="/payments")


@views.get("")
def page() -> str:
    unfinished = "unfinished" in request.args
    with current_backend().database.snapshot() as connection:
        owed, timed_out = amounts_due.unlisted(connection, g.study.id, unfinished)
        batches = amounts_due.batches(connection, g.study.id)
        without_terms = amounts_due.count_without_terms(connection, g.study.id)
    paging = Page(len(owed), 25)
    return render_template(
        "console/paying.html",
        unfinished=unfinished,
        timed_out=len(timed_out),
        without_terms=without_terms,
        owed=owed[paging.offset : paging.offset + paging.size],
        total=amounts_due.total(owed),
        paging=paging,
        batches=[
            (batch, amounts_due.total(batch.payments), file_names(batch))
            for batch in reversed(batches)
        ],
    )


@views.post("/batches")
def make_batch() -> Response:
    with current_backend().database.write() as connection:
        number = amounts_due.create_batch(connection, g.study, "unfinished" in request.form)
    if number is None:
        raise InputError("Nobody is waiting to be listed, so no batch was made.")
    return done(f"Batch {number} is ready to download below. Pay it once.")


@views.post("/download")
def download() -> Response:
    name = request.form["file"]
    with current_backend().database.snapshot() as connection:
        batches = amounts_due.batches(connection, g.study.id)
    for batch in batches:
        if name in (files := batch_files(batch)):
            return hand_over("payment list", name, files[name])
    abort(404, "There is no such payment list.")
