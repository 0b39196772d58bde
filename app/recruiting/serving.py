"""What recruiting adds to a running server."""

from contextlib import suppress

from flask import Flask

from app.participation.backend import Backend
from app.participation.erasure import keep_erased
from app.recruiting.amounts_due import share_with_ledger
from app.recruiting.prolific.signed_links import SignedLinks
from app.recruiting.sona_credit import BackgroundCredit
from app.storage.database import StorageUnavailableError


def add_recruiting(app: Flask, backend: Backend) -> None:
    keep_erased(backend)
    with suppress(StorageUnavailableError):  # it is tried again before anyone is paid
        share_with_ledger(backend)
    app.before_request_funcs.setdefault("pages", []).append(SignedLinks())
    backend.on_close.callback(BackgroundCredit(backend).stop)
