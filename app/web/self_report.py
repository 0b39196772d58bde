"""Tell `trustbandit doctor` how its request looked when it arrived."""

import hmac
from dataclasses import asdict

from flask import Blueprint, abort, request

from app.operations.doctor.diagnoses import Arrival, doctor_key
from app.participation.backend import current_backend
from app.storage.tables import now
from app.web.proxy import FROM_PROXY
from trustbandit.engine import Json

views = Blueprint("self_report", __name__)


@views.get("/healthz/doctor")
def arrival() -> Json:
    backend = current_backend()
    wanted = f"Bearer {doctor_key(backend.database)}".encode()
    if not hmac.compare_digest(request.headers.get("Authorization", "").encode(), wanted):
        abort(404)
    return asdict(
        Arrival(
            scheme=request.scheme,
            prefix=request.script_root,
            visitor=request.remote_addr or "",
            from_proxy=request.environ[FROM_PROXY],
            forwarded_for=request.headers.get("X-Forwarded-For", ""),
            public_url=backend.settings.public_url,
            time=now().timestamp(),
        )
    )
