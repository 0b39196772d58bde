"""Put the Flask application together."""

import mimetypes
from pathlib import Path

from flask import Flask

from app.console.blueprint import add_console
from app.lab import endpoints
from app.lab.waiting import Waiting
from app.participation.backend import Backend
from app.participation.replay import RunCache
from app.participation.routes import api, pages
from app.recruiting.serving import add_recruiting
from app.storage.opening import open_database
from app.web import self_report
from app.web.proxy import BehindProxy
from app.web.responses import prepare_responses
from app.web.throttle import Throttle
from config import Settings

MAX_BODY_BYTES = 1_000_000

# Inside the package in a wheel, and beside it in a checkout.
_PACKAGE = Path(__file__).parents[1]
_ASSETS = _PACKAGE if (_PACKAGE / "templates").is_dir() else _PACKAGE.parent


def build_app(settings: Settings) -> Flask:
    # Windows' registry often says text/plain, and browsers then refuse the modules.
    mimetypes.add_type("text/javascript", ".js")
    mimetypes.add_type("text/css", ".css")
    app = Flask("app", template_folder=_ASSETS / "templates", static_folder=_ASSETS / "static")
    app.config["MAX_CONTENT_LENGTH"] = MAX_BODY_BYTES
    backend = Backend(settings, open_database(settings, app, create=True))
    backend.database.checkpoints.start()
    backend.scrubber.resume()
    app.extensions["trustbandit"] = backend
    app.extensions["enrolments"] = Throttle(settings.enrolments_per_minute)
    app.extensions["waiting"] = Waiting(settings)
    app.extensions["wizards_runs"] = RunCache()
    app.register_blueprint(api)
    app.register_blueprint(endpoints.views)
    app.register_blueprint(pages)
    app.register_blueprint(self_report.views)
    add_console(app, backend)
    add_recruiting(app, backend)
    prepare_responses(app)
    app.wsgi_app = BehindProxy(app.wsgi_app, settings)  # type: ignore[method-assign]
    return app
