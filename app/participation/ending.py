"""How a run ends: its code, its redirect, its earnings and its last step."""

from collections.abc import Mapping
from datetime import datetime, timedelta
from decimal import Decimal
from typing import Any

import sqlalchemy as sa
from blinker import Signal

from app.participation.bot_replies import hide_codes
from app.storage import people
from app.storage.credentials import derive_code, part_code
from app.storage.people import Person
from app.storage.studies import Version
from app.storage.tables import now
from trustbandit.engine import Json
from trustbandit.engine.pages import page_html
from trustbandit.study import every_plan
from trustbandit.study.design import design_of
from trustbandit.study.payment import Payment

# Sent when someone is shown a last page for which the server is to ask their service for credit.
credit_earned = Signal()


def ending_code(version: Version, ending: str) -> str:
    return getattr(version.study.recruitment, ending).code or derive_code(version.secret, ending)


def part_codes(version: Version) -> dict[int, str]:
    """For a study over several days: the code that ends each visit but the last."""
    waits = max(
        sum(bool(block.wait_hours) for block in plan.blocks)
        + sum(bool(form.wait_hours) for form in plan.questionnaires)
        + sum(bool(form.wait_hours) for block in plan.blocks for form in block.questionnaires)
        for plan in every_plan(version.study)
    )
    parts = range(1, waits + 1) if version.study.recruitment.needs_id else ()
    return {part: part_code(version.secret, part) for part in parts}


def every_payment(version: Version) -> list[Payment]:
    return [plan.payment for plan in every_plan(version.study) if plan.payment]


def least_fee(version: Version) -> Decimal:
    """What a service can pay to everyone alike."""
    return min(
        plan.payment.amounts(Decimal(0), False)[0] if plan.payment else Decimal(0)
        for plan in every_plan(version.study)
    )


def payment_terms(version: Version, person: Person) -> Payment | None:
    """Those of their plan, without the work of laying all of it out."""
    return design_of(version.study).cells[person.cell].group.settings.payment


def earnings(
    version: Version, person: Person, ending: str | None
) -> tuple[Decimal, Decimal] | None:
    """Fee and bonus: the one calculation behind the last page and the payment lists."""
    payment = payment_terms(version, person)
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
        step |= {
            "opens_at": opens.isoformat(),
            "closes_at": person.expires_at.isoformat(),
            "open": opens <= now(),
        }
        if version.study.recruitment.needs_id:
            code = part_code(version.secret, step["part"])
            address = version.study.recruitment.part_redirect(code)
            step |= _for_source(code, address, person.source)
    elif step["kind"] == "end":
        external_id = people.external_id_of(connection, person.id)
        step |= _ending_fields(version, person, step["ending"], external_id)
        credited = step["ending"] == "completed" and person.source == "human"
        if credited and version.study.recruitment.server_credit:
            credit_earned.send()
    return hide_codes(version, person.source, step)


def erased_step(
    version: Version, person: Person | None = None, external_id: str | None = None
) -> Json:
    """Without the person, as the first release left them, there is no telling them from a bot."""
    step = end_step(0, "withdrew") | dict.fromkeys(("code", "redirect", "payment", "debrief"))
    if person is None:
        step["html"] = page_html(version.study, "withdrew_md")
    else:
        step |= _ending_fields(version, person, "withdrew", external_id)
    source = person.source if person else "simulated"
    return hide_codes(version, source, step | {"score": None, "erased": True})


def end_step(number: int, ending: str) -> Json:
    return {"number": number, "progress": 1.0, "kind": "end", "ending": ending}


def way_back(version: Version, ending: str, external_id: str | None, source: str) -> Json:
    code = ending_code(version, ending)
    return _for_source(
        code, version.study.recruitment.redirect_for(ending, code, external_id), source
    )


def _for_source(code: str, address: str | None, source: str) -> Json:
    # Anyone can enrol as a bot, so a bot gets no real code; and only people go on to a recruiter.
    return {
        "code": "SIMULATED" if source == "simulated" else code,
        "redirect": address if source == "human" else None,
    }


def _ending_fields(version: Version, person: Person, ending: str, external_id: str | None) -> Json:
    plan, paid = version.plan(person), None
    # Someone who erases a finished run is shown what finishing earned.
    if plan.payment and (amounts := earnings(version, person, person.ending or ending)):
        paid = {
            "currency": plan.payment.currency,
            "show_up": str(amounts[0]),
            "bonus": str(amounts[1]),
            "total": str(sum(amounts)),
        }
    # Someone who fails the quiz has met nothing to explain, and could tell others the design.
    missed_debrief = ending == "withdrew"
    return way_back(version, ending, external_id, person.source) | {
        "html": page_html(version.study, f"{ending}_md", plan=plan),
        "debrief": page_html(version.study, "debrief_md", plan=plan) if missed_debrief else None,
        "score": person.points if any(block.pays for block in plan.real_blocks) else None,
        "payment": paid,
        "erased": False,
    }
