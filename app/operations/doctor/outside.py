"""The server as a participant reaches it: its address, HTTPS and proxy."""

import http.client
import json
import socket
import ssl
import time
from collections.abc import Generator, Iterator
from contextlib import closing
from typing import Any, NamedTuple
from urllib.parse import quote, urlsplit

from app.operations.addresses import reach_of
from app.operations.doctor.diagnoses import Arrival, Finding, ok, problem, warning

_MADE_UP_VISITOR = "203.0.113.7"  # reserved for examples, and only ever sent as a header
_RENEWAL_OVERDUE = 1 / 6  # of a certificate's life; Caddy and certbot renew with a third left
MAX_CLOCK_GAP_SECONDS = 10


class Reply(NamedTuple):
    status: int
    body: bytes
    certificate: Any
    sent_at: float
    received_at: float


def fetch(url: str, headers: dict[str, str] | None = None) -> Reply:
    address = urlsplit(url)
    kind = http.client.HTTPSConnection if address.scheme == "https" else http.client.HTTPConnection
    with closing(kind(address.hostname or "", address.port, timeout=20)) as connection:
        connection.connect()
        line = connection.sock
        certificate = line.getpeercert() if isinstance(line, ssl.SSLSocket) else None
        sent_at = time.time()
        connection.request("GET", quote(address.path, safe="/%"), headers=headers or {})
        response = connection.getresponse()
        return Reply(response.status, response.read(2**22), certificate, sent_at, time.time())


def check_address(url: str, key: str | None) -> Generator[Finding, None, bool]:
    """Returns whether the server there is known to run on the database that `key` is from."""
    try:
        health = fetch(f"{url}/healthz")
        if health.status != 200 or b'"ok"' not in health.body:
            yield _unhealthy(url, health)
            return False
        made_up = {"X-Forwarded-For": _MADE_UP_VISITOR, "X-Forwarded-Prefix": "/made-up"}
        report = fetch(f"{url}/healthz/doctor", made_up | {"Authorization": f"Bearer {key}"})
    except (OSError, http.client.HTTPException) as error:
        yield _unreachable(url, error)
        return False
    yield _reach(url)
    yield _https(url, health.certificate)
    if report.status != 200:
        if key:
            yield problem(
                "Address",
                f"The server at {url} does not run on this data, or its proxy drops the "
                "Authorization header.",
                "Give the --data or --database that it was started with, and check the proxy.",
            )
        return False
    arrival = Arrival(**json.loads(report.body))
    yield from _proxy(url, arrival)
    if gap := clock_gap(arrival.time, report.sent_at, report.received_at):
        yield wrong_clock("The server's clock", gap)
    return True


def clock_gap(theirs: float, asked_at: float, answered_at: float) -> float:
    """Seconds between another clock and ours, beyond the wait for it; 0 if they agree."""
    gap = max(asked_at - theirs, theirs - answered_at)
    return gap if gap > MAX_CLOCK_GAP_SECONDS else 0


def wrong_clock(which: str, gap: float) -> Finding:
    return problem(
        "Clock",
        f"{which} and this machine's are {gap:,.0f} s apart.",
        "On both machines, run `timedatectl set-ntp true`. Time-outs and signed links need it.",
    )


def _unreachable(url: str, error: Exception) -> Finding:
    if isinstance(error, ssl.SSLError):
        cause = getattr(error, "verify_message", None) or error.reason
        return problem(
            "HTTPS",
            f"Browsers will refuse {url}: {cause}.",
            "Check that the domain points at this server, that ports 80 and 443 are open, and "
            "that the clock is right. `journalctl -u caddy` says why no certificate came.",
        )
    if isinstance(error, socket.gaierror):
        return problem(
            "Address",
            f"The name {urlsplit(url).hostname} is not known.",
            "Where the domain is managed, add an A record with the server's IP address. It can "
            "take an hour to be seen.",
        )
    return problem(
        "Address",
        f"Nothing answers at {url} ({error}).",
        "Start the server and its proxy, and open their port in the firewall. To check another "
        "address, run `trustbandit doctor ADDRESS`.",
    )


def _unhealthy(url: str, health: Reply) -> Finding:
    if b'"unavailable"' in health.body:
        text, remedy = "The server cannot store data.", "Free disk space, or start its database."
    elif health.status >= 500:
        text = f"The proxy answers {health.status}: it cannot reach trustbandit."
        remedy = "Start trustbandit on the proxy's port. `journalctl -u trustbandit` has its log."
    else:
        text = f"{url}/healthz answers {health.status}, and not as trustbandit does."
        remedy = "Give the exact address, with https:// and any sub-path, and check the proxy."
    return problem("Address", text, remedy)


def _reach(url: str) -> Finding:
    reach = reach_of(url)
    if reach == "anywhere":
        return ok("Address", f"{url} answers.")
    return warning(
        "Address",
        f"{url} answers, but works on this {reach} only.",
        "For an online study, see `trustbandit deploy`. For a lab, serve with --host 0.0.0.0.",
    )


def _https(url: str, certificate: Any) -> Finding:
    if not certificate:
        return (problem if reach_of(url) == "anywhere" else warning)(
            "HTTPS",
            "Answers and the console's password travel unencrypted.",
            "Outside a lab's own network, put Caddy in front: see `trustbandit deploy`.",
        )
    start, end = (ssl.cert_time_to_seconds(certificate[key]) for key in ("notBefore", "notAfter"))
    text = f"The certificate is trusted, and has {(end - time.time()) / 86400:.0f} days left."
    if end - time.time() > _RENEWAL_OVERDUE * (end - start):
        return ok("HTTPS", text)
    return warning("HTTPS", text, "Renew it. With Caddy, `journalctl -u caddy` says what failed.")


def _proxy(url: str, arrival: Arrival) -> Iterator[Finding]:
    address = urlsplit(url)
    is_proxied = arrival.forwarded_for != _MADE_UP_VISITOR or address.scheme == "https"
    if is_proxied and not arrival.from_proxy:
        yield problem(
            "Proxy",
            "The proxy's headers are ignored, so everyone seems to come from one address.",
            f"Serve with --proxy {arrival.visitor}.",
        )
    elif arrival.visitor == _MADE_UP_VISITOR or arrival.prefix == "/made-up":
        yield problem(
            "Proxy",
            "A visitor's own X-Forwarded headers are believed.",
            "Have the proxy set X-Forwarded-For and X-Forwarded-Prefix. With none, drop --proxy.",
        )
    elif (arrival.scheme, arrival.prefix) != (address.scheme, address.path):
        yield problem(
            "Proxy",
            f"The server takes its address for {arrival.scheme}://…{arrival.prefix}/.",
            f"Have the proxy set X-Forwarded-Proto, and serve with --public-url {url}.",
        )
    else:
        yield ok("Proxy", "Its headers arrive, and no visitor's do." if is_proxied else "None.")
    if (is_proxied or arrival.public_url) and arrival.public_url.rstrip("/") != url:
        yield warning(
            "Address",
            f"The links that the server prints lead to {arrival.public_url or 'itself'}.",
            f"Serve with --public-url {url}.",
        )
