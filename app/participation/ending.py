"""How a run ends: its code, its redirect, its earnings and its last step."""

from collections.abc import Mapping
from datetime import datetime, timedelta
from decimal import Decimal
from typing import Any

import sqlalchemy as sa

from app.storage import people
from app.storage.credentials import derive_code
from app.storage.people import Person
from app.storage.studies import Version
from app.storage.tables import now
from trustbandit.engine import Json
from trustbandit.engine.pages import page_html
from trustbandit.study import Plan


def ending_code(version: Version, ending: str) -> str:
    return getattr(version.study.recruitment, ending).code or derive_code(version.secret, ending)


def earnings(
    version: Version, person: Person, ending: str | None
) -> tuple[Decimal, Decimal] | None:
    """Fee and bonus: the one calculation behind the last page and the payment lists."""
    payment = version.plan(person).payment
    return payment.amounts(Decimal(str(person.points)), ending == "completed") if payment else None


def opens_at(step: Mapping[str, Any], reached_at: datetime, source: str) -> datetime:
    """When the part after a `wait` step opens. Bots and test runs do not wait."""
    return reached_at + timedelta(hours=step["hours"] * (source == "human"))


def present(
    connection: sa.Connection, version: Version, person: Person, shown: Mapping[str, Any]
) -> Json:
    """A stored step as it is sent: the last one gains its words, code, redirect and payment."""
    step = dict(shown)
    if step["kind"] == "wait":
        opens = opens_at(step, person.last_seen_at, person.source)
        return step | {
            "opens_at": opens.isoformat(),
            "closes_at": person.expires_at.isoformat(),
            "open": opens <= now(),
        }
    if step["kind"] != "end":
        return step
    external_id = people.external_id_of(connection, person.id)
    paid, plan = None, version.plan(person)
    if plan.payment and (amounts := earnings(version, person, step["ending"])):
        paid = {
            "currency": plan.payment.currency,
            "show_up": str(amounts[0]),
            "bonus": str(amounts[1]),
            "total": str(sum(amounts)),
        }
    ending = ending_fields(version, step["ending"], external_id, person.source, plan)
    return (
        step
        | ending
        | {
            "score": person.points if any(block.pays for block in plan.real_blocks) else None,
            "payment": paid,
            "erased": False,
        }
    )


def erased_step(version: Version, external_id: str | None) -> Json:
    ending = ending_fields(version, "withdrew", external_id, "human")
    return end_step(0, "withdrew") | ending | {"score": None, "payment": None, "erased": True}


def end_step(number: int, ending: str) -> Json:
    return {"number": number, "progress": 1.0, "kind": "end", "ending": ending}


def ending_fields(
    version: Version, ending: str, external_id: str | None, source: str, plan: Plan | None = None
) -> Json:
    # Anyone can enrol as a bot, so a bot gets no real code; and only people go on to a recruiter.
    code = "SIMULATED" if source == "simulated" else ending_code(version, ending)
    address = version.study.recruitment.redirect_for(ending, code, external_id)
    return {
        "html": page_html(version.study, f"{ending}_md", plan=plan),
        "code": code,
        "redirect": address if source == "human" else None,
    }
