"""The link to paste, each ending's code, and single-use links."""

from collections.abc import Sequence

from flask import Blueprint, g, render_template
from werkzeug import Response

from app.console.labels import counted
from app.console.links import current_links
from app.console.view_helpers import done, log, whole_number
from app.participation.backend import current_backend
from app.participation.ending import ending_code
from app.storage import invitations
from trustbandit import InputError
from trustbandit.study.recruitment import ENDINGS

views = Blueprint("recruiting", __name__)

MOST_AT_ONCE = 1000
MOST_UNUSED = 20_000


@views.get("/recruiting")
def page(made: Sequence[str] = ()) -> str:
    links, recruitment = current_links(), g.version.study.recruitment
    with current_backend().database.read() as connection:
        used, unused = (
            invitations.count_single_use(connection, g.study.id, used=state)
            for state in (True, False)
        )
    codes = {ending: ending_code(g.version, ending) for ending in ENDINGS}
    return render_template(
        "console/recruiting.html",
        links=links,
        recruitment=recruitment,
        codes=codes,
        made=[links.study(f"#invite={secret}") for secret in made],
        used=used,
        unused=unused,
        most=MOST_AT_ONCE,
    )


@views.post("/invitations")
def invite() -> str:
    count = whole_number("count", "The number of links", MOST_AT_ONCE)
    with current_backend().database.write() as connection:
        if invitations.count_single_use(connection, g.study.id, used=False) + count > MOST_UNUSED:
            raise InputError(f"A study may have {MOST_UNUSED:,} unused links. Cancel those first.")
        made = invitations.create(connection, g.study.id, count)
        log(connection, "made single-use links", counted(count, "link"))
    return page(made)


@views.post("/invitations/cancel")
def cancel() -> Response:
    with current_backend().database.write() as connection:
        cancelled = counted(invitations.cancel_unused(connection, g.study.id), "link")
        log(connection, "cancelled unused links", cancelled)
    return done(f"Cancelled {cancelled}.")
