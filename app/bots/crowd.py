"""Many bots at once."""

import random
import threading
from collections import Counter
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import closing
from dataclasses import dataclass, field
from functools import cached_property

from app.bots.client import Client, Refused
from app.storage.credentials import new_secret
from trustbandit import Study
from trustbandit.engine import Json
from trustbandit.people import Kind
from trustbandit.simulator.bot import AnswerKey, Bot
from trustbandit.study import every_block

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

    @cached_property
    def _key(self) -> AnswerKey:
        return AnswerKey(self.study)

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
        luck = random.Random(f"{self.seed} {number}").random()
        with closing(Client(self.url)) as client:
            try:
                step, looks = self._enrol(client, number)
            except Refused as refusal:
                if refusal.error == "full":
                    return "turned away (full)"
                raise
            bot = Bot(self._key, looks, self.kind, self.seed, number)
            while step["kind"] != "end":
                gone = self.leaves(step, luck) or bot.leaves(step)
                if gone or self._stop.wait(self.think_seconds):
                    return "dropped out"
                reply = client.post(f"/steps/{step['number']}", bot.answer(step))
                bot.see(step, reply["result"])
                step = reply["step"]
        return step["ending"]

    def _enrol(self, client: Client, number: int) -> tuple[Json, Json]:
        body = {"consent": True, "simulated": True, "request_id": new_secret()}
        if self.invitations:
            body["invitation"] = self.invitations[number - 1]
        if self.study.recruitment.needs_id:
            body["external_id"] = f"bot-{new_secret()}"
        reply = client.post(f"/studies/{self.study.name}/participants", body)
        client.token = reply["token"]
        shown, tasks = reply["study"], (block.task for block in every_block(self.study))
        if (len(shown["arms"]), shown["range"]) not in [
            (task.n_arms, task.range) for task in tasks
        ]:
            raise self._key.other_study()
        return reply["step"], shown
