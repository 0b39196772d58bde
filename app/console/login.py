"""Logging in and out, and choosing a password."""

import re

from flask import Blueprint, flash, redirect, render_template, request, session, url_for
from flask.typing import ResponseReturnValue

from app.console import passwords
from app.participation.backend import current_backend
from app.storage import access, audit
from trustbandit import InputError

views = Blueprint("login", __name__)

# Where a login may lead: a path under the console, with no dots that could climb out of it.
_OWN_PAGE = re.compile(r"[A-Za-z0-9_-]+(/[A-Za-z0-9_-]+)*/?")


def is_logged_in() -> bool:
    if "pass" not in session:
        return False
    with current_backend().database.read() as connection:
        return access.is_valid(connection, "session", session["pass"])


@views.route("/login", methods=["GET", "POST"])
def log_in() -> ResponseReturnValue:
    database = current_backend().database
    page = request.args.get("next", "")
    onward = url_for("console.studies.home") + (page if _OWN_PAGE.fullmatch(page) else "")
    if request.method != "POST":
        return redirect(onward) if is_logged_in() else _login_page()
    try:
        _enter(request.form.get("password", ""))
    except passwords.TooManyTriesError as error:
        return _login_page(str(error)), 429, {"Retry-After": str(error.seconds)}
    except InputError as error:
        return _login_page(str(error)), 400
    with database.write() as connection:
        audit.log_action(connection, "logged in")
    return redirect(onward, 303)


@views.route("/setup/<secret>", methods=["GET", "POST"])
def set_up(secret: str) -> ResponseReturnValue:
    """Only the POST spends the link, so a chat app's preview of it does no harm."""
    database = current_backend().database
    with database.read() as connection:
        if not access.is_valid(connection, "link", secret):
            return _login_page("This link has been used, or is too old."), 410
    if request.method != "POST":
        return _password_page(first=True)
    try:
        password = _new_password()
        passwords.set_password(database, password, "with the one-time link", link=secret)
        _enter(password)
    except InputError as error:
        return _password_page(str(error), first=True), 400
    flash("Your password is set.")
    return redirect(url_for("console.studies.home"), 303)


@views.route("/password", methods=["GET", "POST"])
def change_password() -> ResponseReturnValue:
    if request.method != "POST":
        return _password_page()
    database = current_backend().database
    try:
        password = _new_password()
        _enter(request.form.get("current", ""))
        passwords.set_password(database, password, "in the console")
        _enter(password)
    except InputError as error:
        return _password_page(str(error)), 400
    flash("The password is changed. Every other browser is logged out.")
    return redirect(url_for("console.studies.home"), 303)


@views.post("/logout")
def log_out() -> ResponseReturnValue:
    with current_backend().database.write() as connection:
        access.revoke(connection, "session", session["pass"])
        audit.log_action(connection, "logged out")
    session.clear()
    return redirect(url_for(".log_in"), 303)


def _enter(password: str) -> None:
    database = current_backend().database
    secret = passwords.open_session(database, password, request.remote_addr or "")
    if "pass" in session:
        with database.write() as connection:
            access.revoke(connection, "session", session["pass"])
    session.clear()
    session["pass"] = secret


def _new_password() -> str:
    password = request.form.get("password", "")
    if password != request.form.get("again"):
        raise InputError("The two new passwords differ. Type the same one twice.")
    return password


def _login_page(error: str | None = None) -> str:
    with current_backend().database.read() as connection:
        has_password = access.password_hash(connection) is not None
    return render_template("console/login.html", error=error, has_password=has_password)


def _password_page(error: str | None = None, *, first: bool = False) -> str:
    return render_template(
        "console/password.html", error=error, first=first, least=passwords.MIN_LENGTH
    )
