"""Making secrets, and hashing them for storage."""

import hashlib
import hmac
import secrets

# No vowels and no look-alikes: easy to read out, never a word, never a number to a spreadsheet.
_LETTERS = "BCDFGHJKLMNPQRSTVWXZ23456789"


def new_secret() -> str:
    return secrets.token_urlsafe(24)


def new_pseudonym() -> str:
    return "P" + "".join(secrets.choice(_LETTERS) for _ in range(10))


def digest(text: str) -> str:
    return hashlib.sha256(text.encode("utf-8", "surrogatepass")).hexdigest()


def derive(secret: str, *purpose: str) -> str:
    """A value that is the same each time, and that only the holder of `secret` can make."""
    return hmac.new(secret.encode(), "\0".join(purpose).encode(), "sha256").hexdigest()


def derive_code(secret: str, ending: str) -> str:
    raw = bytes.fromhex(derive(secret, "code", ending))
    return "C" + "".join(_LETTERS[byte % len(_LETTERS)] for byte in raw[:7])


def part_code(secret: str, part: int) -> str:
    return derive_code(secret, f"part {part}")


def derive_payee(secret: str, external_id: str | None, pseudonym: str) -> str:
    """Whom a payment is for. An ID stays one payee even if a restore lets it enrol again."""
    return derive(secret, "payee", *(("id", external_id) if external_id else ("run", pseudonym)))
