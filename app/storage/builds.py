"""The state of each download that is being built, where every worker can see it."""

import json
import time
from dataclasses import asdict, dataclass, field
from datetime import UTC, datetime
from typing import Literal

import sqlalchemy as sa

from app.storage import keyvalue
from app.storage.tables import settings

_PREFIX = "console:build:"
# A build that has shown no sign of life for this long went down with its server.
SILENT_SECONDS = 30


@dataclass
class Build:
    study_id: int
    kind: str
    token: str
    state: Literal["waiting", "running", "ready", "failed"] = "waiting"
    message: str = ""
    percent: int = 0
    erased: int = 0  # how many of the study's people had been erased when it began
    asked_at: float = field(default_factory=time.time)
    began_at: float = 0.0
    heard_at: float = 0.0

    @property
    def began(self) -> datetime:
        return datetime.fromtimestamp(self.began_at, UTC)

    @property
    def is_alive(self) -> bool:
        unfinished = self.state in ("waiting", "running")
        return unfinished and time.time() - self.heard_at < SILENT_SECONDS


def find(connection: sa.Connection, study_id: int, kind: str) -> Build | None:
    stored = keyvalue.get(connection, f"{_PREFIX}{study_id}:{kind}")
    return Build(**json.loads(stored)) if stored else None


def alive(connection: sa.Connection) -> list[Build]:
    """The queue: the running build, then the others in the order they were asked for."""
    query = sa.select(settings.c.value).where(settings.c.key.startswith(_PREFIX))
    stored = (Build(**json.loads(value)) for value in connection.scalars(query))
    return sorted(
        (build for build in stored if build.is_alive),
        key=lambda build: (build.state != "running", build.asked_at, build.token),
    )


def put(connection: sa.Connection, build: Build) -> None:
    build.heard_at = time.time()
    keyvalue.put(connection, f"{_PREFIX}{build.study_id}:{build.kind}", json.dumps(asdict(build)))
