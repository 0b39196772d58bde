"""The lab room: seats, their sheet of QR codes, and starting and resetting them."""

from collections import Counter
from datetime import timedelta
from itertools import count, islice

import sqlalchemy as sa
from flask import Blueprint, g, render_template, request
from werkzeug import Response

from app.console.labels import counted
from app.console.links import current_links
from app.console.view_helpers import done, log, whole_number
from app.lab.stream import is_connected, robot_key
from app.participation.backend import current_backend
from app.participation.wizard_input import is_wizard_present
from app.storage import people, seat_events, seats, studies
from app.storage.seats import Seat
from app.storage.tables import now
from trustbandit import InputError
from trustbandit.study import every_plan

views = Blueprint("room", __name__, url_prefix="/room")

MOST_SEATS = 200
LONGEST_NAME = 40
# A seat's page calls every few seconds.
_ABSENT_AFTER = timedelta(seconds=15)


@views.get("")
def page() -> str:
    room = [(seat, _is_present(seat), _phase(seat)) for seat in _read_seats()]
    blocks = (block for plan in every_plan(g.version.study) for block in plan.blocks)
    settings = [robot.character.lab for block in blocks for robot in block.robots]
    with current_backend().database.read() as connection:
        unspoken = seat_events.unspoken_lines(connection, [seat.id for seat, *_ in room])
        wizard_present = is_wizard_present(connection, g.study.id)
    return render_template(
        "console/room.html",
        needs_robot=any(each.voice == "robot" for each in settings),
        needs_wizard=any(each.wizard != "none" for each in settings),
        wizard_present=wizard_present,
        connected={seat.id for seat, *_ in room if is_connected(seat)},
        unspoken=unspoken,
        room=room,
        present=sum(present for _, present, _ in room),
        phases=Counter(phase for *_, phase in room),
        links=current_links(),
        most=MOST_SEATS,
    )


@views.get("/sheet")
def sheet() -> str:
    import segno

    links, cards = current_links(), []
    for seat in _read_seats():
        link = links.study(f"#seat={seat.secret}")
        # A fixed mask spares trying all eight, which is most of the work.
        code = segno.make_qr(link, error="m", mask=2)
        cards.append((seat.name, link, code.svg_data_uri(light="#fff", omitsize=True)))
    return render_template("console/sheet.html", cards=cards, links=links)


@views.get("/robots")
def robots() -> str:
    links = current_links()
    keyed = [
        (seat, f"{links.base}/api/v1/robot#{robot_key(g.study.secret, seat)}")
        for seat in _read_seats()
    ]
    return render_template("console/robots.html", keyed=keyed, links=links)


@views.post("/seats")
def add() -> Response:
    with current_backend().database.write() as connection:
        studies.find(connection, g.study.name, lock=True)
        taken = {seat.name for seat in seats.of_study(connection, g.study.id)}
        names = _typed_names(taken) if "names" in request.form else _numbered_names(taken)
        if len(taken) + len(names) > MOST_SEATS:
            raise InputError(f"A study may have {MOST_SEATS} seats, and this one has {len(taken)}.")
        seats.create(connection, g.study.id, names)
        log(connection, "added seats", ", ".join(names))
    return done(f"Added {counted(len(names), 'seat')}. Open each one's link on its computer.")


@views.post("/start")
def start() -> Response:
    if g.study.state != "open":
        raise InputError("Open the study first. Until then nobody can join, even from a seat.")
    with current_backend().database.write() as connection:
        chosen = [seat for seat in _chosen(connection) if _phase(seat) == "waiting"]
        held = people.places_held(connection, g.study.id, "human")
        seats.start(connection, [seat.id for seat in chosen])
        log(connection, "started seats", _names(chosen))
    message = f"Started {counted(len(chosen), 'seat')}."
    if g.study.target and (left := max(0, g.study.target - held)) < len(chosen):
        message += f" The target leaves room for only {left:,}: raise it, or some are turned away."
    return done(message)


@views.post("/reset")
def reset() -> Response:
    with current_backend().database.write() as connection:
        chosen = _chosen(connection)
        if "finished" in request.form:
            chosen = [seat for seat in chosen if _phase(seat) == "finished"]
        seats.reset(connection, [seat.id for seat in chosen])
        log(connection, "reset seats", _names(chosen))
    return done(f"Reset {counted(len(chosen), 'seat')} for the next person.")


@views.post("/remove")
def remove() -> Response:
    with current_backend().database.write() as connection:
        chosen = _chosen(connection, request.form["seat"])
        seats.remove(connection, [seat.id for seat in chosen])
        log(connection, "removed a seat", _names(chosen))
    return done(f"Removed {_names(chosen)}. Its link no longer works.")


def _read_seats() -> list[Seat]:
    with current_backend().database.read() as connection:
        return list(seats.of_study(connection, g.study.id))


def _chosen(connection: sa.Connection, named: str | None = None) -> list[Seat]:
    """Every seat, or the one that the form names, provided that it has not been reset since."""
    studies.find(connection, g.study.name, lock=True)  # nobody sits down meanwhile
    room = list(seats.of_study(connection, g.study.id))
    named = request.form.get("seat", named)
    if named is None:
        return room
    if chosen := [seat for seat in room if named == f"{seat.id}.{seat.turn}"]:
        return chosen
    raise InputError("That seat has just been reset or removed, so nothing more was done.")


def _numbered_names(taken: set[str]) -> list[str]:
    wanted = whole_number("count", "The number of seats", MOST_SEATS)
    names = (f"Seat {number}" for number in count(1))
    return list(islice((name for name in names if name not in taken), wanted))


def _typed_names(taken: set[str]) -> list[str]:
    lines = request.form["names"].replace(",", "\n").splitlines()
    names = list(dict.fromkeys(" ".join(line.split()) for line in lines if line.strip()))
    if not names:
        raise InputError("Type the seats' names, with commas between them.")
    for name in names:
        if len(name) > LONGEST_NAME or not name.isprintable():
            raise InputError(f"A seat's name may have up to {LONGEST_NAME} ordinary characters.")
        if name in taken:
            raise InputError(f"There is a seat “{name}” already, so none were added.")
    return names


def _is_present(seat: Seat) -> bool:
    return seat.seen_at is not None and now() - seat.seen_at < _ABSENT_AFTER


def _phase(seat: Seat) -> str:
    if seat.ending or seat.sitter_erased:
        return "finished"
    if seat.participant_id:
        return "busy"
    return "started" if seat.started else "waiting"


def _names(chosen: list[Seat]) -> str:
    return ", ".join(seat.name for seat in chosen) or "none"
