"""The list of studies."""

from flask import Blueprint, render_template

views = Blueprint("studies", __name__)


@views.get("/")
def home() -> str:
    return render_template("console/base.html")
