"""The link to paste, each ending's code, single-use links, and the services' own panels."""

from collections.abc import Sequence

from flask import Blueprint, g, render_template
from werkzeug import Response

from app.console import prolific_panel
from app.console.labels import counted
from app.console.links import current_links
from app.console.view_helpers import done, log, whole_number
from app.participation.backend import current_backend
from app.participation.ending import ending_code, part_codes
from app.recruiting.prolific.api_token import read_token
from app.recruiting.recruiter import give_credit
from app.recruiting.sona_credit import GRANTED, Sona
from app.storage import invitations, listings
from trustbandit import InputError
from trustbandit.study.recruitment import ENDINGS

views = Blueprint("recruiting", __name__)
prolific_panel.add_routes(views)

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
        on_prolific = listings.of_study(connection, g.study.id)
    earners = Sona(current_backend(), g.study).earners()
    uncredited = [each for each in earners if each.service_status != GRANTED]
    codes = {ending: ending_code(g.version, ending) for ending in ENDINGS}
    return render_template(
        "console/recruiting.html",
        links=links,
        recruitment=recruitment,
        codes=codes,
        part_codes=part_codes(g.version),
        made=[links.study(f"#invite={secret}") for secret in made],
        used=used,
        unused=unused,
        most=MOST_AT_ONCE,
        has_token=bool(read_token(current_backend().settings.data)),
        listings=on_prolific,
        credited=len(earners) - len(uncredited),
        uncredited=uncredited,
    )


@views.post("/recruiting/sona")
def ask_sona() -> Response:
    sona = Sona(current_backend(), g.study)
    credited = give_credit(current_backend(), g.study, sona, sona.awaiting_credit())
    credited.raise_failures()
    return done(f"SONA granted credit to {counted(credited.count, 'person', 'people')}.")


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
