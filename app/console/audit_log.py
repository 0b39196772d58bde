"""The log of what was done: all of it, or one study's part."""

from flask import Blueprint, g, render_template

from app.console.view_helpers import Page
from app.participation.backend import current_backend
from app.storage import audit

views = Blueprint("log", __name__)


@views.get("/log")
def page() -> str:
    study_id = g.study.id if "study" in g else None
    with current_backend().database.read() as connection:
        paging = Page(audit.count_actions(connection, study_id))
        actions = audit.actions(connection, study_id, paging.offset, paging.size)
    return render_template("console/log.html", actions=actions, paging=paging)
