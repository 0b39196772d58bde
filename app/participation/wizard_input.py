"""A `thinking` step is answered with what the wizard gave, and never with what the page sent."""

from datetime import timedelta
from typing import cast

import sqlalchemy as sa

from app.storage import people, wizard_inputs
from app.storage.database import Database
from app.storage.people import Person
from app.storage.studies import Version
from app.storage.tables import now
from trustbandit.engine.steps import WizardInput
from trustbandit.study.lab import Lab

_ABSENT_AFTER = timedelta(seconds=15)


def is_wizard_present(connection: sa.Connection, study_id: int) -> bool:
    seen_at = wizard_inputs.seen_at(connection, study_id)
    return seen_at is not None and now() - seen_at < _ABSENT_AFTER


def wizard_settings(version: Version, person: Person) -> Lab:
    """Of the robot that is thinking."""
    blocks = (
        block for block in version.plan(person).blocks if block.number == person.step["block"]
    )
    robots = (robot for block in blocks for robot in block.robots)
    named = (robot for robot in robots if robot.name == person.step["robot"]["name"])
    return next(lab for robot in named if (lab := robot.character.lab).wizard != "none")


def seconds_left(version: Version, person: Person) -> float:
    waited = (now() - person.last_seen_at).total_seconds()
    return wizard_settings(version, person).wizard_patience - waited


def settled_input(database: Database, version: Version, who: int, step: int) -> WizardInput | None:
    """None while it is still awaited; empty once the policy is to stand in."""
    with database.read() as connection:
        if (given := wizard_inputs.get(connection, who, step)) is not None:
            return cast(WizardInput, given)
        person = people.by_id(connection, who)
        if not person or person.step_number != step or person.step["kind"] != "thinking":
            return {}
        is_attended = person.source != "simulated" and is_wizard_present(
            connection, person.study_id
        )
    if is_attended and seconds_left(version, person) > 0:
        return None
    # Stored, so that a wizard who clicks at this very moment is either used or told otherwise.
    with database.write() as connection:
        if people.by_id(connection, who, lock=True):
            wizard_inputs.put(connection, who, step, {})
        return cast(WizardInput, wizard_inputs.get(connection, who, step) or {})
