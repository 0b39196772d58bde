"""Who is owed what, and the batches to pay them from."""

from flask import Blueprint, abort, g, render_template, request
from werkzeug import Response

from app import payments
from app.console.pages import Page, done, hand_over
from app.payment_files import batch_files
from app.site import current_site
from trustbandit import InputError

views = Blueprint("paying", __name__, url_prefix="/payments")


@views.get("")
def page() -> str:
    unfinished = "unfinished" in request.args
    with current_site().database.snapshot() as connection:
        with_timed_out = payments.owed(connection, g.study.id, unfinished=True)
        batches = payments.batches(connection, g.study.id)
        without_terms = payments.count_without_terms(connection, g.study.id)
    timed_out = sum(each.status == "timed_out" for each in with_timed_out)
    owed = [each for each in with_timed_out if unfinished or each.status != "timed_out"]
    paging = Page(len(owed), 25)
    return render_template(
        "console/paying.html",
        unfinished=unfinished,
        timed_out=timed_out,
        without_terms=without_terms,
        owed=owed[paging.offset : paging.offset + paging.size],
        total=payments.total(owed),
        paging=paging,
        batches=[
            (
                batch,
                payments.total(batch.payouts),
                {_label(name): name for name in batch_files(batch)},
            )
            for batch in reversed(batches)
        ],
    )


@views.post("/batches")
def make_batch() -> Response:
    with current_site().database.write() as connection:
        number = payments.create_batch(connection, g.study, "unfinished" in request.form)
    if number is None:
        raise InputError("Nobody is waiting to be listed, so no batch was made.")
    return done(f"Batch {number} is ready to download below. Pay it once.")


@views.post("/download")
def download() -> Response:
    name = request.form["file"]
    with current_site().database.snapshot() as connection:
        batches = payments.batches(connection, g.study.id)
    for batch in batches:
        if name in (files := batch_files(batch)):
            return hand_over("payment list", name, files[name])
    abort(404, "There is no such payment list.")


def _label(file: str) -> str:
    *_, kind, number = file.removesuffix(".csv").split("-")
    labels = {"prolific": f"Prolific list {number}", "returned": f"Fee list {number}"}
    return "Sheet" if number == "sheet" else labels[kind]
