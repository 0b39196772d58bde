"""Who may use the console: the password's hash, passes, and failed tries. Shared by workers."""

import secrets
from datetime import datetime, timedelta
from typing import Literal

import sqlalchemy as sa

from app.storage import keyvalue
from app.storage.credentials import digest, new_secret
from app.storage.database import Database
from app.storage.tables import now, settings

# A link lets its holder choose the first password; a session is a login. Only hashes are kept.
Pass = Literal["link", "session"]
PASS_LIFE = timedelta(days=7)
MAX_TRIES = 5
TRIES_WINDOW = timedelta(minutes=5)


def signing_key(database: Database) -> str:
    with database.read() as connection:
        if key := keyvalue.get(connection, "console:key"):
            return key
    with database.write() as connection:
        return keyvalue.put_default(connection, "console:key", secrets.token_hex(32))


def lock(connection: sa.Connection) -> None:
    """Hold off other workers' console changes until this transaction ends."""
    keyvalue.put(connection, "console:lock", "")


def password_hash(connection: sa.Connection) -> str | None:
    return keyvalue.get(connection, "console:password")


def set_password_hash(connection: sa.Connection, hashed: str) -> None:
    """Ends every session, spends every link and forgets failed tries."""
    lock(connection)
    keyvalue.put(connection, "console:password", hashed)
    for kind in ("link", "session", "tries"):
        connection.execute(settings.delete().where(_of_kind(kind)))


def issue(connection: sa.Connection, kind: Pass) -> str:
    stored = connection.execute(sa.select(settings).where(_of_kind(kind))).all()
    for key, expires_at in stored:
        if datetime.fromisoformat(expires_at) < now():
            keyvalue.delete(connection, key)
    secret = new_secret()
    keyvalue.put(connection, _key(kind, secret), (now() + PASS_LIFE).isoformat())
    return secret


def is_valid(connection: sa.Connection, kind: Pass, secret: str) -> bool:
    expires_at = keyvalue.get(connection, _key(kind, secret))
    return expires_at is not None and datetime.fromisoformat(expires_at) > now()


def revoke(connection: sa.Connection, kind: Pass, secret: str) -> None:
    keyvalue.delete(connection, _key(kind, secret))


def tries(connection: sa.Connection, group: int) -> tuple[int, datetime]:
    """How many tries a group of addresses has made in its window, and when that ends."""
    if stored := keyvalue.get(connection, f"console:tries:{group}"):
        count, ends_at = stored.split()
        if datetime.fromisoformat(ends_at) > now():
            return int(count), datetime.fromisoformat(ends_at)
    return 0, now() + TRIES_WINDOW


def put_tries(connection: sa.Connection, group: int, count: int, ends_at: datetime) -> None:
    keyvalue.put(connection, f"console:tries:{group}", f"{count} {ends_at.isoformat()}")


def forget_tries(connection: sa.Connection, group: int) -> None:
    keyvalue.delete(connection, f"console:tries:{group}")


def _key(kind: Pass, secret: str) -> str:
    return f"console:{kind}:{digest(secret)}"


def _of_kind(kind: str) -> sa.ColumnElement[bool]:
    return settings.c.key.startswith(f"console:{kind}:")
