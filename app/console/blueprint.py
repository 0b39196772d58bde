"""Put the console together."""

from flask import Blueprint, Flask, current_app, render_template
from flask.typing import ResponseReturnValue
from flask_wtf.csrf import CSRFError
from werkzeug.exceptions import HTTPException

from app.console import guard, login, studies
from app.site import Site
from app.storage.database import StorageUnavailableError

_console = Blueprint("console", __name__, url_prefix=guard.PREFIX)
_console.before_request(guard.admit)
for _area in (login, studies):
    _console.register_blueprint(_area.views)


def add_console(app: Flask, site: Site) -> None:
    guard.prepare_sessions(app, site)
    app.register_blueprint(_console)


@_console.errorhandler(HTTPException)
def _refused(error: HTTPException) -> ResponseReturnValue:
    message = error.description
    if isinstance(error, CSRFError):
        message = (
            "The form was out of date, so nothing was changed. Go back, reload the page and try "
            "again. The console needs cookies, and HTTPS if its public address has it."
        )
    return render_template("console/problem.html", message=message), error.code or 500


@_console.errorhandler(StorageUnavailableError)
def _unavailable(error: StorageUnavailableError) -> ResponseReturnValue:
    current_app.logger.error("%s", error)
    message = "The database cannot be used just now. The server's window says why. Try again."
    return render_template("console/problem.html", message=message), 503
