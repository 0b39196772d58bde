"""The real `trustbandit serve`, in a process of its own, on loopback."""

import os
import shutil
import socket
import subprocess
import sysconfig
import time
import urllib.request
from contextlib import contextmanager
from pathlib import Path

COMMAND = shutil.which("trustbandit", path=sysconfig.get_path("scripts"))
_DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def run_command(*arguments, check=True, **options):
    done = subprocess.run(
        [COMMAND, *map(str, arguments)],
        capture_output=True,
        encoding="utf-8",
        timeout=300,
        **options,
    )
    assert "Traceback" not in done.stderr, done.stderr
    assert not check or done.returncode == 0, done.stderr
    return done


class Server:
    def __init__(self, folder, studies, flags=(), env=None, database=None):
        self.folder = Path(folder)
        self.folder.mkdir(parents=True, exist_ok=True)
        self.data = self.folder / "data"
        self.storage = ["--data", str(self.data), *(["--database", database] if database else [])]
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.files = [self._as_file(study, index) for index, study in enumerate(studies)]
        self.flags, self.env = list(flags), os.environ | (env or {})
        self.log = self.folder / f"server-{self.port}.log"
        self.process = None
        self._exports = 0

    def _as_file(self, study, index):
        if isinstance(study, Path):
            return study
        path = self.folder / f"study-{index}.toml"
        path.write_text(study, encoding="utf-8")
        return path

    def start(self, wait=True):
        arguments = ["serve", *self.files, *self.storage, "--port", self.port, *self.flags]
        with self.log.open("ab") as log:
            self.process = subprocess.Popen(
                [COMMAND, *map(str, arguments)], stdout=log, stderr=log, env=self.env
            )
        if wait:
            self.wait_until_ready()

    def wait_until_ready(self):
        deadline = time.monotonic() + 90
        while time.monotonic() < deadline and self.process.poll() is None:
            try:
                with _DIRECT.open(f"{self.url}/healthz", timeout=30):
                    return
            except OSError:
                time.sleep(0.05)
        raise AssertionError(f"The server did not start:\n{self.output()}")

    def kill(self):
        if self.process:
            self.process.kill()
            self.process.wait()

    def output(self):
        return self.log.read_text(encoding="utf-8")

    def command(self, name, *arguments, **options):
        """Run another command on this server's data."""
        return run_command(name, *arguments, *self.storage, **options)

    def export(self, *arguments):
        self._exports += 1
        out = self.folder / f"export-{self.port}-{self._exports}"
        self.command("export", *arguments, "--out", out)
        return out


@contextmanager
def serve(folder, *studies, **options):
    """Each study is a Path, or the text of a study file."""
    server = Server(folder, studies, **options)
    try:
        server.start()
        yield server
    finally:
        server.kill()
