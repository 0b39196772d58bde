"""One HTTP request to a recruiting service, and what a failure says about its effect."""

import http.client
import urllib.error
import urllib.request
from dataclasses import dataclass
from ipaddress import ip_address
from typing import Any
from urllib.parse import urlsplit

from trustbandit import InputError, __version__

TIMEOUT_SECONDS = 25.0
_LARGEST_REPLY = 50_000_000


class ServiceError(InputError):
    """The service refused a request, or was never reached. The request had no effect."""

    def __init__(self, message: str, status: int | None = None) -> None:
        super().__init__(message)
        self.status = status


class UnknownOutcomeError(InputError):
    """No usable reply came, so the service may or may not have acted."""


@dataclass(frozen=True)
class Reply:
    status: int
    body: bytes
    retry_after: str


class _NoRedirects(urllib.request.HTTPRedirectHandler):
    """Following one would hand the token to whichever host it names."""

    def redirect_request(self, *_: Any, **__: Any) -> None:
        return None


def call(
    service: str, method: str, address: str, headers: dict[str, str], body: bytes | None = None
) -> Reply:
    """Sent once. No message shows the address, which can hold a token."""
    local = _is_loopback(urlsplit(address).hostname or "")
    if not address.startswith(("https://", "http://") if local else "https://"):
        raise ServiceError(f"The address of {service} must begin with https://.")
    proxies = urllib.request.ProxyHandler({} if local else None)
    headers = headers | {"User-Agent": f"trustbandit/{__version__}"}
    request = urllib.request.Request(address, body, headers, method=method)
    try:
        try:
            opened = urllib.request.build_opener(proxies, _NoRedirects).open(
                request, timeout=TIMEOUT_SECONDS
            )
        except urllib.error.HTTPError as refusal:
            opened = refusal
        with opened:
            content = opened.read(_LARGEST_REPLY)
            if opened.length:
                raise http.client.IncompleteRead(content)
            return Reply(opened.status, content, opened.headers.get("Retry-After", ""))
    except urllib.error.URLError as error:
        # urllib wraps only what goes wrong before the whole request has been sent.
        raise ServiceError(f"{service} cannot be reached: {error.reason}.") from None
    except (OSError, http.client.HTTPException, UnicodeError) as error:
        raise UnknownOutcomeError(f"{service} did not answer ({type(error).__name__}).") from None


def _is_loopback(host: str) -> bool:
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
