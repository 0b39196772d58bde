"""Serving behind a reverse proxy, perhaps under a sub-path."""

from collections.abc import Iterable
from ipaddress import ip_address
from typing import Any
from urllib.parse import unquote, urlsplit
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from werkzeug.middleware.proxy_fix import ProxyFix

from config import Settings


class BehindProxy:
    """Believes X-Forwarded-* headers from the configured proxies and from nobody else."""

    def __init__(self, app: WSGIApplication, settings: Settings) -> None:
        self._app = app
        self._forwarded = ProxyFix(app, x_for=1, x_proto=1, x_host=1, x_prefix=1)
        self._networks = settings.proxy_networks
        self._prefix = unquote(urlsplit(settings.public_url).path, "latin-1").rstrip("/")

    def __call__(self, environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        if self._prefix:
            # Works whether or not the proxy strips the prefix.
            environ["SCRIPT_NAME"] = self._prefix
            if f"{environ['PATH_INFO']}/".startswith(f"{self._prefix}/"):
                environ["PATH_INFO"] = environ["PATH_INFO"].removeprefix(self._prefix)
        app = self._forwarded if self._is_proxy(environ.get("REMOTE_ADDR")) else self._app
        return app(environ, start_response)

    def _is_proxy(self, peer: Any) -> bool:
        try:
            return any(ip_address(peer) in network for network in self._networks)
        except ValueError:
            return False
