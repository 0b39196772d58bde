"""The lab's routes. docs/lab.md describes them."""

from flask import Blueprint

from app.lab import moments, stream
from app.lab.waiting import current_waiting
from app.participation.answering import authenticate
from app.participation.backend import current_backend
from app.participation.routes import bearer_token, parsed_body
from trustbandit.engine import Json

views = Blueprint("lab", __name__, url_prefix="/api/v1")


@views.post("/moments")
def moment() -> Json:
    backend = current_backend()
    with backend.database.read() as connection:
        person, version = authenticate(backend, connection, bearer_token())
    notice = parsed_body(moments.Notice)
    return moments.take_notice(backend, current_waiting(), person, version, notice)


@views.post("/robot/events")
def events() -> Json:
    seat = stream.seat_for(current_backend(), bearer_token())
    return stream.listen(current_backend(), current_waiting(), seat, parsed_body(stream.Listening))


@views.post("/robot/spoken")
def spoken() -> Json:
    seat = stream.seat_for(current_backend(), bearer_token())
    report = parsed_body(stream.Report)
    return stream.take_report(current_backend(), current_waiting(), seat, report)
