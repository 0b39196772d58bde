"""The nginx configuration in docs/deployment.md, in a real nginx, with TLS and a sub-path."""

import re
import ssl
import subprocess
import time
import urllib.parse
import urllib.request
from contextlib import contextmanager
from http.cookiejar import CookieJar
from pathlib import Path

import pytest

from tests.support.api import Player, over_http, read_rows, study_text
from tests.support.hosts import program, self_signed
from tests.support.server import free_port, serve

DOCS = Path(__file__).parents[2] / "docs"


@contextmanager
def nginx(folder, port, upstream_port):
    self_signed(folder, "lab.example.org")
    block = re.search(
        r"```nginx\n(.*?)```", (DOCS / "deployment.md").read_text("utf-8"), re.DOTALL
    )[1]
    block = block.replace("listen 443", f"listen 127.0.0.1:{port}").replace(
        ":8000", f":{upstream_port}"
    )
    scratch = "".join(
        f"{kind}_temp_path {kind};" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    )
    (folder / "nginx.conf").write_text(
        "daemon off; master_process off; pid nginx.pid; events {}\n"
        f"http {{ access_log off; {scratch}\n{block.replace('/etc/ssl', str(folder))} }}"
    )
    with subprocess.Popen(
        [program("nginx"), "-p", folder, "-c", "nginx.conf", "-e", "error.log"]
    ) as process:
        try:
            deadline = time.monotonic() + 60
            while not (folder / "nginx.pid").exists():
                assert process.poll() is None
                assert time.monotonic() < deadline
                time.sleep(0.05)
            yield ssl.create_default_context(cafile=folder / "lab.example.org.crt")
        finally:
            process.terminate()


@pytest.mark.parametrize("told_its_address", [True, False])
def test_study_and_console_work_behind_nginx_under_a_sub_path(tmp_path, told_its_address):
    port = free_port()
    origin = f"https://127.0.0.1:{port}"
    flags = ["--proxy", "127.0.0.1", *(["--public-url", f"{origin}/studies"] * told_its_address)]
    with (
        serve(tmp_path, study_text(), flags=flags) as server,
        nginx(tmp_path, port, server.port) as tls,
    ):
        cookies = CookieJar()
        browser = urllib.request.build_opener(
            urllib.request.ProxyHandler({}),
            urllib.request.HTTPSHandler(context=tls),
            urllib.request.HTTPCookieProcessor(cookies),
        )

        def visit(path, form=None):
            data = form and urllib.parse.urlencode(form).encode()
            request = urllib.request.Request(origin + path, data, {"Referer": origin + path})
            with browser.open(request, timeout=60) as response:
                return response.url.removeprefix(origin), response.read().decode()

        def assert_links_work(page):
            links = set(re.findall(r'(?:href|src)="(/[^"#]*)', page))
            assert links
            for link in links:
                assert visit(link)[0].startswith("/studies/")

        assert_links_work(visit("/studies/s/study")[1])
        Player(over_http(f"{origin}/studies", tls)).play()
        assert not list(cookies)

        assert visit("/studies/console")[0].startswith("/studies/console/login")
        setup = "/studies" + re.search(r"/console/setup\S*", server.output())[0]
        token = re.search(r'name="csrf_token"[^>]*value="([^"]+)"', visit(setup)[1])[1]
        password = "a long enough password"
        landed, page = visit(setup, {"csrf_token": token, "password": password, "again": password})
        assert landed == "/studies/console/"
        assert_links_work(page)
        assert [(cookie.secure, cookie.path.rstrip("/")) for cookie in cookies] == [
            (True, "/studies/console")
        ]
        assert len(read_rows(server.export())) == 5
