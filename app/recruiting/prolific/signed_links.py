"""Prolific's signed links. One lasts two minutes, so on arrival it is swapped for a pass."""

import json
import threading
import time
from types import ModuleType
from typing import Any
from urllib.parse import urlencode, urlsplit

from flask import redirect, request
from werkzeug import Response

from app.participation.backend import current_backend
from app.participation.enrolment import find_study, link_pass
from app.participation.refusal import Refusal
from app.recruiting.prolific.api_client import api_address
from app.recruiting.service_calls import call
from app.storage import listings
from app.storage.listings import Listing
from trustbandit import InputError

ISSUER = "https://www.prolific.com"
KEYS_LAST_SECONDS = 86_400
# Anyone can name an unknown key, and must not make us call Prolific for each one.
REFETCH_SECONDS = 30
_CLOCK_LEEWAY_SECONDS = 60
_SIGNED = ("PROLIFIC_PID", "SESSION_ID", "STUDY_ID")


def require_jwt() -> ModuleType:
    try:
        import cryptography  # noqa: F401
        import jwt
    except ImportError:
        raise InputError(
            'Signed links need an extra. In trustbandit\'s folder: pip install ".[signed-links]"'
        ) from None
    return jwt


class SignedLinks:
    """Stands before the study's page."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._keys: dict[str, Any] = {}
        self._fetched = self._asked = float("-inf")

    def __call__(self) -> Response | None:
        if request.endpoint != "pages.study_page" or "prolific_token" not in request.args:
            return None
        backend, query = current_backend(), request.args.to_dict()
        with backend.database.read() as connection:
            row = find_study(connection, (request.view_args or {})["name"])
            if not backend.version(connection, row.version_id).study.recruitment.needs_signature:
                return None
            known = listings.of_study(connection, row.id)
        claims = self._verified(query.pop("prolific_token"))
        if not (claims and any(_is_for(listing, claims, query) for listing in known)):
            raise Refusal(
                "bad_link",
                "This link has expired or was changed. Open the study from Prolific again.",
            )
        query["pass"] = link_pass(row.secret, *(query[name] for name in _SIGNED))
        return redirect(f"?{urlencode(query)}", 303)

    def _verified(self, token: str) -> dict[str, Any] | None:
        jwt = require_jwt()
        try:
            key = self._key(str(jwt.get_unverified_header(token).get("kid")))
            return key and jwt.decode(
                token,
                jwt.PyJWK(key, "RS256"),
                algorithms=["RS256"],
                issuer=ISSUER,
                leeway=_CLOCK_LEEWAY_SECONDS,
                # `aud` holds the link's query too, so `_is_for` compares only its host.
                options={"require": ["exp", "aud", "sub"], "verify_aud": False},
            )
        except jwt.PyJWTError:
            return None

    def _key(self, key_id: str) -> dict[str, Any] | None:
        with self._lock:
            at = time.monotonic()
            wanted = key_id not in self._keys or at - self._fetched > KEYS_LAST_SECONDS
            if wanted and at - self._asked > REFETCH_SECONDS:
                self._asked = at
                self._fetch()
            if at - self._fetched > KEYS_LAST_SECONDS:
                raise Refusal("unavailable", "Your link cannot be checked with Prolific just now.")
            return self._keys.get(key_id)

    def _fetch(self) -> None:
        try:
            reply = call("Prolific", "GET", f"{api_address()}/.well-known/study/jwks.json", {})
            self._keys = {key["kid"]: key for key in json.loads(reply.body)["keys"]}
            self._fetched = time.monotonic()
        except (InputError, ValueError, KeyError, TypeError):
            pass  # the keys in hand serve until their day is over


def _is_for(listing: Listing, claims: dict[str, Any], query: dict[str, str]) -> bool:
    signed, audience = claims.get("prolific"), claims["aud"]
    return (
        isinstance(signed, dict)
        and isinstance(audience, str)
        and urlsplit(audience).netloc == urlsplit(listing.address).netloc
        and signed.get("workspace_id") == listing.workspace
        and signed.get("STUDY_ID") == listing.service_study
        and claims["sub"] == signed.get("SESSION_ID")
        and all(name in query and query[name] == signed.get(name) for name in _SIGNED)
    )
