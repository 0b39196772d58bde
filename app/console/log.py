"""The log of what was done: all of it, or one study's part."""

from flask import Blueprint, g, render_template

from app.console.pages import Page
from app.site import current_site
from app.storage import records

views = Blueprint("log", __name__)


@views.get("/log")
def page() -> str:
    study_id = g.study.id if "study" in g else None
    with current_site().database.read() as connection:
        paging = Page(records.count_actions(connection, study_id))
        actions = records.actions(connection, study_id, paging.offset, paging.size)
    return render_template("console/log.html", actions=actions, paging=paging)
