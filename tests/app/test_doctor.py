"""`doctor` passes a sound server, and names the remedy for each fault."""

import re
import shutil
import time
from contextlib import closing, contextmanager
from datetime import timedelta
from types import SimpleNamespace

import pytest

from app.storage.tables import now
from app.web import self_report
from app.web.server import running_in_background
from tests.support.api import read_rows
from tests.support.lab import Lab, run_cli
from tests.support.server import free_port


@contextmanager
def served(folder, adds=None, **settings):
    """`adds` stands in for a proxy: it changes each request before the application sees it."""
    with closing(Lab(folder, port=0, **settings)) as lab:
        lab.add_study(top="target = 1")
        inner = lab.app.wsgi_app
        lab.app.wsgi_app = lambda environ, start: inner(environ | (adds or {}), start)
        with running_in_background(lab.app, lab.settings) as lab.url:
            yield lab


def problems(report):
    found = re.findall(r"^problem +(.*)\n +To do: (.*)", report, re.MULTILINE)
    assert len(found) == report.count("\nproblem") + report.startswith("problem")
    return [" ".join(pair) for pair in found]


def test_a_sound_server_passes_and_its_test_run_takes_no_place(tmp_path):
    with served(tmp_path) as lab:
        assert "There is none on this machine" in lab.command("doctor", f"{lab.url}/s/study?x=1")
        lab.command("backup", "--out", tmp_path / "backups")
        report = lab.command("doctor", lab.url)
        lab.enrol().play()
        sources = [row["source"] for row in read_rows(lab.export(), "participants")]
        assert sources == ["test", "test", "human"]
    assert "a bot played 5 trials to the end" in report
    assert "0 hours old, and restores" in report
    assert "works on this machine only" in report


@pytest.mark.parametrize(
    ("adds", "proxy", "remedy"),
    [
        ({"HTTP_X_FORWARDED_FOR": "192.0.2.1"}, "", "--proxy 127.0.0.1"),
        ({"HTTP_X_FORWARDED_FOR": "192.0.2.1"}, "127.0.0.1", "X-Forwarded-Prefix"),
        ({}, "127.0.0.1", "drop --proxy"),
        ({"HTTP_AUTHORIZATION": ""}, "", "Authorization"),
    ],
)
def test_a_proxy_that_is_set_up_wrongly_is_named(tmp_path, adds, proxy, remedy):
    with served(tmp_path, adds, proxy=proxy) as lab:
        (found,) = problems(lab.command("doctor", lab.url, exit_code=1))
    assert remedy in found


def test_a_wrong_clock_a_full_disk_and_a_damaged_backup_are_named(tmp_path, monkeypatch):
    with served(tmp_path / "Dropbox") as lab:
        lab.command("backup", "--out", tmp_path / "old.db")
        (tmp_path / "old.db").write_bytes((tmp_path / "old.db").read_bytes()[:9000])
        monkeypatch.setattr(self_report, "now", lambda: now() + timedelta(minutes=5))
        monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=10**7))
        report = lab.command("doctor", lab.url, exit_code=1)
    assert [found.split()[0] for found in problems(report)] == ["Clock", "Disk", "Backups"]
    assert "which is synced" in report


def test_a_databases_clock_is_compared_with_ours(postgres, tmp_path, monkeypatch):
    from app.operations.doctor import inside

    with closing(Lab(tmp_path, postgres.new_database())) as lab:
        assert next(inside.check_machine(lab.backend)).level != "problem"
        monkeypatch.setattr(inside, "time", SimpleNamespace(time=lambda: time.time() + 60))
        assert next(inside.check_machine(lab.backend)).level == "problem"


def test_no_server_and_another_installations_server_are_told_apart(tmp_path, monkeypatch):
    with served(tmp_path / "theirs") as theirs, closing(Lab(tmp_path / "ours")) as ours:
        assert "does not run on this data" in ours.command("doctor", theirs.url, exit_code=1)
        nowhere = f"http://127.0.0.1:{free_port()}"
        assert "Nothing answers" in ours.command("doctor", nowhere, exit_code=1)
        monkeypatch.chdir(tmp_path)
        assert "were not checked" in run_cli("doctor", theirs.url)
