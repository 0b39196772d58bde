"""Skipping ahead in a test run: a bot answers until the next block or page."""

from app.participation.answering import authenticate, submit
from app.participation.backend import Backend
from app.participation.ending import present
from app.participation.presenting import public_study
from app.participation.refusal import Refusal
from trustbandit.engine import Json
from trustbandit.people import Kind
from trustbandit.simulator.bot import AnswerKey, Bot


def skip_ahead(backend: Backend, token: str) -> Json:
    with backend.database.read() as connection:
        person, version = authenticate(backend, connection, token)
        step = present(connection, version, person, person.step)
    if person.source != "test":
        raise Refusal("invalid", "Only a test run can skip ahead.")
    bot = Bot(
        AnswerKey(version.study), public_study(version, person), Kind(), version.seed, person.person
    )
    if "n_arms" in step:
        bot.answer(step | {"kind": "block"})
    while step["kind"] != "end":
        was_in_block = "n_arms" in step or "trial" in step
        step = submit(backend, token, step["number"], bot.answer(step))["step"]
        if not (was_in_block and ("trial" in step or step["kind"] == "elicit")):
            break
    return {"step": step}
