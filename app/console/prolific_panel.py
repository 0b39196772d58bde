"""Prolific on the Recruiting page. Whatever spends money is sent twice: to ask, and as agreed."""

from collections.abc import Sequence

from flask import Blueprint, flash, g, render_template, request
from flask.typing import ResponseReturnValue

from app.console.links import current_links
from app.console.view_helpers import done, log, whole_number
from app.participation.backend import current_backend
from app.recruiting import returns
from app.recruiting.prolific import api_token, bonuses
from app.recruiting.prolific.api_client import Client
from app.recruiting.prolific.publishing import MOST_PLACES, Publisher
from app.recruiting.prolific.submissions import Prolific
from app.recruiting.recruiter import give_credit
from app.storage.credentials import digest
from trustbandit import InputError


def add_routes(views: Blueprint) -> None:
    for view in (
        *(token, forget_token, draft, link, publish, change, places),
        *(compare, approve, pay_bonuses, release, demographics),
    ):
        views.post(f"/recruiting/prolific/{view.__name__.replace('_', '-')}")(view)


def token() -> ResponseReturnValue:
    typed, backend = api_token.clean_token(request.form["token"]), current_backend()
    Client(typed).check_token()
    api_token.store_token(backend.settings.data, typed)
    with backend.database.write() as connection:
        log(connection, "stored a Prolific token")
    return done("Prolific accepts the token. It is stored, and will not be shown again.")


def forget_token() -> ResponseReturnValue:
    api_token.forget_token(current_backend().settings.data)
    with current_backend().database.write() as connection:
        log(connection, "deleted the Prolific token")
    return done("The token is deleted here. It works until you delete it on Prolific too.")


def draft() -> ResponseReturnValue:
    publisher = _publisher()
    listing = publisher.draft(current_links().base, another="another" in request.form)
    return done(f"The draft is on Prolific. {publisher.price(listing)}")


def link() -> ResponseReturnValue:
    return done(f"Linked “{_publisher().link(request.form['id']).title}”.")


def publish() -> ResponseReturnValue:
    publisher = _publisher()
    listing = publisher.current(request.form["id"])
    said = publisher.before_publishing(listing)
    if question := _unless_agreed(f"Publish “{listing.title}”?", said, "Publish"):
        return question
    publisher.change(listing, "PUBLISH")
    return done("Published. People can start at once.")


def change() -> ResponseReturnValue:
    if (action := request.form["change"]) not in ("PAUSE", "START", "STOP"):
        raise InputError("A Prolific study can be paused, resumed or stopped.")
    publisher = _publisher()
    listing = publisher.change(publisher.current(request.form["id"]), action)
    return done(f"On Prolific the study is now {listing.status.lower()}.")


def places() -> ResponseReturnValue:
    total = whole_number("total", "The number of places", MOST_PLACES)
    publisher = _publisher()
    listing = publisher.current(request.form["id"])
    said = [str(publisher.price(listing, total)), "Places cannot be taken back."]
    if question := _unless_agreed(f"Raise the places to {total:,}?", said, "Add the places"):
        return question
    publisher.raise_places(listing, total)
    return done(f"It has {total:,} places now.")


def compare() -> ResponseReturnValue:
    prolific = _prolific()
    return render_template(
        "console/submissions.html",
        counts=prolific.counts(),
        ready=len(prolific.awaiting_credit()),
        findings=prolific.findings(),
        batches=bonuses.settle(prolific),
    )


def approve() -> ResponseReturnValue:
    prolific = _prolific()
    waiting = prolific.awaiting_credit()
    said = prolific.describe_approval(waiting)
    if not waiting:
        return done(said)
    if question := _unless_agreed("Approve these submissions?", [said], "Approve"):
        return question
    credited = give_credit(prolific.backend, g.study, prolific, waiting)
    flash(f"Approved {credited.count:,}.")
    credited.raise_failures()
    return done()


def pay_bonuses() -> ResponseReturnValue:
    prolific = _prolific()
    settled = bonuses.settle(prolific)
    quote = bonuses.quote(prolific)
    if not quote.bonuses:
        return done(" ".join([*quote.describe(), *settled]))
    asked = _unless_agreed("Pay these bonuses?", quote.describe(), "Pay now", quote.fingerprint)
    return asked or done(bonuses.pay(prolific, quote))


def release() -> ResponseReturnValue:
    number = whole_number("batch", "The batch", 1_000_000)
    bonuses.release(_prolific(), number)
    return done(f"What Prolific did not pay of batch {number} is owed again.")


def demographics() -> ResponseReturnValue:
    prolific = Prolific(_publisher())
    try:
        notes = prolific.fetch_demographics()
    finally:
        _tell_of_returns(prolific)
    return done(" ".join([*notes, "They will be in every export from now on."]))


def _publisher() -> Publisher:
    return Publisher(current_backend(), g.study)


def _prolific() -> Prolific:
    prolific = Prolific(_publisher())
    _tell_of_returns(prolific)
    return prolific


def _tell_of_returns(prolific: Prolific) -> None:
    if prolific.left_out:
        flash(returns.describe(prolific.left_out))


def _unless_agreed(question: str, said: Sequence[str], button: str, detail: str = "") -> str | None:
    """The page that asks, unless the form agrees to exactly what would now be done."""
    terms = digest(repr((question, said, detail)))
    if request.form.get("agreed") == terms:
        return None
    kept = {name: request.form[name] for name in ("id", "total") if name in request.form}
    return render_template(
        "console/spending.html",
        question=question,
        said=said,
        button=button,
        fields=kept | {"agreed": terms},
        changed="agreed" in request.form,
    )
