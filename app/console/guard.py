"""What stands before every console view: the cookie, the login and the check for forged forms."""

from itertools import chain

from flask import Flask, Request, abort, current_app, g, redirect, request, url_for
from flask.sessions import SecureCookieSession, SecureCookieSessionInterface
from flask.typing import ResponseReturnValue
from flask_wtf.csrf import CSRFProtect

from app.console.login import is_logged_in
from app.participation.backend import Backend, current_backend
from app.storage import access
from app.storage.credentials import derive

PREFIX = "/console"
_OPEN_TO_STRANGERS = ("console.login.log_in", "console.login.set_up")


class _ConsoleCookie(SecureCookieSessionInterface):
    def open_session(self, app: Flask, request: Request) -> SecureCookieSession | None:
        # Participants' requests have no session, and pay nothing for it.
        return super().open_session(app, request) if request.path.startswith(PREFIX) else None

    def get_cookie_path(self, app: Flask) -> str:
        return url_for("console.studies.home")

    def get_cookie_secure(self, app: Flask) -> bool:
        return request.is_secure or current_backend().settings.public_url.startswith("https:")


def prepare_sessions(app: Flask, backend: Backend) -> None:
    key = access.signing_key(backend.database)
    app.session_interface = _ConsoleCookie()
    app.config.update(
        SECRET_KEY=key,
        # Browsers share cookies between ports, so two installations need two names.
        SESSION_COOKIE_NAME=f"trustbandit-{derive(key, 'cookie')[:8]}",
        SESSION_COOKIE_SAMESITE="Lax",
        MAX_FORM_MEMORY_SIZE=app.config["MAX_CONTENT_LENGTH"],
        WTF_CSRF_CHECK_DEFAULT=False,  # `admit` checks; the participant API has no cookie to forge
        WTF_CSRF_TIME_LIMIT=None,  # a study file can stay in the editor all day
        WTF_CSRF_SSL_STRICT=False,  # it compares Referer with Host, which proxies rewrite
    )
    CSRFProtect(app)


def admit() -> ResponseReturnValue | None:
    if request.endpoint not in _OPEN_TO_STRANGERS:
        if not is_logged_in():
            page = request.path.removeprefix(f"{PREFIX}/") if request.method == "GET" else ""
            return redirect(url_for("console.login.log_in", next=page or None))
        g.logged_in = True
    sent = chain([request.path], *request.args.listvalues(), *request.form.listvalues())
    if any("\0" in text for text in sent):
        abort(400, "What was sent holds a NUL character. Go back and type it again.")
    current_app.extensions["csrf"].protect()
    return None
