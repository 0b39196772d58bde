"""Real Caddy, Pebble and PgBouncer, each on loopback alone."""

import http.client
import json
import os
import shutil
import socket
import ssl
import subprocess
import time
from contextlib import ExitStack, closing, contextmanager
from urllib.parse import urlsplit

import psutil

from tests.support.needs import require
from tests.support.server import free_port


def program(name):
    return require(shutil.which(name) or shutil.which(name, path="/usr/sbin"), name)


def wait_for(condition, seconds=90):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return found


@contextmanager
def running(command, port, log, **options):
    with log.open("ab") as out, subprocess.Popen(command, stdout=out, stderr=out, **options) as it:

        def listening():
            assert it.poll() is None, log.read_text()
            sockets = psutil.Process(it.pid).net_connections()
            found = [each.laddr for each in sockets if each.status == psutil.CONN_LISTEN]
            assert {ip for ip, _ in found} <= {"127.0.0.1"}
            return ("127.0.0.1", port) in found

        try:
            wait_for(listening)
            yield it
        finally:
            it.kill()


def self_signed(folder, name):
    """A certificate for 127.0.0.1, and its key."""
    certificate, key = folder / f"{name}.crt", folder / f"{name}.key"
    request = (
        "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 1 -subj /CN=test "
        "-addext subjectAltName=IP:127.0.0.1"
    )
    command = [program("openssl"), *request.split(), "-keyout", key, "-out", certificate]
    subprocess.run(command, check=True, capture_output=True)
    return certificate, key


@contextmanager
def pgbouncer(folder, database_url):
    """Yields the address of the same database, through two connections in transaction mode."""
    target, port = urlsplit(database_url), free_port()
    settings = folder / "pgbouncer.ini"
    settings.write_text(
        f"[databases]\n* = host=127.0.0.1 port={target.port} user={target.username}\n"
        f"[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {port}\nunix_socket_dir =\n"
        "auth_type = any\npool_mode = transaction\ndefault_pool_size = 2\nserver_round_robin = 1\n"
    )
    not_root = ["--user", "postgres"] if os.geteuid() == 0 else []
    with running([program("pgbouncer"), *not_root, settings], port, folder / "pgbouncer.log"):
        yield f"postgres://{target.username}@127.0.0.1:{port}{target.path}"


class CaddyWithPebble:
    """Serves a site file as it is, with a certificate from a test authority."""

    def __init__(self, folder, site):
        self.folder, self.log, self.root = folder, folder / "caddy.log", folder / "pebble-root.pem"
        self.http, self.https, self._acme, self._management = (free_port() for _ in range(4))
        self._site, self._stack = site, ExitStack()
        self._certificate, self._key = self_signed(folder, "pebble")
        # Neither program inherits a proxy, or a place to write outside the folder.
        self._env = {"HOME": str(folder), "PATH": os.environ["PATH"]}

    def __enter__(self):
        with ExitStack() as stack:
            stack.enter_context(self._pebble())
            command = [program("caddy"), "run", "--config", self._checked_configuration()]
            stack.enter_context(running(command, self.https, self.log, env=self._env))
            wait_for(lambda: "certificate obtained successfully" in self.log.read_text())
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *_):
        self._stack.close()

    @contextmanager
    def _pebble(self):
        settings = {
            "listenAddress": f"127.0.0.1:{self._acme}",
            "managementListenAddress": f"127.0.0.1:{self._management}",
            "certificate": str(self._certificate),
            "privateKey": str(self._key),
            "httpPort": self.http,
            "tlsPort": self.https,
        }
        (self.folder / "pebble.json").write_text(json.dumps({"pebble": settings}))
        steady = {"VA_NOSLEEP": "1", "VA_ALWAYS_VALID": "1", "WFE_NONCEREJECT": "0"}
        env = self._env | {f"PEBBLE_{name}": value for name, value in steady.items()}
        command = [program("pebble"), "-config", self.folder / "pebble.json"]
        with running(command, self._management, self.folder / "pebble.log", env=env):
            tls = ssl.create_default_context(cafile=self._certificate)
            with closing(
                http.client.HTTPSConnection("127.0.0.1", self._management, context=tls)
            ) as connection:
                connection.request("GET", "/roots/0")
                self.root.write_bytes(connection.getresponse().read())
            yield

    def _checked_configuration(self):
        """Caddy's defaults are the real authorities, so it runs only what has been read here."""
        directory = f"https://127.0.0.1:{self._acme}/dir"
        (self.folder / "Caddyfile").write_text(
            "{\nadmin off\nskip_install_trust\nocsp_stapling off\n"
            f"default_bind 127.0.0.1\nhttp_port {self.http}\nhttps_port {self.https}\n"
            f"storage file_system {self.folder / 'storage'}\n"
            f"cert_issuer acme {{\ndir {directory}\ntest_dir {directory}\n"
            f"trusted_roots {self._certificate}\n}}\n}}\n"
            f"http:// {{\n}}\nimport {self._site}\n"
        )
        adapt = [program("caddy"), "adapt", "--config", self.folder / "Caddyfile"]
        text = subprocess.run(adapt, env=self._env, capture_output=True, check=True).stdout
        adapted = json.loads(text)
        policies = adapted["apps"]["tls"]["automation"]["policies"]
        servers = adapted["apps"]["http"]["servers"].values()
        names = {
            name
            for server in servers
            for route in server.get("routes", ())
            for match in route.get("match", ())
            for name in match["host"]
        }
        assert names
        assert all(name.endswith(".test") for name in names)
        assert names <= {name for each in policies for name in each.get("subjects", names)}
        assert {
            tuple((one["module"], one["ca"], one["test_ca"]) for one in each["issuers"])
            for each in policies
        } == {(("acme", directory, directory),)}
        assert adapted["admin"] == {"disabled": True}
        assert {address for server in servers for address in server["listen"]} == {
            f"127.0.0.1:{self.http}",
            f"127.0.0.1:{self.https}",
        }
        authorities = adapted["apps"].get("pki", {}).get("certificate_authorities", {})
        assert all(each["install_trust"] is False for each in authorities.values())
        (self.folder / "caddy.json").write_bytes(text)
        return self.folder / "caddy.json"

    def stand_in_for_dns(self, monkeypatch, domain):
        """In this process alone, the domain leads here and Pebble's root is trusted."""
        resolve, ports = socket.getaddrinfo, {80: self.http, 443: self.https}

        def look_up(host, port, *more, **options):
            assert host in (domain, "127.0.0.1")
            return resolve("127.0.0.1", ports.get(port, port), *more, **options)

        monkeypatch.setattr(socket, "getaddrinfo", look_up)
        monkeypatch.setenv("SSL_CERT_FILE", str(self.root))
