"""What `deploy` writes, installed and run as a server would, behind real Caddy."""

import os
import re
import shlex
import ssl
import subprocess
import sys
import tomllib
from contextlib import closing, contextmanager
from http.client import HTTPConnection
from pathlib import Path

import pytest

from app.operations.doctor.outside import fetch
from tests.support.api import Player, over_http, read_rows, study_text
from tests.support.hosts import CaddyWithPebble, running, wait_for
from tests.support.lab import run_cli
from tests.support.server import free_port

ROOT = Path(__file__).parents[2]
DOMAIN = "study.example.test"
TABLE_STUDY = 'name = "study"\npolicy = "table"\n[task]\ntable = "lists/trials.csv"\n'


def deploy(folder, *arguments, domain=DOMAIN, **options):
    (folder / "lists").mkdir(exist_ok=True)
    (folder / "lists/trials.csv").write_text("recommended,reward_0,reward_1\n0,1,0\n1,1,0\n")
    (folder / "my study.toml").write_text(TABLE_STUDY)
    out = ["--out", folder / "out"]
    return run_cli("deploy", domain, folder / "my study.toml", *out, *arguments, **options)


@pytest.mark.parametrize(
    ("typed", "name"),
    [(" HTTPS://Study.Example.test/ ", DOMAIN), ("bücher.test.", "xn--bcher-kva.test")],
)
def test_a_domain_is_taken_as_people_paste_it(tmp_path, typed, name):
    deploy(tmp_path, domain=typed)
    assert f"\n{name} {{\n" in (tmp_path / "out/trustbandit.caddy").read_text()
    assert (tmp_path / "out/studies/study/lists/trials.csv").exists()


@pytest.mark.parametrize(
    "typed",
    ["localhost", "192.0.2.1", "lab.local", "a.test:8000", "a.test/sub", "a.test;id", "", "["],
)
def test_what_can_get_no_certificate_is_refused(tmp_path, typed):
    assert "not a public domain name" in deploy(tmp_path, domain=typed, exit_code=1)
    assert not (tmp_path / "out").exists()


def install_wheel(source, target):
    pip = [sys.executable, "-m", "pip", "install", "--no-deps", "--no-compile", "--quiet"]
    subprocess.run([*pip, "--target", target, source], check=True)


@contextmanager
def service(folder, env, command, port, cwd):
    """The installed copy, and not this checkout, with only the variables that it is given."""
    env = env | {"PYTHONPATH": str(folder / "installed"), "PATH": os.environ["PATH"]}
    command = [folder / "installed/bin/trustbandit", *command[1:]]
    with running(command, port, folder / "service.log", env=env, cwd=cwd) as process:
        assert fetch(f"http://127.0.0.1:{port}/healthz").status == 200
        yield process


@pytest.mark.extra
def test_a_person_takes_part_over_https_and_the_doctor_agrees(tmp_path, monkeypatch):
    port, out = free_port(), tmp_path / "out"
    deploy(tmp_path, "--port", port)
    for script in out.glob("*.sh"):
        subprocess.run(["sh", "-n", script], check=True)
    install_wheel(*out.glob("*.whl"), tmp_path / "installed")
    settings = (out / "settings.txt").read_text().replace("=/var/", f"={tmp_path}/var/")
    env = dict(re.findall(r"^(\w+)=(.*)", settings, re.MULTILINE))
    command = re.search(r"ExecStart=(.*)", (out / "trustbandit.service").read_text())[1].split()
    url, data = f"https://{DOMAIN}", ["--data", env["TRUSTBANDIT_DATA"]]

    with CaddyWithPebble(tmp_path, out / "trustbandit.caddy") as caddy:
        caddy.stand_in_for_dns(monkeypatch, DOMAIN)
        with service(tmp_path, env, command, port, out / "studies"):
            player = Player(over_http(url, ssl.create_default_context())).play("trial", 2)
            with closing(HTTPConnection(DOMAIN)) as plain:
                plain.request("GET", "/s/study")
                assert plain.getresponse().getheader("Location") == f"{url}/s/study"
        assert fetch(f"{url}/s/PRIVATE").status == 503
        with service(tmp_path, env, command, port, out / "studies"):
            assert player.play().step["ending"] == "completed"
            wait_for(lambda: list(Path(env["TRUSTBANDIT_BACKUPS"]).glob("*.db")))
            report = run_cli("doctor", *data)
            monkeypatch.delenv("SSL_CERT_FILE")
            assert "Browsers will refuse" in run_cli("doctor", *data, exit_code=1)
        assert "PRIVATE" not in caddy.log.read_text()
    passed = set(re.findall(r"^ok +(\w+)", report, re.MULTILINE))
    assert passed >= {"Address", "HTTPS", "Proxy", "Backups", "Test"}
    run_cli("export", *data, "--out", tmp_path / "export")
    assert [row["participant"] for row in read_rows(tmp_path / "export")].count(
        player.pseudonym
    ) == 2


@pytest.mark.extra
def test_the_containerfiles_steps_give_a_server_that_suits_the_recipe(tmp_path):
    """No image is built: its files are copied and installed, and its command is run."""
    steps = (ROOT / "Containerfile").read_text()
    docs = (ROOT / "docs/deployment.md").read_text("utf-8")
    recipe = tomllib.loads(re.search(r"```text\n(app = .*?)```", docs, re.DOTALL)[1])
    assert f"EXPOSE {recipe['http_service']['internal_port']}\n" in steps
    assert (ROOT / recipe["build"]["dockerfile"]).exists()
    (tmp_path / "source").mkdir()
    allowed = re.findall(r"^!(.*)", (ROOT / ".dockerignore").read_text(), re.MULTILINE)
    subprocess.run(["cp", "-R", *allowed, tmp_path / "source"], cwd=ROOT, check=True)
    install_wheel(tmp_path / "source", tmp_path / "installed")

    volume, port = recipe["mounts"]["destination"], free_port()
    env = dict(re.findall(r"^ENV (\w+)=(.*)", steps, re.MULTILINE))
    for name in ("TRUSTBANDIT_DATA", "TRUSTBANDIT_BACKUPS"):
        assert env[name].startswith(f"{volume}/")
        env[name] = f"{tmp_path}{env[name]}"
    env |= {"FLY_APP_NAME": recipe["app"], "TRUSTBANDIT_HOST": "127.0.0.1", "PORT": str(port)}
    command = shlex.split(re.search(r"CMD \[(.*)\]", steps)[1].replace(",", ""))
    (tmp_path / "study.toml").write_text(study_text())
    with service(tmp_path, env, [*command, "study.toml"], port, tmp_path):
        assert Player(over_http(f"http://127.0.0.1:{port}")).play().step["ending"] == "completed"
    assert f"https://{recipe['app']}.fly.dev/s/study" in (tmp_path / "service.log").read_text()
