"""A throwaway PostgreSQL server on loopback."""

import os
import shutil
import subprocess
import tempfile
import uuid
from pathlib import Path

import psycopg

from tests.support.server import free_port


def find_binaries():
    on_path = [Path(found).parent] if (found := shutil.which("initdb")) else []
    debian = sorted(Path("/usr/lib/postgresql").glob("*/bin"), reverse=True)
    return next((folder for folder in [*on_path, *debian] if (folder / "initdb").exists()), None)


class Postgres:
    def __init__(self):
        self._binaries = find_binaries()
        # PostgreSQL refuses to run as root.
        self._user = "postgres" if hasattr(os, "geteuid") and os.geteuid() == 0 else None
        self.folder = Path(tempfile.mkdtemp(prefix="trustbandit-postgres-"))
        if self._user:
            shutil.chown(self.folder, self._user)
        self.port = free_port()
        self._run("initdb", "--no-sync", "-U", "tester", "-A", "trust", "-E", "UTF8", "--no-locale")

    def _run(self, program, *arguments, check=True):
        subprocess.run(
            [self._binaries / program, "-D", self.folder / "data", *arguments],
            user=self._user,
            cwd=self.folder,
            check=check,
            stdout=subprocess.DEVNULL,
            timeout=120,
        )

    def start(self):
        options = f"-h 127.0.0.1 -p {self.port} -c unix_socket_directories= -c timezone=Asia/Tokyo"
        self._run("pg_ctl", "start", "-w", "-l", self.folder / "log", "-o", options)

    def stop(self, check=True):
        """As a crash would: without a checkpoint."""
        self._run("pg_ctl", "stop", "-m", "immediate", check=check)

    def remove(self):
        self.stop(check=False)
        shutil.rmtree(self.folder)

    def new_database(self):
        server, name = f"postgresql://tester@127.0.0.1:{self.port}", f"test_{uuid.uuid4().hex}"
        with psycopg.connect(f"{server}/postgres", autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name}")
        return f"{server}/{name}"
