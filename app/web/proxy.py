"""Serving behind a reverse proxy, perhaps under a sub-path."""

from collections.abc import Iterable
from ipaddress import ip_address
from typing import Any
from urllib.parse import unquote, urlsplit
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from werkzeug.middleware.proxy_fix import ProxyFix

from config import Settings, container_host

FROM_PROXY = "trustbandit.from_proxy"  # in the environ: whether forwarded headers were believed


class BehindProxy:
    """Believes X-Forwarded-* headers from the configured proxies and from nobody else."""

    def __init__(self, app: WSGIApplication, settings: Settings) -> None:
        self._app = app
        host = container_host()
        # A proxy passes on, from anyone, the headers that it does not set itself. So those that
        # hosts leave alone are ignored there, and a stated address wins over a forwarded prefix.
        self._forwarded = ProxyFix(
            app, x_for=1, x_proto=1, x_host=not host, x_prefix=not (host or settings.public_url)
        )
        self._client_key = host and f"HTTP_{host.client_header.upper().replace('-', '_')}"
        self._networks = settings.proxy_networks
        self._prefix = unquote(urlsplit(settings.public_url).path, "latin-1").rstrip("/")

    def __call__(self, environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        if self._prefix:
            # Works whether or not the proxy strips the prefix.
            environ["SCRIPT_NAME"] = self._prefix
            if f"{environ['PATH_INFO']}/".startswith(f"{self._prefix}/"):
                environ["PATH_INFO"] = environ["PATH_INFO"].removeprefix(self._prefix)
        environ[FROM_PROXY] = self._is_proxy(environ.get("REMOTE_ADDR"))
        if not environ[FROM_PROXY]:
            return self._app(environ, start_response)
        if self._client_key and self._client_key in environ:
            environ["HTTP_X_FORWARDED_FOR"] = environ[self._client_key]
        return self._forwarded(environ, start_response)

    def _is_proxy(self, peer: Any) -> bool:
        try:
            return any(ip_address(peer) in network for network in self._networks)
        except ValueError:
            return False
