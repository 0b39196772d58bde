"""Who is owed what, and the batches to pay them from."""

from flask import Blueprint, abort, g, render_template, request
from werkzeug import Response

from app.console.view_helpers import Page, done, hand_over
from app.participation.backend import current_backend
from app.participation.ending import every_payment
from app.recruiting import amounts_due
from app.recruiting.payment_files import batch_files
from app.storage import claims, listings
from trustbandit import InputError

views = Blueprint("paying", __name__, url_prefix="/payments")


@views.get("")
def page() -> str:
    unfinished, backend = "unfinished" in request.args, current_backend()
    amounts_due.share_with_ledger(backend)
    with backend.database.snapshot() as connection:
        owed, timed_out = amounts_due.unlisted(connection, g.study.id, unfinished)
        batches = amounts_due.batches(connection, g.study.id)
        without_terms = amounts_due.count_without_terms(connection, g.study.id)
        claimed = set(claims.of_study(connection, g.study.id))
        on_prolific = bool(listings.of_study(connection, g.study.id))
    paging = Page(len(owed), 25)
    return render_template(
        "console/paying.html",
        pays=bool(every_payment(g.version)),
        claimed=claimed,
        on_prolific=on_prolific,
        unfinished=unfinished,
        timed_out=len(timed_out),
        without_terms=without_terms,
        owed=owed[paging.offset : paging.offset + paging.size],
        total=amounts_due.total(each.line for each in owed),
        paging=paging,
        batches=[
            (batch, amounts_due.total(batch.lines), batch_files(g.study.name, batch, payments))
            for batch, payments in reversed(batches)
        ],
    )


@views.post("/batches")
def make_batch() -> Response:
    backend = current_backend()
    amounts_due.share_with_ledger(backend)
    with backend.database.write() as connection:
        number = amounts_due.create_batch(connection, g.study, "unfinished" in request.form)
    amounts_due.share_with_ledger(backend)
    if number is None:
        raise InputError("Nobody is waiting to be listed, so no batch was made.")
    return done(f"Batch {number} is ready to download below. Pay it once.")


@views.post("/download")
def download() -> Response:
    backend = current_backend()
    amounts_due.share_with_ledger(backend)
    with backend.database.snapshot() as connection:
        batches = amounts_due.batches(connection, g.study.id)
    for batch, payments in batches:
        for file in batch_files(g.study.name, batch, payments):
            if file.name == request.form["file"]:
                return hand_over("payment list", file.name, file.content)
    abort(404, "There is no such payment list.")


@views.post("/paid")
def mark_paid() -> Response:
    backend = current_backend()
    with backend.database.snapshot() as connection:
        batches = amounts_due.batches(connection, g.study.id)
    for batch, _ in batches:
        if str(batch.number) == request.form["batch"] and not batch.by_api:
            amounts_due.advance(backend, g.study, batch, "handed_over")
            return done(f"Batch {batch.number} is marked as paid.")
    abort(404, "There is no such batch.")
