"""The web application, its storage and the command line."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from flask import Flask

    from config import Settings


def create_app(settings: "Settings | None" = None) -> "Flask":
    """The WSGI application. Without `settings`, they come from TRUSTBANDIT_* variables."""
    from app.web.factory import build_app
    from config import Settings

    return build_app(settings or Settings.load())
