"""One test participant for each study, from its page to its stored and replayed answers."""

import html
import http.client
import re
from collections.abc import Iterator
from contextlib import closing
from urllib.parse import urljoin

from app.bots.client import Client
from app.operations.doctor.diagnoses import Finding, ok, problem, warning
from app.operations.doctor.outside import fetch
from app.operations.verification import verify_run
from app.participation.answering import authenticate
from app.participation.backend import Backend
from app.participation.enrolment import availability
from app.storage import invitations, studies, wizard_inputs
from app.storage.credentials import new_secret
from app.storage.studies import StudyRow
from trustbandit import InputError
from trustbandit.people import make_kind
from trustbandit.simulator.bot import AnswerKey, Bot

_TOPIC = "Test run"


def rehearse(backend: Backend, url: str) -> Iterator[Finding]:
    with backend.database.read() as connection:
        states = {row: availability(connection, row) for row in studies.every(connection)}
    running = [row for row in states if row.state != "closed"]
    if not running:
        yield problem(_TOPIC, "No study is open.", "Add or open one in the console.")
    for row in running:
        try:
            _load_page(f"{url}/s/{row.name}")
            yield ok(_TOPIC, f"{row.name}: {_take_part(backend, url, row)}")
        except (InputError, OSError, http.client.HTTPException) as error:
            remedy = "The server's log says more. Check that the proxy passes on every path."
            yield problem(_TOPIC, f"{row.name}: {error}", remedy)
        if states[row] != "open":
            remedy = "Open it in the console, or raise its target, before you recruit."
            yield warning(_TOPIC, f"{row.name} lets nobody in yet.", remedy)


def _load_page(link: str) -> None:
    page = fetch(link)
    parts = re.findall(r'(?:src|href)="(/[^"]+)"', page.body.decode(errors="replace"))
    for address in [link, *(urljoin(link, html.unescape(part)) for part in parts)]:
        if (status := fetch(address).status) != 200:
            raise InputError(f"{address} answers {status}.")


def _take_part(backend: Backend, url: str, row: StudyRow) -> str:
    """As a test run, which takes no place, gets no real code and is not analysed."""
    with backend.database.write() as connection:
        version = backend.version(connection, row.version_id)
        (invitation,) = invitations.create(connection, row.id, preview=True)
    with closing(Client(url)) as client:
        body = {"consent": True, "invitation": invitation, "request_id": new_secret()}
        joined = client.post(f"/studies/{row.name}/participants", body)
        client.token, step = joined["token"], joined["step"]
        bot = Bot(AnswerKey(version.study), joined["study"], make_kind("paper"), 0, 1)
        while step["kind"] != "end":
            if step["kind"] == "thinking":  # the bot waits for no wizard
                with backend.database.write() as connection:
                    wizard_inputs.put(
                        connection,
                        authenticate(backend, connection, client.token)[0].id,
                        step["number"],
                        {},
                    )
            reply = client.post(f"/steps/{step['number']}", bot.answer(step))
            bot.see(step, reply["result"])
            step = reply["step"]
    with backend.database.read() as connection:
        person, version = authenticate(backend, connection, client.token)
        if difference := next(verify_run(connection, version, person), None):
            raise InputError(f"What was stored does not replay: {difference}.")
    return f"a bot played {person.n_trials:,} trials to the end. They are stored, and replay."
