"""What the views share: the study in the address, paging, form fields and downloads."""

import io
import math
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import sqlalchemy as sa
from flask import abort, flash, g, redirect, request, send_file, session, url_for
from werkzeug import Response

from app.participation.backend import current_backend
from app.participation.enrolment import availability
from app.storage import audit, studies
from trustbandit import InputError

DOWNLOADED = "downloaded from the console"


def load_study() -> None:
    """Set g.study (its row), g.version (the newest) and g.state (draft, open, full and so on)."""
    backend = current_backend()
    with backend.database.read() as connection:
        g.study = studies.find(connection, g.study_name) or abort(404, "There is no such study.")
        g.version = backend.version(connection, g.study.version_id)
        g.state = state_of(connection, g.study)
    g.unblinded = g.study.id in session.get("unblinded", ())


def state_of(connection: sa.Connection, study: studies.StudyRow) -> str:
    return availability(connection, study) if study.state == "open" else study.state


def log(connection: sa.Connection, action: str, detail: str = "", **about: int) -> None:
    audit.log_action(connection, action, detail, study_id=g.study.id, **about)


def done(message: str = "", endpoint: str = ".page", **values: Any) -> Response:
    """End a POST: back to a page, with a message."""
    if message:
        flash(message)
    return redirect(url_for(endpoint, **values), 303)


def whole_number(field: str, what: str, most: int) -> int:
    typed = request.form.get(field, "").strip()
    if not (re.fullmatch(r"[0-9]{1,9}", typed) and 1 <= int(typed) <= most):
        raise InputError(f"{what} must be a whole number from 1 to {most:,}.")
    return int(typed)


def words(field: str, what: str, most: int) -> str:
    typed = request.form.get(field, "").replace("\r\n", "\n").strip()
    if len(typed) > most:
        raise InputError(f"{what} may have {most:,} characters at most. Shorten it.")
    return typed


@dataclass(frozen=True)
class Page:
    """The part of a long list that ?page= asks for, or the nearest one that exists."""

    total: int
    size: int = 50

    @property
    def last(self) -> int:
        return max(1, math.ceil(self.total / self.size))

    @property
    def number(self) -> int:
        return min(max(1, request.args.get("page", 1, type=int)), self.last)

    @property
    def offset(self) -> int:
        return (self.number - 1) * self.size


def hand_over(kind: str, name: str, content: bytes | Path) -> Response:
    """Send people's data, and remember the copy so that erasing someone can point to it."""
    with current_backend().database.write() as connection:
        audit.note_data_copy(connection, g.study.id, kind, DOWNLOADED)
        log(connection, f"downloaded the {kind}", name)
    file = content if isinstance(content, Path) else io.BytesIO(content)
    response = send_file(file, as_attachment=True, download_name=name, conditional=False)
    response.headers["Cache-Control"] = "no-store"
    return response
