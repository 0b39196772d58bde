"""The addresses at which participants' machines can reach this server."""

import socket
from ipaddress import ip_address
from typing import Literal
from urllib.parse import urlsplit

import psutil

from config import Settings

SERVED_AT = "served_at"  # where `serve` stores its public address, or else its port, for `doctor`
Reach = Literal["machine", "network", "anywhere"]

# Bridges for containers and virtual machines, which a lab's other computers cannot reach.
_VIRTUAL = ("docker", "br-", "veth", "virbr", "vmnet", "vbox", "vethernet", "utun", "tun")


def base_urls(settings: Settings, port: int) -> list[str]:
    """The likeliest first. Read from the interfaces, so it works with no route to the internet."""
    if settings.public_url:
        return [settings.public_url.rstrip("/")]
    hosts = _own_addresses() if settings.host == "0.0.0.0" else [settings.host]
    return [f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}" for host in hosts]


def reach_of(url: str) -> Reach:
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


def _own_addresses() -> list[str]:
    states = psutil.net_if_stats()
    found = [
        (name.lower().startswith(_VIRTUAL), ip_address(entry.address).is_link_local, entry.address)
        for name, entries in psutil.net_if_addrs().items()
        if name in states and states[name].isup
        for entry in entries
        if entry.family == socket.AF_INET and not ip_address(entry.address).is_loopback
    ]
    return [address for *_, address in sorted(found)] or ["127.0.0.1"]
