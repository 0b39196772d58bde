"""Links that other machines can open."""

from dataclasses import dataclass
from ipaddress import ip_address
from typing import Literal
from urllib.parse import urlsplit

from flask import g, request

from app.operations.addresses import base_urls
from app.participation.backend import current_backend

Reach = Literal["machine", "network", "anywhere"]


@dataclass(frozen=True)
class Links:
    base: str
    choices: list[str]

    @property
    def reach(self) -> Reach:
        return _reach(self.base)

    def study(self, tail: str = "") -> str:
        return f"{self.base}/s/{g.study.name}{tail}"


def current_links() -> Links:
    """A machine on several networks has several addresses; `address` picks among them."""
    settings = current_backend().settings
    choices = base_urls(settings, settings.port)
    if not settings.public_url:
        choices = [choice + request.script_root for choice in choices]
        here = request.url_root.rstrip("/")
        # The address that has brought the researcher here from elsewhere is known to work.
        if _reach(here) != "machine" and (settings.proxy or _reach(choices[0]) != "machine"):
            choices = list(dict.fromkeys([here, *choices]))
    asked = request.values.get("address")
    return Links(asked if asked in choices else choices[0], choices)


def _reach(url: str) -> Reach:
    host = urlsplit(url).hostname or "localhost"
    try:
        address = ip_address(host)
    except ValueError:
        if f".{host}".endswith(".localhost"):
            return "machine"
        return "network" if "." not in host or host.endswith(".local") else "anywhere"
    if address.is_loopback or address.is_unspecified:
        return "machine"
    return "anywhere" if address.is_global else "network"
