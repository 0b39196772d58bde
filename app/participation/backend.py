"""What one server process holds. Only caches: any process can serve any request."""

from contextlib import ExitStack

import sqlalchemy as sa
from flask import current_app

from app.participation.replay import RunCache
from app.participation.scrubber import Scrubber
from app.storage import studies
from app.storage.database import Database
from app.storage.studies import Version
from config import Settings


class Backend:
    def __init__(self, settings: Settings, database: Database) -> None:
        self.settings = settings
        self.database = database
        self.runs = RunCache()
        self.scrubber = Scrubber(database)
        self.on_close = ExitStack()
        self._versions: dict[int, Version] = {}

    def version(self, connection: sa.Connection, version_id: int) -> Version:
        """A frozen design. Its source text and target can change, so read those from storage."""
        if version_id not in self._versions:
            self._versions[version_id] = studies.load_version(connection, version_id)
        return self._versions[version_id]

    def close(self) -> None:
        self.on_close.close()
        self.scrubber.stop()
        self.database.close()


def current_backend() -> Backend:
    return current_app.extensions["trustbandit"]
