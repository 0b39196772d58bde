"""What every response gets: protective headers, compression, and one shape for errors."""

import gzip

from flask import Flask, Response, current_app, jsonify, make_response, render_template, request
from werkzeug.exceptions import HTTPException

from app.participation.refusal import Refusal
from app.storage.database import StorageUnavailableError

_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data: blob:; "
        "media-src blob:; connect-src 'self'; base-uri 'none'; form-action 'self'; "
        "frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    # A study's link can hold a recruiter's ID.
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}
_ERROR_WORDS = {404: "not_found", 413: "too_large", 500: "server_error"}
# Never console pages: compression can leak a secret that stands beside a stranger's text.
_COMPRESSED = ("static", "pages.study_page")
_RETRY_SECONDS = 2


def prepare_responses(app: Flask) -> None:
    app.after_request(_finish)
    app.register_error_handler(Refusal, _refused)
    app.register_error_handler(StorageUnavailableError, _unavailable)
    app.register_error_handler(HTTPException, _http_error)


def _finish(response: Response) -> Response:
    for name, value in _HEADERS.items():
        response.headers.setdefault(name, value)
    if request.endpoint in _COMPRESSED and response.status_code == 200:
        response.vary.add("Accept-Encoding")
        if request.accept_encodings["gzip"]:
            response.direct_passthrough = False
            response.set_data(gzip.compress(response.get_data(), 6))
            response.content_encoding = "gzip"
    return response


def _refused(refusal: Refusal) -> Response:
    response = _error_response(refusal.status, refusal.body)
    if refusal.status in (429, 503):
        response.retry_after = refusal.body.get("retry_after", _RETRY_SECONDS)
    if refusal.status == 401:
        response.headers["WWW-Authenticate"] = "Bearer"
    return response


def _unavailable(error: StorageUnavailableError) -> Response:
    current_app.logger.error("%s", error)
    return _refused(Refusal("unavailable", "The study cannot store data just now. Try again."))


def _http_error(error: HTTPException) -> Response:
    status = error.code or 500
    body = {"error": _ERROR_WORDS.get(status, "invalid"), "message": error.description or ""}
    response = _error_response(status, body)
    response.headers.extend(pair for pair in error.get_headers() if pair[0] != "Content-Type")
    return response


def _error_response(status: int, body: dict[str, str]) -> Response:
    if request.path.startswith(("/api/", "/healthz")):
        return make_response(jsonify(body), status)
    return make_response(render_template("error.html", status=status, **body), status)
