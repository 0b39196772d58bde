"""A request that is turned down, with the word that the API gives for it."""

from typing import Any

_STATUS = {
    "invalid": 400,
    "bad_link": 400,
    "bad_token": 401,
    "paused": 403,
    "closed": 403,
    "full": 403,
    "not_invited": 403,
    "not_started": 403,
    "too_early": 403,
    "not_found": 404,
    "out_of_turn": 409,
    "already_enrolled": 409,
    "study_changed": 409,
    "too_large": 413,
    "busy": 429,
    "unavailable": 503,
}


class Refusal(Exception):
    def __init__(self, error: str, message: str, **more: Any) -> None:
        super().__init__(message)
        self.status = _STATUS[error]
        self.body = {"error": error, "message": message, **more}
