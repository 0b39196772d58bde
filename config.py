"""Deployment settings, from flags and TRUSTBANDIT_* variables. A study's own are in its file."""

import os
import re
from contextlib import suppress
from dataclasses import dataclass, field, fields
from ipaddress import ip_network
from pathlib import Path
from typing import Any, cast

from trustbandit.errors import InputError

SQLITE_FILE = "trustbandit.db"
HOSTS_DATABASE_NOTE = "data-is-in-DATABASE_URL"  # an empty file in the data folder
_WEB_ADDRESS = r"https?://([\w.-]+|\[[0-9a-fA-F:]+\])(:\d{1,5})?(/[^\s?#]*)?"


@dataclass(frozen=True)
class ContainerHost:
    """A service that runs containers behind its own proxy, and wipes their disks."""

    name: str
    marker: str  # a variable that only it sets
    address: str = ""  # of the service, with the host's variables in braces
    client_header: str = "X-Forwarded-For"  # ends with the visitor's address


CONTAINER_HOSTS = (
    ContainerHost("Fly.io", "FLY_APP_NAME", "https://{FLY_APP_NAME}.fly.dev", "Fly-Client-IP"),
    ContainerHost("Render", "RENDER", "{RENDER_EXTERNAL_URL}"),
    ContainerHost("Railway", "RAILWAY_PROJECT_ID", "https://{RAILWAY_PUBLIC_DOMAIN}", "X-Real-IP"),
    ContainerHost("Heroku", "DYNO"),
)


def container_host() -> ContainerHost | None:
    return next((host for host in CONTAINER_HOSTS if os.environ.get(host.marker)), None)


def _setting(default: Any, meaning: str) -> Any:
    return field(default=default, metadata={"meaning": meaning})


@dataclass(frozen=True)
class Settings:
    data: Path = _setting(  # noqa: RUF009 (a field, and immutable)
        Path("trustbandit-data"), "Folder for the SQLite file and the records beside it."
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
    backups: str = _setting("", "Folder in which `serve` makes backups. Default: it makes none.")
    backup_hours: int = _setting(6, "Hours from one such backup to the next.")
    backup_days: int = _setting(14, "Days after which such a backup is deleted.")

    @classmethod
    def load(cls, **flags: Any) -> "Settings":
        """Flags that are not None win over our variables, those over a host's, then defaults."""
        values: dict[str, Any] = {}
        for setting in fields(cls):
            given = flags.get(setting.name)
            if given is None:
                given = (
                    os.environ.get(variable_name(setting.name))
                    or _from_host(setting.name, values)
                    or setting.default
                )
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
            "backup_hours": (1, 24 * 365),
            "backup_days": (1, 36_500),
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


def _from_host(setting: str, earlier: dict[str, Any]) -> str:
    """What the variables that hosts set say of this setting, or nothing."""
    host, variables = container_host(), {name: v for name, v in os.environ.items() if v}
    port = variables.get("PORT", "")
    if setting == "port" and port.isdecimal():
        return port
    if setting == "database":
        return _hosts_database(earlier["data"].expanduser(), is_hosted=bool(host or port))
    if host and setting == "public_url":
        with suppress(KeyError):
            return host.address.format_map(variables)
    # Nothing but the host's proxy can reach the container.
    return {"host": "0.0.0.0", "proxy": "0.0.0.0/0,::/0"}.get(setting, "") if host else ""


def _hosts_database(data: Path, is_hosted: bool) -> str:
    """An installation stays with the database that it began with."""
    address = os.environ.get("DATABASE_URL", "")
    if (data / SQLITE_FILE).exists():
        return ""
    if (data / HOSTS_DATABASE_NOTE).exists():
        if not address:
            raise InputError(
                f"The data of {data} is in the database that DATABASE_URL named, and that is not "
                "set. Set it, or give the address with --database."
            )
        return address
    # Away from a host, the variable is likely to be another program's.
    return address if is_hosted and address.startswith("postgres") else ""


def variable_name(setting: str) -> str:
    return f"TRUSTBANDIT_{setting.upper()}"
