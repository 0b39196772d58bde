"""Prolific's token. It can spend the account's money, so no database or backup holds it."""

import os
import re
import tempfile
from pathlib import Path

from trustbandit import InputError

TOKEN_VARIABLE = "TRUSTBANDIT_PROLIFIC_TOKEN"
TOKEN_FILE = "prolific-token"


def read_token(data: Path) -> str | None:
    file = data / TOKEN_FILE
    given = os.environ.get(TOKEN_VARIABLE) or (file.exists() and file.read_text("utf-8-sig"))
    return given.strip() if given else None


def clean_token(typed: str) -> str:
    token = typed.strip().removeprefix("Token ").strip()
    if not re.fullmatch(r"[!-~]{8,1000}", token):
        raise InputError(
            "That is not a Prolific API token. Copy it whole from Prolific's settings."
        )
    return token


def store_token(data: Path, token: str) -> None:
    data.mkdir(mode=0o700, parents=True, exist_ok=True)
    handle, scratch = tempfile.mkstemp(dir=data, prefix=TOKEN_FILE)  # only its owner can read it
    with os.fdopen(handle, "w", encoding="ascii") as file:
        file.write(token)
    Path(scratch).replace(data / TOKEN_FILE)


def forget_token(data: Path) -> None:
    (data / TOKEN_FILE).unlink(missing_ok=True)
    if os.environ.get(TOKEN_VARIABLE):
        raise InputError(f"A token is still set in {TOKEN_VARIABLE}. Remove it there.")
