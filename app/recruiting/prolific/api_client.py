"""Prolific's API. Every amount that leaves this module is in pounds or dollars, never pence."""

import json
import os
import re
import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from itertools import count
from pathlib import Path
from typing import Any, TypeVar

from pydantic import AliasChoices, BaseModel, Field, ValidationError

from app.recruiting.prolific.api_token import TOKEN_VARIABLE, clean_token, read_token
from app.recruiting.service_calls import Reply, ServiceError, UnknownOutcomeError, call
from trustbandit import InputError

ADDRESS_VARIABLE = "TRUSTBANDIT_PROLIFIC_URL"
RETRY_WAITS = (1.0, 3.0, 9.0)
_LONGEST_WAIT = 20.0
_MOST_PAGES = 1000
_IN_PATH = r"^[0-9A-Za-z]+$"
_Model = TypeVar("_Model", bound=BaseModel)


def api_address() -> str:
    return (os.environ.get(ADDRESS_VARIABLE) or "https://api.prolific.com").rstrip("/")


def _from_pence(pence: Decimal) -> Decimal:
    return (pence / 100).quantize(Decimal("0.01"))


def to_pence(amount: Decimal) -> int:
    if (amount * 100) % 1:
        raise InputError(f"Prolific cannot pay {amount}: it takes two decimals at most.")
    return int(amount * 100)


class _Code(BaseModel):
    code: str | None = None


class RemoteStudy(BaseModel):
    id: str = Field(pattern=_IN_PATH)
    name: str
    status: str
    external_study_url: str | None = None
    total_available_places: int
    reward_pence: Decimal = Field(alias="reward")
    project: str = Field(pattern=_IN_PATH)
    completion_codes: list[_Code] = []

    @property
    def reward(self) -> Decimal:
        return _from_pence(self.reward_pence)


class Submission(BaseModel):
    """Prolific also sends IP addresses and birth dates, which are dropped here."""

    id: str = Field(pattern=_IN_PATH)
    participant_id: str | None = Field(
        None, validation_alias=AliasChoices("participant_id", "participant")
    )
    status: str
    bonus_payments: list[Decimal] | None = None


class _Summary(BaseModel):
    id: str = Field(pattern=_IN_PATH)
    internal_name: str | None = None


class _Project(BaseModel):
    workspace: str = Field(pattern=_IN_PATH)


class _Balance(BaseModel):
    currency_code: str


class _Cost(BaseModel):
    total_cost: Decimal


class _Bonuses(BaseModel):
    id: str = Field(pattern=_IN_PATH)
    amount: Decimal
    total_amount: Decimal


@dataclass(frozen=True)
class BonusOrder:
    """Set up, but not yet paid."""

    id: str
    cost: Decimal  # with Prolific's fees and VAT


class Client:
    def __init__(self, token: str) -> None:
        self._token = clean_token(token)

    @classmethod
    def for_folder(cls, data: Path) -> "Client":
        if token := read_token(data):
            return cls(token)
        raise InputError(
            "There is no Prolific API token. Give it on the console's Recruiting page, with "
            f"`trustbandit prolific token`, or in {TOKEN_VARIABLE}."
        )

    def check_token(self) -> None:
        self._send("GET", "users/me/")

    def study(self, study_id: str) -> RemoteStudy:
        return _parse(RemoteStudy, self._send("GET", f"studies/{study_id}/").body)

    def studies_marked(self, mark: str) -> list[str]:
        every = (_parse(_Summary, row) for row in self._rows("studies/?"))
        return [study.id for study in every if mark in (study.internal_name or "")]

    def workspace_of(self, study: RemoteStudy) -> tuple[str, str]:
        """Its ID, and its currency."""
        project = _parse(_Project, self._send("GET", f"projects/{study.project}/").body)
        balance = self._send("GET", f"workspaces/{project.workspace}/balance/")
        return project.workspace, _parse(_Balance, balance.body).currency_code

    def create_draft(self, fields: Mapping[str, Any]) -> RemoteStudy:
        return _parse(RemoteStudy, self._send("POST", "studies/", fields, once=True).body)

    def update_study(self, study_id: str, fields: Mapping[str, Any]) -> RemoteStudy:
        return _parse(RemoteStudy, self._send("PATCH", f"studies/{study_id}/", fields).body)

    def transition(self, study_id: str, action: str) -> RemoteStudy:
        path = f"studies/{study_id}/transition/"
        return _parse(RemoteStudy, self._send("POST", path, {"action": action}, once=True).body)

    def cost(self, reward: Decimal, places: int) -> Decimal:
        asked = {"reward": to_pence(reward), "total_available_places": places}
        reply = self._send("POST", "study-cost-calculator/", asked)
        return _from_pence(_parse(_Cost, reply.body).total_cost)

    def submissions(self, study_id: str) -> list[Submission]:
        rows = self._rows(f"submissions/?study={study_id}&ordering=started_at&")
        return list({each.id: each for each in (_parse(Submission, row) for row in rows)}.values())

    def bonuses_paid(self, submission_id: str) -> Decimal:
        detail = _parse(Submission, self._send("GET", f"submissions/{submission_id}/").body)
        if "bonus_payments" not in detail.model_fields_set:
            raise ServiceError("Prolific does not say which bonuses it has paid, so none is sent.")
        return _from_pence(sum(detail.bonus_payments or (), Decimal(0)))

    def approve(self, submission_id: str) -> None:
        self._send("POST", f"submissions/{submission_id}/transition/", {"action": "APPROVE"})

    def set_up_bonuses(self, study_id: str, amounts: Mapping[str, Decimal]) -> BonusOrder:
        """By submission. This one request takes pounds, and its reply is in pence."""
        pence = sum(map(to_pence, amounts.values()))
        lines = "\n".join(f"{submission},{amount:.2f}" for submission, amount in amounts.items())
        asked = {"study_id": study_id, "csv_bonuses": lines}
        order = _parse(_Bonuses, self._send("POST", "submissions/bonus-payments/", asked).body)
        if round(order.amount) != pence:
            raise ServiceError(
                f"Prolific adds these bonuses up to {_from_pence(order.amount)}, but they come to "
                f"{sum(amounts.values())}. They were not paid."
            )
        return BonusOrder(order.id, _from_pence(order.total_amount))

    def pay(self, order: BonusOrder) -> None:
        """Every repeat of this request would pay everyone again."""
        self._send("POST", f"bulk-bonus-payments/{order.id}/pay/", {}, once=True)

    def demographics(self, study_id: str) -> bytes:
        return self._send("POST", f"studies/{study_id}/demographic-export/", {"filters": []}).body

    def _rows(self, query: str) -> Iterator[Any]:
        for page in count(1):
            listed = _json(self._send("GET", f"{query}page={page}&page_size=100").body)
            if not isinstance(listed.get("results"), list) or page > _MOST_PAGES:
                raise UnknownOutcomeError("Prolific's list was not in the form that it documents.")
            yield from listed["results"]
            if not ((listed.get("_links") or {}).get("next") or {}).get("href"):
                return

    def _send(
        self, method: str, path: str, body: Mapping[str, Any] | None = None, *, once: bool = False
    ) -> Reply:
        """`once` is for a request whose repeat would have an effect of its own."""
        headers = {"Authorization": f"Token {self._token}", "Content-Type": "application/json"}
        content = None if body is None else json.dumps(body).encode()
        request = ("Prolific", method, f"{api_address()}/api/v1/{path}", headers, content)
        for wait in () if once else RETRY_WAITS:
            try:
                reply = call(*request)
                if reply.status != 429 and reply.status < 500:
                    return self._checked(reply)
                if re.fullmatch("[0-9]{1,6}", reply.retry_after):
                    wait = min(float(reply.retry_after), _LONGEST_WAIT)
            except UnknownOutcomeError:
                pass
            time.sleep(wait)
        return self._checked(call(*request))

    def _checked(self, reply: Reply) -> Reply:
        if 200 <= reply.status < 300:
            return reply
        if not 400 <= reply.status < 500 or reply.status == 408:
            raise UnknownOutcomeError(f"Prolific is not answering (HTTP {reply.status}).")
        if reply.status == 429:
            raise ServiceError("Prolific is limiting requests. Try again in a few minutes.")
        if reply.status == 401:
            raise ServiceError("Prolific does not accept the API token. Make a new one there.")
        body = _json(reply.body)
        error = body["error"] if isinstance(body.get("error"), dict) else body
        said = _flatten(error.get("detail") or error.get("message") or error.get("title"))
        said = said.replace(self._token, "…")[:500].rstrip(".") or f"HTTP {reply.status}"
        raise ServiceError(f"Prolific says: {said}.", reply.status)


def _json(body: bytes) -> dict[str, Any]:
    try:
        parsed = json.loads(body)
    except ValueError:
        return {}
    return parsed if isinstance(parsed, dict) else {}


def _parse(model: type[_Model], given: Any) -> _Model:
    try:
        return model.model_validate(_json(given) if isinstance(given, bytes) else given)
    except ValidationError as error:
        place = ".".join(map(str, error.errors()[0]["loc"]))
        raise UnknownOutcomeError(f"Prolific's reply has no usable `{place}`.") from None


def _flatten(detail: Any) -> str:
    if isinstance(detail, dict):
        return "; ".join(f"{key}: {_flatten(value)}" for key, value in detail.items())
    return " ".join(map(_flatten, detail)) if isinstance(detail, list) else str(detail or "")
