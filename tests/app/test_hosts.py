"""Hosts' variables, proxies, disks and poolers."""

import os
import shutil
import socket
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path
from types import SimpleNamespace

import psutil
import psycopg
import pytest
from flask import Flask, Response

from app.operations.backup_schedule import back_up_if_due
from app.operations.disks import disk_risks
from app.operations.doctor.diagnoses import doctor_key
from app.storage.database import Database
from app.web.server import running_in_background
from config import Settings
from tests.support.api import Player, over_http, read_rows, study_text
from tests.support.console import Researcher
from tests.support.hosts import pgbouncer, wait_for
from tests.support.lab import Lab, run_cli
from tests.support.server import serve

ADDRESS = "postgres://someone@127.0.0.1:1/theirs"
FLY = {"FLY_APP_NAME": "lab"}


def settings_under(monkeypatch, variables, **flags):
    for name, value in variables.items():
        monkeypatch.setenv(name, value)
    return Settings.load(**flags)


@pytest.mark.parametrize(
    ("variables", "expected"),
    [
        ({"PORT": "10000"}, {"port": 10000, "host": "127.0.0.1", "proxy": ""}),
        ({"PORT": "10000", "TRUSTBANDIT_PORT": "9000"}, {"port": 9000}),
        ({"PORT": "tcp://elsewhere"}, {"port": 8000}),
        ({"DATABASE_URL": ADDRESS}, {"database": ""}),
        ({"DATABASE_URL": ADDRESS, "PORT": "1"}, {"database": ADDRESS}),
        ({"DATABASE_URL": "mysql://x", "PORT": "1"}, {"database": ""}),
        (FLY | {"DATABASE_URL": ADDRESS}, {"database": ADDRESS, "host": "0.0.0.0"}),
        (FLY, {"public_url": "https://lab.fly.dev"}),
        (
            {"RENDER": "true", "RENDER_EXTERNAL_URL": "https://a.test"},
            {"public_url": "https://a.test"},
        ),
        ({"RAILWAY_PROJECT_ID": "1"}, {"public_url": "", "host": "0.0.0.0"}),
    ],
)
def test_a_hosts_variables_are_used(tmp_path, monkeypatch, variables, expected):
    settings = settings_under(monkeypatch, variables, data=tmp_path)
    assert {name: getattr(settings, name) for name in expected} == expected


def test_an_installation_keeps_its_database_whatever_database_url_says(sqlite_lab):
    sqlite_lab.add_study()
    env = {"DATABASE_URL": ADDRESS, "PORT": "1", "DYNO": "web.1"}
    with serve(sqlite_lab.folder, flags=["--host", "127.0.0.1"], env=env) as server:
        output = server.output()
    assert "DATABASE_URL is set, but is NOT used" in output
    assert "PORT is set, but is not used" in output
    assert "will be lost when Heroku restarts" in output
    assert "Study study (version 1" in output


def test_an_installation_that_began_with_database_url_stays_with_it(
    postgres, tmp_path, monkeypatch
):
    address = postgres.new_database().replace("postgresql:", "postgres:")
    with serve(tmp_path, study_text(), env={"DATABASE_URL": address, "PORT": "1"}) as server:
        Player(over_http(server.url)).play()
    export = ["export", "--data", server.data, "--out", tmp_path / "export"]
    assert "DATABASE_URL" in run_cli(*export, exit_code=1)
    monkeypatch.setenv("DATABASE_URL", address)
    run_cli(*export)
    assert len(read_rows(tmp_path / "export")) == 5
    assert not list(server.data.glob("*.db"))


@pytest.mark.parametrize(
    ("variables", "header"), [(FLY, "Fly-Client-IP"), ({"RAILWAY_PROJECT_ID": "1"}, "X-Real-IP")]
)
def test_a_hosts_own_header_names_the_visitor(tmp_path, monkeypatch, variables, header):
    proxy = settings_under(monkeypatch, variables).proxy
    with closing(Lab(tmp_path, proxy=proxy)) as lab:
        headers = {
            header: "192.0.2.1",
            "X-Forwarded-For": "192.0.2.1, 192.0.2.200",
            "X-Forwarded-Proto": "https",
            "X-Forwarded-Prefix": "/from-the-visitor",
        }
        client = lab.app.test_client()
        assert client.get("/healthz/doctor", headers=headers).status_code == 404
        headers["Authorization"] = f"Bearer {doctor_key(lab.database)}"
        seen = client.get("/healthz/doctor", headers=headers).json
    assert (seen["visitor"], seen["scheme"], seen["prefix"]) == ("192.0.2.1", "https", "")


def mount(monkeypatch, **kinds):
    disks = [
        SimpleNamespace(mountpoint=f"/{name}".removesuffix("root"), fstype=kind, opts="rw")
        for name, kind in kinds.items()
    ]
    monkeypatch.setattr(psutil, "disk_partitions", lambda all: disks)


@pytest.mark.parametrize(
    ("variables", "data", "database", "said"),
    [
        ({}, "/app/data", "", ""),
        ({}, "/home/me/dropbox-study/data", "", ""),
        (FLY, "/app/data", "", "will be lost when Fly.io"),
        (FLY, "/volume/data", "", ""),
        (FLY, "/memory/data", "", "will be lost"),
        (FLY, "/app/data", ADDRESS, "will be wiped"),
        (FLY, "/volume/data", ADDRESS, ""),
        ({"container": "oci"}, "/data", "", "when this container is removed"),
        ({"DYNO": "web.1"}, "/volume/data", "", "will be lost"),
        ({}, "/home/me/Dropbox/lab", "", "synced"),
        ({}, "/home/me/Dropbox (Uni)/lab", "", "synced"),
        ({}, "/Users/me/OneDrive - A University/lab", "", "synced"),
        ({}, "/Users/me/Library/CloudStorage/GoogleDrive-me/lab", "", "synced"),
        ({}, "/share/lab", "", "network share"),
    ],
)
def test_unsafe_places_for_data_are_named(monkeypatch, variables, data, database, said):
    mount(monkeypatch, root="overlay", volume="ext4", memory="tmpfs", share="nfs4")
    settings = settings_under(monkeypatch, variables, data=Path(data), database=database)
    risks = disk_risks(settings, Database(settings))
    assert [said in risk.problem for risk in risks] == [True] * bool(said)


def test_the_console_warns_of_a_wiped_disk_but_not_before_login(tmp_path, monkeypatch):
    monkeypatch.setenv("DYNO", "web.1")
    with closing(Lab(tmp_path)) as lab:
        assert "will be lost" not in lab.app.test_client().get("/console/login").text
        assert "will be lost when Heroku" in Researcher(lab).get().text


def test_a_copy_of_the_file_alone_is_up_to_date(sqlite_lab, tmp_path):
    sqlite_lab.add_study()
    sqlite_lab.enrol().play()
    checkpoints = sqlite_lab.database.checkpoints
    wait_for(lambda: checkpoints._timer is None)
    (tmp_path / "copy").mkdir()
    with checkpoints.running:
        # Not in this process, where closing the file would drop SQLite's locks on it.
        assert (
            os.spawnlp(os.P_WAIT, "cp", "cp", sqlite_lab.database.sqlite_path, tmp_path / "copy")
            == 0
        )
    run_cli("export", "--data", tmp_path / "copy", "--out", tmp_path / "export")
    assert len(read_rows(tmp_path / "export")) == 5


def test_a_copy_that_holds_nothing_names_the_log_file(tmp_path):
    (tmp_path / "trustbandit.db").touch()
    assert "-wal" in run_cli("export", "--data", tmp_path, "--out", tmp_path / "x", exit_code=1)


def test_scheduled_backups_come_when_due_and_only_old_ones_of_their_own_go(tmp_path):
    folder = tmp_path / "backups"
    with closing(Lab(tmp_path, backups=str(folder), backup_days=2)) as lab:
        lab.add_study()

        def after(hours):
            for file in folder.glob("*.db"):
                os.utime(file, (time.time(), file.stat().st_mtime - hours * 3600))
            back_up_if_due(lab.backend)
            return set(folder.glob("*.db"))

        (first,) = after(0)
        by_hand = Path(shutil.copy(first, folder / "trustbandit-20200101.db"))
        assert after(5) == {first, by_hand}
        (second,) = after(2) - {first, by_hand}
        kept = after(42)
    assert len(kept) == 3
    assert kept > {second, by_hand}


def test_options_in_the_databases_address_win(postgres):
    address = postgres.new_database().replace("postgresql:", "postgres:")
    for query, timeout in (("", "3"), ("?connect_timeout=30&sslmode=disable", "30")):
        with (
            closing(Database(Settings(database=address + query))) as database,
            database.read() as it,
        ):
            assert (
                it.connection.driver_connection.info.get_parameters()["connect_timeout"] == timeout
            )


@pytest.mark.extra
def test_people_take_part_through_pgbouncer_in_transaction_mode(postgres, tmp_path):
    direct = postgres.new_database()
    with psycopg.connect(direct, autocommit=True) as owner:
        owner.execute(f"ALTER DATABASE {owner.info.dbname} SET synchronous_commit = off")
    settings = "SELECT current_setting('lock_timeout'), current_setting('synchronous_commit')"
    with pgbouncer(tmp_path, direct) as pooled, closing(Lab(tmp_path, pooled)) as lab:
        lab.add_study(study_text(trials=12))
        with ThreadPoolExecutor(4) as pool:
            players = list(pool.map(lambda _: lab.enrol().play(), range(6)))
        players[0].withdraw(erase=True)
        for _ in range(3):
            with lab.database.write() as connection:
                assert tuple(connection.exec_driver_sql(settings).one()) == ("10s", "on")
            with lab.database.read() as connection:  # nothing is left for the pool's other users
                assert tuple(connection.exec_driver_sql(settings).one()) == ("0", "off")
        lab.command("verify")
        lab.command("backup", "--out", tmp_path / "backup.db")
        assert len(read_rows(lab.export())) == 5 * 12


def test_a_small_reply_leaves_in_one_piece():
    """This rests on `send_bytes`. If waitress drops it, measure the server's speed again."""
    app, begun, may_end = Flask(__name__), threading.Event(), threading.Event()

    def pieces():
        yield b"first"
        begun.set()
        may_end.wait(30)
        yield b"last"

    app.get("/")(lambda: Response(pieces()))
    with (
        running_in_background(app, Settings(port=0)) as url,
        socket.create_connection(("127.0.0.1", int(url.rpartition(":")[2])), 0.3) as client,
    ):
        client.sendall(b"GET / HTTP/1.0\r\n\r\n")
        assert begun.wait(30)
        try:
            with pytest.raises(TimeoutError):
                client.recv(1000)
        finally:
            may_end.set()
        client.settimeout(30)
        assert client.recv(1000).endswith(b"firstlast")
