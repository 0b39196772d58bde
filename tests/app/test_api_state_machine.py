"""No order of requests corrupts a run."""

import itertools
from contextlib import closing

from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    precondition,
    rule,
    run_state_machine_as_test,
)

from app.operations.verification import verify_run
from app.storage import log, people
from tests.support.api import plain_answer
from tests.support.lab import Lab

WHO = st.integers(0, 5)
ANY_ANSWER = st.dictionaries(
    st.sampled_from(["arm", "followed", "rating", "arms", "answers", "rt_ms"]),
    st.integers(-1, 5) | st.booleans() | st.none() | st.lists(st.integers(0, 4), max_size=2),
    max_size=2,
)
TASKS = [
    'response = "own-first"\nelicit = true',
    'response = "direct"\nblocks = 2',
    "rating_every = 2\npractice = 1",
]


def test_no_order_of_requests_corrupts_a_run(lab):
    names = (f"study{number}" for number in itertools.count())

    class Requests(RuleBasedStateMachine):
        @initialize(task=st.sampled_from(TASKS))
        def start(self, task):
            self.name, self.players = next(names), []
            lab.add_study(name=self.name, task=task, trials=3)
            self.enrol(0)

        def player(self, who, server):
            player = self.players[who % len(self.players)]
            player.send = servers[server].send
            return player

        @rule(key=st.integers(0, 2))
        def enrol(self, key):
            player = lab.enrol(self.name, request_id=f"request-number-{key}")
            known = [each for each in self.players if each.token == player.token]
            if known:
                assert (player.pseudonym, player.step) == (known[0].pseudonym, known[0].step)
            else:
                self.players.append(player)

        @rule(who=WHO, server=st.booleans(), steps=st.integers(1, 5))
        def answer(self, who, server, steps):
            player = self.player(who, server)
            for _ in range(steps):
                if player.step["kind"] != "end":
                    self.send(player, player.step["number"], plain_answer(player.step))

        @rule(who=WHO, server=st.booleans(), offset=st.integers(-2, 2), body=ANY_ANSWER)
        def send_anything(self, who, server, offset, body):
            player = self.player(who, server)
            self.send(player, max(0, player.step["number"] + offset), body)

        def send(self, player, number, body):
            status, reply = player.post(number, body)
            is_current = number == player.step["number"] and player.step["kind"] != "end"
            if status == 200 and is_current:
                player.seen.append((player.step, body, reply["result"]))
                player.step = reply["step"]
                assert player.step["number"] == number + 1
            elif status == 200:
                assert reply["result"] == player.seen[number - 1][2]
            elif is_current:
                assert status == 400
            else:
                assert (status, reply["step"]) == (409, player.step)

        @precondition(lambda self: any(player.seen for player in self.players))
        @rule(who=WHO, server=st.booleans(), which=st.integers(0, 30))
        def repeat(self, who, server, which):
            player = self.player(who, server)
            if player.seen:
                step, body, result = player.seen[which % len(player.seen)]
                following = [*(seen[0] for seen in player.seen), player.step][step["number"]]
                assert player.post(step["number"], body) == (
                    200,
                    {"result": result, "step": following},
                )

        @rule(who=WHO, server=st.booleans())
        def reload(self, who, server):
            player = self.player(who, server)
            assert player.send("GET", "/api/v1/step", token=player.token)[1]["step"] == player.step

        @precondition(lambda self: sum(len(player.seen) for player in self.players) > 6)
        @rule(who=WHO, server=st.booleans())
        def withdraw(self, who, server):
            assert self.player(who, server).withdraw()["kind"] == "end"

        def teardown(self):
            with lab.database.read() as connection:
                for player in getattr(self, "players", ()):
                    person = people.by_pseudonym(connection, player.pseudonym)
                    version = lab.backend.version(connection, person.version_id)
                    assert list(verify_run(connection, version, person)) == []
                    stored = [(row.step, row.result) for row in log.answers_of(connection, person)]
                    assert stored == [(step, result) for step, _, result in player.seen]

    quick = settings(
        max_examples=15, stateful_step_count=30, deadline=None, derandomize=True, database=None
    )
    with closing(Lab(lab.folder, lab.settings.database)) as second:
        servers = (lab, second)
        run_state_machine_as_test(Requests, settings=quick)
