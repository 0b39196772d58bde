"""Choosing and checking the console's password."""

import math
import unicodedata

from werkzeug.security import check_password_hash, generate_password_hash

from app.storage import access, audit
from app.storage.credentials import derive
from app.storage.database import Database
from app.storage.tables import now
from trustbandit import InputError

MIN_LENGTH = 10
MAX_LENGTH = 200
# Tries are counted by group of addresses. A group's number cannot be turned back into an
# address, one stranger seldom shuts the researcher out, and many get a bounded number of tries.
_GROUPS = 64


class TooManyTriesError(InputError):
    def __init__(self, seconds: int) -> None:
        super().__init__(
            f"Too many wrong passwords. Try again in {math.ceil(seconds / 60)} min, or set a new "
            "one with the command “trustbandit password”."
        )
        self.seconds = seconds


def first_link_secret(database: Database) -> str | None:
    """The secret of a one-time link, while there is no password. Earlier links stay good."""
    with database.read() as connection:
        if access.password_hash(connection):
            return None
    with database.write() as connection:
        access.lock(connection)
        return None if access.password_hash(connection) else access.issue(connection, "link")


def set_password(database: Database, password: str, how: str, *, link: str | None = None) -> None:
    if not MIN_LENGTH <= len(password) <= MAX_LENGTH or not password.isprintable():
        raise InputError(
            f"A password needs {MIN_LENGTH} to {MAX_LENGTH} characters that can be typed. "
            "A few unrelated words make a good one."
        )
    hashed = generate_password_hash(_normal(password))
    with database.write() as connection:
        access.lock(connection)
        if link is not None and not access.is_valid(connection, "link", link):
            raise InputError("This link has been used. Log in with the password that was set.")
        access.set_password_hash(connection, hashed)
        audit.log_action(connection, "set the password", how)


def open_session(database: Database, password: str, address: str) -> str:
    """A new session's secret, if the password is right."""
    group = int(derive(access.signing_key(database), "group", address), 16) % _GROUPS
    count, hashed = _count_try(database, group)
    right = hashed is not None and check_password_hash(hashed, _normal(password))
    with database.write() as connection:
        access.lock(connection)
        # The password may have been reset while this one was being checked.
        if right and access.password_hash(connection) == hashed:
            access.forget_tries(connection, group)
            return access.issue(connection, "session")
        if count == access.MAX_TRIES:
            audit.log_action(connection, "held up logins", f"after {count} wrong passwords")
    raise InputError("That is not the password.")


def _count_try(database: Database, group: int) -> tuple[int, str | None]:
    """A try counts before it is checked, so that tries made at once cannot pass the limit."""
    with database.read() as connection:
        count, ends_at = access.tries(connection, group)
    if count < access.MAX_TRIES:
        with database.write() as connection:
            access.lock(connection)
            count, ends_at = access.tries(connection, group)
            if count < access.MAX_TRIES:
                access.put_tries(connection, group, count + 1, ends_at)
                return count + 1, access.password_hash(connection)
    raise TooManyTriesError(max(1, math.ceil((ends_at - now()).total_seconds())))


def _normal(password: str) -> str:
    # Keyboards differ in whether é is one code point or two.
    return unicodedata.normalize("NFKC", password)
