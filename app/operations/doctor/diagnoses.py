"""What a check finds, and what the server tells the doctor."""

from dataclasses import dataclass
from typing import Literal

from app.storage import access
from app.storage.credentials import derive
from app.storage.database import Database


@dataclass(frozen=True)
class Finding:
    level: Literal["ok", "warning", "problem"]
    topic: str
    text: str
    remedy: str = ""


def ok(topic: str, text: str) -> Finding:
    return Finding("ok", topic, text)


def warning(topic: str, text: str, remedy: str) -> Finding:
    return Finding("warning", topic, text, remedy)


def problem(topic: str, text: str, remedy: str) -> Finding:
    return Finding("problem", topic, text, remedy)


@dataclass(frozen=True)
class Arrival:
    """A request as the server saw it."""

    scheme: str
    prefix: str
    visitor: str
    from_proxy: bool
    forwarded_for: str
    public_url: str
    time: float


def doctor_key(database: Database) -> str:
    """Only a server on this same database accepts it."""
    return derive(access.signing_key(database), "doctor")
