"""Put the console together."""

from typing import Any

from flask import Blueprint, Flask, current_app, flash, g, render_template, request, url_for
from flask.typing import ResponseReturnValue
from flask_wtf.csrf import CSRFError
from werkzeug.exceptions import HTTPException, RequestEntityTooLarge

from app.console import (
    audit_log,
    data,
    design_page,
    guard,
    labels,
    login,
    monitor,
    outcomes_page,
    paying,
    person_page,
    recruiting,
    room,
    study_list,
    view_helpers,
    wizard_page,
)
from app.operations.disks import disk_risks
from app.participation.backend import Backend
from app.storage.database import StorageUnavailableError
from trustbandit import InputError

_study = Blueprint("study", __name__, url_prefix="/studies/<name>")
_study.before_request(view_helpers.load_study)
_study.register_blueprint(study_list.controls)
for _area in (
    monitor,
    design_page,
    recruiting,
    room,
    wizard_page,
    person_page,
    outcomes_page,
    paying,
    data,
    audit_log,
):
    _study.register_blueprint(_area.views)

_console = Blueprint("console", __name__, url_prefix=guard.PREFIX)
_console.before_request(guard.admit)
for _part in (login.views, study_list.views, design_page.new_study, audit_log.views, _study):
    _console.register_blueprint(_part)


def add_console(app: Flask, backend: Backend) -> None:
    guard.prepare_sessions(app, backend)
    app.jinja_env.globals.update(say=labels, this_page=_this_page)
    app.jinja_env.globals["disk_risks"] = disk_risks(backend.settings, backend.database)
    app.register_blueprint(_console)


def _this_page(**changes: Any) -> str:
    """The address of the list being shown, with other filters or another page of it."""
    kept = {key: request.args.get(key) for key in ("pool", "show", "find", "unfinished")}
    values: dict[str, Any] = {key: value for key, value in (kept | changes).items() if value}
    return url_for(".page", pseudonym=(request.view_args or {}).get("pseudonym"), **values)


@_study.url_value_preprocessor
def _take_name(_endpoint: str | None, values: dict[str, Any] | None) -> None:
    g.study_name = (values or {}).pop("name")


@_study.url_defaults
def _give_name(_endpoint: str, values: dict[str, Any]) -> None:
    if "name" not in values:
        values["name"] = g.study.name


@_console.errorhandler(InputError)
def _mistake(error: InputError) -> ResponseReturnValue:
    """A form's mistake is shown on the page that the form is on."""
    if request.method != "POST" or "study" not in g:
        return _problem(str(error), 400)
    flash(str(error), "error")
    if request.blueprint == "console.study.controls":
        return view_helpers.done(endpoint="console.study.monitor.page")
    return view_helpers.done(pseudonym=(request.view_args or {}).get("pseudonym"))


@_console.errorhandler(HTTPException)
def _refused(error: HTTPException) -> ResponseReturnValue:
    message = error.description or ""
    if isinstance(error, CSRFError):
        message = (
            "The form was out of date, so nothing was changed. Go back, reload the page and try "
            "again. The console needs cookies, and HTTPS if its public address has it."
        )
    elif isinstance(error, RequestEntityTooLarge):
        message = "That is too large to be a study file. Go back and choose the .toml file."
    return _problem(message, error.code or 500)


@_console.errorhandler(StorageUnavailableError)
def _unavailable(error: StorageUnavailableError) -> ResponseReturnValue:
    current_app.logger.error("%s", error)
    return _problem("The database cannot be used just now. The server's window says why.", 503)


def _problem(message: str, status: int) -> ResponseReturnValue:
    return render_template("console/problem.html", message=message), status
