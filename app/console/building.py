"""Queue downloads, and watch over the process that builds each one.

A thread of the server does all the writing to the database. The builder only reads: at its low
priority it could sit on the write lock while participants wait.
"""

import json
import logging
import os
import secrets
import shutil
import subprocess
import sys
import threading
import time
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import sqlalchemy as sa

from app.participation.backend import Backend
from app.storage import access, builds, erasures
from app.storage.builds import Build
from app.storage.downloads import downloads_folder
from app.storage.studies import StudyRow
from trustbandit import InputError

FILES, NEWS = "files", "news.json"
_BEAT_SECONDS = 1
_ATTEMPTS = 3
_ONE_CORE = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class _ErasedError(Exception):
    """Someone was erased after the build began."""


def request_build(backend: Backend, study: StudyRow, kind: str) -> None:
    """Join the queue, unless this download is in it already."""
    build = Build(study.id, kind, secrets.token_hex(8))
    with backend.database.write() as connection:
        access.lock(connection)
        if (earlier := builds.find(connection, study.id, kind)) and earlier.is_alive:
            return
        builds.put(connection, build)
    threading.Thread(target=_BuildWatcher(backend, study.name, build).run, daemon=True).start()


def look_up(
    backend: Backend, connection: sa.Connection, study_id: int, kind: str
) -> tuple[Build | None, list[Path]]:
    """A download's state, and the files that may be handed out."""
    build = builds.find(connection, study_id, kind)
    if build is None or build.is_alive or build.state == "failed":
        return build, []
    if build.state != "ready":
        return replace(build, state="failed", message="The server stopped meanwhile."), []
    files = sorted((_folder(backend, build) / FILES).glob("*"))
    if files and build.erased == erasures.count(connection, study_id):
        return build, files
    return None, []


def _folder(backend: Backend, build: Build) -> Path:
    return downloads_folder(backend.settings.data, build.study_id) / f"{build.kind}-{build.token}"


class _BuildWatcher:
    def __init__(self, backend: Backend, study_name: str, build: Build) -> None:
        self.backend, self.study_name, self.build = backend, study_name, build
        self.folder = _folder(backend, build)

    def run(self) -> None:
        try:
            self._wait_for_turn()
            self._build()
        except Exception as error:  # whatever it is, the page must hear of it
            if not isinstance(error, InputError):
                logging.getLogger(__name__).exception("Could not build the %s", self.build.kind)
            shutil.rmtree(self.folder, ignore_errors=True)
            with suppress(InputError):
                self._report(state="failed", message=str(error))

    def _wait_for_turn(self) -> None:
        while True:
            with self.backend.database.write() as connection:
                self._store(connection)
                if builds.alive(connection)[0].token == self.build.token:
                    self.build.state = "running"
                    builds.put(connection, self.build)
                    return
            time.sleep(_BEAT_SECONDS)

    def _build(self) -> None:
        for _ in range(_ATTEMPTS):
            for earlier in self.folder.parent.glob(f"{self.build.kind}-*"):
                shutil.rmtree(earlier, ignore_errors=True)
            self._report(erased=self._erased(), began_at=time.time(), message="", percent=0)
            with suppress(_ErasedError):
                self._run_builder()
                self._report(state="ready")
                return
        raise InputError("People were being erased all the while. Try again in a moment.")

    def _run_builder(self) -> None:
        self.backend.settings.data.mkdir(mode=0o700, parents=True, exist_ok=True)
        self.folder.mkdir(parents=True)
        order = {
            "database": self.backend.database.url.render_as_string(hide_password=False),
            "study": self.study_name,
            "server": os.getpid(),
            "kind": self.build.kind,
            "folder": str(self.folder),
        }
        # -P and the change of folder keep a researcher's own app.py or analysis.py off the path.
        # The order goes by pipe, because anyone on the machine can read a command line.
        with subprocess.Popen(
            [sys.executable, "-P", "-m", "app.console.builder"],
            stdin=subprocess.PIPE,
            cwd=self.folder.parents[1],
            env=os.environ | _ONE_CORE,
        ) as builder:
            try:
                assert builder.stdin
                builder.stdin.write(f"{json.dumps(order)}\n".encode())
                builder.stdin.flush()
                self._follow(builder)
            finally:
                builder.kill()
        if builder.returncode:
            raise InputError(
                self._news().get("error")
                or "The process that builds it was stopped. The machine may be short of memory."
            )

    def _follow(self, builder: "subprocess.Popen[bytes]") -> None:
        while builder.returncode is None:
            with suppress(subprocess.TimeoutExpired):
                builder.wait(_BEAT_SECONDS)
            if self._erased() != self.build.erased:
                raise _ErasedError
            news = self._news()
            self._report(**{key: news[key] for key in ("message", "percent") if key in news})

    def _news(self) -> dict[str, str]:
        try:
            return json.loads((self.folder / NEWS).read_text(encoding="utf-8"))
        except (OSError, ValueError):  # not written yet, or being written
            return {}

    def _erased(self) -> int:
        with self.backend.database.read() as connection:
            return erasures.count(connection, self.build.study_id)

    def _report(self, **changes: object) -> None:
        vars(self.build).update(changes)
        with self.backend.database.write() as connection:
            self._store(connection)

    def _store(self, connection: sa.Connection) -> None:
        access.lock(connection)
        stored = builds.find(connection, self.build.study_id, self.build.kind)
        if stored is None or stored.token != self.build.token:
            raise InputError("A later build has taken this one's place.")
        builds.put(connection, self.build)
