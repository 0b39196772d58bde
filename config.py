"""Deployment settings, from flags and TRUSTBANDIT_* variables. A study's own are in its file."""

import os
import re
from dataclasses import dataclass, field, fields
from ipaddress import ip_network
from pathlib import Path
from typing import Any, cast

from trustbandit.errors import InputError

_WEB_ADDRESS = r"https?://([\w.-]+|\[[0-9a-fA-F:]+\])(:\d{1,5})?(/[^\s?#]*)?"


def _setting(default: Any, meaning: str) -> Any:
    return field(default=default, metadata={"meaning": meaning})


@dataclass(frozen=True)
class Settings:
    data: Path = _setting(  # noqa: RUF009 (a field, and immutable)
        Path("trustbandit-data"), "Folder for the SQLite file and the record of erasures."
    )
    database: str = _setting("", "A postgresql:// or sqlite:/// address, in place of that file.")
    host: str = _setting("127.0.0.1", "Address to listen on; 0.0.0.0 lets other machines in.")
    port: int = _setting(8000, "Port to listen on; 0 picks a free one.")
    workers: int = _setting(1, "Server processes.")
    connections: int = _setting(2000, "Open connections that each process accepts.")
    proxy: str = _setting(
        "", "Addresses or networks, comma-separated, whose X-Forwarded-* headers are believed."
    )
    public_url: str = _setting("", "The address that participants use, for the links shown.")
    enrolments_per_minute: int = _setting(
        2000, "Enrolments that each process takes from one address."
    )

    @classmethod
    def load(cls, **flags: Any) -> "Settings":
        """Flags that are not None win over variables, and variables over defaults."""
        values = {}
        for setting in fields(cls):
            given = flags.get(setting.name)
            if given is None:
                given = os.environ.get(variable_name(setting.name)) or setting.default
            try:
                values[setting.name] = cast(type, setting.type)(given)
            except ValueError:
                raise InputError(
                    f"{variable_name(setting.name)} must be a whole number, not {given!r}."
                ) from None
        return cls(**values)

    @property
    def proxy_networks(self) -> list[Any]:
        return [ip_network(part.strip(), strict=False) for part in self.proxy.split(",") if part]

    def __post_init__(self) -> None:
        object.__setattr__(self, "data", Path(self.data).expanduser().resolve())
        limits = {
            "port": (0, 65535),
            "workers": (1, 64),
            "connections": (10, 50_000),
            "enrolments_per_minute": (1, 10**9),
        }
        for name, (low, high) in limits.items():
            if not low <= getattr(self, name) <= high:
                raise InputError(f"The {name} setting must be from {low} to {high}.")
        if self.public_url and not re.fullmatch(_WEB_ADDRESS, self.public_url):
            raise InputError("The public URL must look like https://lab.example.org/studies.")
        try:
            _ = self.proxy_networks
        except ValueError as error:
            raise InputError(f"The proxy setting takes IP addresses: {error}.") from None


def variable_name(setting: str) -> str:
    return f"TRUSTBANDIT_{setting.upper()}"
