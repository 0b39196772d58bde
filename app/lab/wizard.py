"""The wizard's side: whom the robot is to advise now, and what the wizard gives."""

from dataclasses import dataclass

import sqlalchemy as sa

from app.lab.events import arm_names
from app.lab.waiting import Waiting
from app.participation.backend import Backend
from app.participation.replay import RunCache, catch_up
from app.participation.wizard_input import seconds_left, settled_input, wizard_settings
from app.storage import people, wizard_inputs
from app.storage.people import Person
from app.storage.studies import Version
from trustbandit import InputError
from trustbandit.engine.steps import WizardInput
from trustbandit.study.lab import MAX_LINE, WIZARD_PLACEHOLDERS, Lab
from trustbandit.study.section import KeyMistake
from trustbandit.study.wording import check_placeholders


@dataclass(frozen=True)
class Request:
    """A trial that waits for the wizard. None of this goes to the participant."""

    settings: Lab
    seconds_left: float
    arms: dict[int, str]  # those on offer, by position
    suggested: int
    best: list[int]
    stimulus: str


def request_of(
    backend: Backend, runs: RunCache, connection: sa.Connection, person: Person
) -> Request | None:
    """`runs` is the wizard's own cache: the participants' is opened by its keys alone."""
    step = person.step
    if (
        step["kind"] != "thinking"
        or wizard_inputs.get(connection, person.id, step["number"]) is not None
    ):
        return None
    version = backend.version(connection, person.version_id)
    cached = catch_up(connection, version, person, runs.take(person.pseudonym))
    block = cached.run.block
    trial, suggested = block.wizard.trial, block.wizard.suggestion.arm
    row, offered = trial.row, trial.offered or range(block.task.n_arms)
    names = arm_names(
        block.plan, {"options": [{"text": each} for each in (row and row.options) or ()]}
    )
    worth = {arm: trial.worth[arm] for arm in offered}
    request = Request(
        settings=wizard_settings(version, person),
        seconds_left=max(0, seconds_left(version, person)),
        arms={arm: names[arm] for arm in offered},
        suggested=suggested,
        best=[arm for arm in offered if block.plan.pays and worth[arm] == max(worth.values())],
        stimulus=row.stimulus if row else "",
    )
    runs.keep(person.pseudonym, cached)
    return request


def give(
    backend: Backend, runs: RunCache, pseudonym: str, step: int, arm: int | None, words: str
) -> Person:
    with backend.database.read() as connection:
        person = people.by_pseudonym(connection, pseudonym)
        is_current = person and person.step_number == step
        request = person and is_current and request_of(backend, runs, connection, person)
    if person and request:
        given = _checked(request, arm, " ".join(words.split()))
        with backend.database.write() as connection:
            is_stored = people.by_id(connection, person.id, lock=True)
            if is_stored and wizard_inputs.put(connection, person.id, step, dict(given)):
                return person
    raise InputError("That trial had already gone on, so this was not used.")


def _checked(request: Request, arm: int | None, words: str) -> WizardInput:
    if arm is None or request.settings.wizard == "words":
        arm = request.suggested
    if arm not in request.arms:
        raise InputError("That arm is not on offer in this trial.")
    if len(words) > MAX_LINE or not words.replace("\u200c", "").replace("\u200d", "").isprintable():
        raise InputError(f"The words may have up to {MAX_LINE} ordinary characters.")
    try:
        check_placeholders("words", words, WIZARD_PLACEHOLDERS)
    except KeyMistake as mistake:
        raise InputError(f"The line {mistake}") from None
    return {"arm": arm, "say": words} if words else {"arm": arm}


def wait_for_input(
    backend: Backend, waiting: Waiting, person: Person, version: Version, step: int
) -> bool:
    def is_settled() -> bool:
        return settled_input(backend.database, version, person.id, step) is not None

    return waiting.until(f"wizard {person.id}", is_settled)
