"""Many bots at once."""

import random
import threading
from collections import Counter
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import closing
from dataclasses import dataclass, field

from app.bots.client import Client, Refused
from app.storage.credentials import new_secret
from trustbandit import InputError, Study
from trustbandit.engine import Json
from trustbandit.people import Kind
from trustbandit.simulator.bot import Bot

_LAST_PROGRESS = 0.94  # just short of the debrief, the last step at which one can leave


@dataclass(frozen=True)
class Crowd:
    url: str
    study: Study
    kind: Kind
    seed: int = 0
    think_seconds: float = 0.0
    drop_out: float = 0.0
    invitations: Sequence[str] = ()  # one each, for a study that needs them
    _stop: threading.Event = field(default_factory=threading.Event)

    def play(self, size: int, at_once: int, progress: Callable[[int, int], None]) -> Counter[str]:
        """Count how the bots ended: an ending, "dropped out", or "turned away (full)"."""
        with closing(Client(self.url)) as client:
            client.check()
        endings: Counter[str] = Counter()
        pool = ThreadPoolExecutor(at_once)
        try:
            for done in as_completed(pool.submit(self._play_one, n) for n in range(1, size + 1)):
                endings[done.result()] += 1
                progress(endings.total(), size)
        finally:
            self._stop.set()
            pool.shutdown(cancel_futures=True)
        return endings

    def leaves(self, step: Json, luck: float) -> bool:
        """Whether a bot with this uniform draw has left by now, at a point spread evenly."""
        return luck < self.drop_out * min(1.0, step["progress"] / _LAST_PROGRESS)

    def _play_one(self, number: int) -> str:
        bot = Bot(self.study, self.kind, self.seed, number)
        luck = random.Random(f"{self.seed} {number}").random()
        with closing(Client(self.url)) as client:
            try:
                step = self._enrol(client, number)
            except Refused as refusal:
                if refusal.error == "full":
                    return "turned away (full)"
                raise
            while step["kind"] != "end":
                if self.leaves(step, luck) or self._stop.wait(self.think_seconds):
                    return "dropped out"
                if step["kind"] in ("quiz", "questionnaire"):
                    self._check_same_study(step)
                reply = client.post(f"/steps/{step['number']}", bot.answer(step))
                bot.see(step, reply["result"])
                step = reply["step"]
        return step["ending"]

    def _enrol(self, client: Client, number: int) -> Json:
        body = {"consent": True, "simulated": True, "request_id": new_secret()}
        if self.invitations:
            body["invitation"] = self.invitations[number - 1]
        if self.study.recruitment.needs_id:
            body["external_id"] = f"bot-{new_secret()}"
        reply = client.post(f"/studies/{self.study.name}/participants", body)
        client.token = reply["token"]
        shown, task = reply["study"], self.study.task
        if (len(shown["arms"]), shown["range"]) != (task.n_arms, task.range):
            raise self._other_study()
        return reply["step"]

    def _check_same_study(self, step: Json) -> None:
        forms = {form.name for form in self.study.questionnaires}
        if not (self.study.quiz if step["kind"] == "quiz" else step["name"] in forms):
            raise self._other_study()

    def _other_study(self) -> InputError:
        return InputError(
            f"The server runs another version of '{self.study.name}'. Give the file that it serves."
        )
