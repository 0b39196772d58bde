"""The addresses at which participants' machines can reach this server."""

import socket
from ipaddress import ip_address

import psutil

from config import Settings

# Bridges for containers and virtual machines, which a lab's other computers cannot reach.
_VIRTUAL = ("docker", "br-", "veth", "virbr", "vmnet", "vbox", "vethernet", "utun", "tun")


def base_urls(settings: Settings, port: int) -> list[str]:
    """The likeliest first. Read from the interfaces, so it works with no route to the internet."""
    if settings.public_url:
        return [settings.public_url.rstrip("/")]
    hosts = _own_addresses() if settings.host == "0.0.0.0" else [settings.host]
    return [f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}" for host in hosts]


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
