"""What recruiting adds to a running server."""

from flask import Flask

from app.participation.backend import Backend
from app.participation.erasure import keep_erased
from app.recruiting.prolific.signed_links import SignedLinks
from app.recruiting.sona import BackgroundCredit


def add_recruiting(app: Flask, backend: Backend) -> None:
    keep_erased(backend)
    app.before_request_funcs.setdefault("pages", []).append(SignedLinks())
    backend.on_close.callback(BackgroundCredit(backend).stop)
