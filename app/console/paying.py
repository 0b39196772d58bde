"""Who is owed what, and the batches to pay them from."""

from collections import defaultdict
from collections.abc import Iterable
from decimal import Decimal

from flask import Blueprint, abort, g, render_template, request
from werkzeug import Response

from app import payments
from app.console.pages import Page, done, hand_over
from app.site import current_site
from trustbandit import InputError

views = Blueprint("paying", __name__, url_prefix="/payments")


@views.get("")
def page() -> str:
    unfinished = "unfinished" in request.args
    with current_site().database.snapshot() as connection:
        with_timed_out = payments.owed(connection, g.study.id, unfinished=True)
        batches = payments.batches(connection, g.study.id)
    timed_out = sum(each.status == "timed_out" for each in with_timed_out)
    owed = [each for each in with_timed_out if unfinished or each.status != "timed_out"]
    paging = Page(len(owed), 25)
    return render_template(
        "console/paying.html",
        unfinished=unfinished,
        timed_out=timed_out,
        owed=owed[paging.offset : paging.offset + paging.size],
        total=_total(owed),
        paging=paging,
        batches=[
            (batch, _total(batch.payouts), list(payments.batch_files(batch)))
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
        if name in (files := payments.batch_files(batch)):
            return hand_over("payment list", name, files[name])
    abort(404, "There is no such payment list.")


def _total(payouts: Iterable[payments.Payout]) -> str:
    totals: dict[str, Decimal] = defaultdict(Decimal)
    for each in payouts:
        totals[each.currency] += each.show_up + each.bonus
    return " and ".join(f"{amount:,} {currency}" for currency, amount in totals.items())
