"""The participant's routes. docs/api.md describes them."""

import math
from typing import Any, TypeVar

from flask import Blueprint, Response, current_app, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue
from pydantic_core import from_json, to_json

from app.participation import answering, enrolment, seating, withdrawal
from app.participation.backend import current_backend
from app.participation.media import media_file
from app.participation.presenting import public_study
from app.participation.refusal import Refusal
from trustbandit import InputError
from trustbandit.engine import Json
from trustbandit.engine.answers import Body, parse_body

_B = TypeVar("_B", bound=Body)

api = Blueprint("api", __name__, url_prefix="/api/v1")
pages = Blueprint("pages", __name__)


@pages.get("/")
def home() -> ResponseReturnValue:
    return redirect(url_for("console.studies.home"))


@pages.get("/s/<name>", strict_slashes=False)
def study_page(name: str) -> str:
    backend = current_backend()
    with backend.database.read() as connection:
        row = enrolment.find_study(connection, name)
        version = backend.version(connection, row.version_id)
        availability = enrolment.availability(connection, row)
    return render_template(
        "participant.html",
        study=public_study(version),
        availability=availability,
        root=request.script_root,
    )


@pages.get("/healthz")
def health() -> Json:
    current_backend().database.check_health()
    return {"status": "ok"}


@api.post("/studies/<name>/participants")
def enrol(name: str) -> ResponseReturnValue:
    _limit_arrivals()
    return enrolment.enrol(current_backend(), name, parsed_body(enrolment.Enrolment)), 201


@api.post("/studies/<name>/decline")
def decline(name: str) -> Json:
    _limit_arrivals()
    return enrolment.decline(current_backend(), name, parsed_body(enrolment.Link))


@api.post("/studies/<name>/seat")
def call_seat(name: str) -> Json:
    return seating.call_seat(current_backend(), name, parsed_body(seating.SeatCall))


@api.get("/studies/<name>/media/<digest>")
def media(name: str, digest: str) -> Response:
    content, media_type = media_file(current_backend(), name, digest)
    response = Response(content, content_type=media_type)
    # Opened by itself, a picture (an SVG may hold a script) is cut off from this site.
    response.headers["Content-Security-Policy"] = (
        "default-src 'none'; style-src 'unsafe-inline'; sandbox"
    )
    response.headers["Cache-Control"] = "private, max-age=31536000, immutable"
    return response.make_conditional(request, accept_ranges=True, complete_length=len(content))  # type: ignore[return-value]


@api.get("/step")
def step() -> Json:
    return answering.current_step(current_backend(), bearer_token())


@api.post("/steps/<int(max=2000000000):number>")
def answer(number: int) -> Response:
    backend, token = current_backend(), bearer_token()
    try:
        body = _json()
    except Refusal:
        with backend.database.read() as connection:
            answering.authenticate(backend, connection, token)  # a stranger hears only that
        raise
    reply = answering.submit(backend, token, number, body, say_current="current" in request.args)
    return Response(to_json(reply), content_type="application/json")  # faster than Flask's own


@api.post("/skip")
def skip() -> Json:
    from app.participation.skipping import skip_ahead  # with the simulator, which few need

    return skip_ahead(current_backend(), bearer_token())


@api.post("/withdrawal")
def withdraw() -> Json:
    return withdrawal.withdraw(
        current_backend(), bearer_token(), parsed_body(withdrawal.Withdrawal)
    )


@api.get("/consent")
def consent() -> Json:
    return withdrawal.consent_copy(current_backend(), bearer_token())


def _limit_arrivals() -> None:
    if wait := current_app.extensions["enrolments"].wait_seconds(request.remote_addr or ""):
        raise Refusal("busy", "Too many enrolments from this address.", retry_after=math.ceil(wait))


def bearer_token() -> str:
    scheme, _, token = request.headers.get("Authorization", "").partition(" ")
    if scheme.lower() != "bearer" or not token.strip():
        raise Refusal("bad_token", answering.SEND_THE_TOKEN)
    return token.strip()


def _json() -> Any:
    try:
        # This parser refuses NaN, lone surrogates and nesting past 200 levels.
        return from_json(request.get_data(cache=False), allow_inf_nan=False)
    except ValueError as error:
        raise Refusal("invalid", f"The body is not usable JSON: {error}.") from None


def parsed_body(model: type[_B]) -> _B:
    try:
        return parse_body(model, _json())
    except InputError as error:
        raise Refusal("invalid", str(error)) from None
