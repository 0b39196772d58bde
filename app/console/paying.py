"""Who is owed what, and the batches to pay them from."""

from flask import Blueprint, abort, g, render_template, request
from werkzeug import Response

from app.console.pages import Page, done, hand_over
from app.participation.backend import current_backend
from app.recruiting import payments
from app.recruiting.payment_files import batch_files, file_names
from trustbandit import InputError

views = Blueprint("paying", __name__, url_prefix="/payments")


@views.get("")
def page() -> str:
    unfinished = "unfinished" in request.args
    with current_backend().database.snapshot() as connection:
        owed, timed_out = payments.owed(connection, g.study.id, unfinished)
        batches = payments.batches(connection, g.study.id)
        without_terms = payments.count_without_terms(connection, g.study.id)
    paging = Page(len(owed), 25)
    return render_template(
        "console/paying.html",
        unfinished=unfinished,
        timed_out=len(timed_out),
        without_terms=without_terms,
        owed=owed[paging.offset : paging.offset + paging.size],
        total=payments.total(owed),
        paging=paging,
        batches=[
            (batch, payments.total(batch.payouts), file_names(batch)) for batch in reversed(batches)
        ],
    )


@views.post("/batches")
def make_batch() -> Response:
    with current_backend().database.write() as connection:
        number = payments.create_batch(connection, g.study, "unfinished" in request.form)
    if number is None:
        raise InputError("Nobody is waiting to be listed, so no batch was made.")
    return done(f"Batch {number} is ready to download below. Pay it once.")


@views.post("/download")
def download() -> Response:
    name = request.form["file"]
    with current_backend().database.snapshot() as connection:
        batches = payments.batches(connection, g.study.id)
    for batch in batches:
        if name in (files := batch_files(batch)):
            return hand_over("payment list", name, files[name])
    abort(404, "There is no such payment list.")
