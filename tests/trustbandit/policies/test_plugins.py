import sys
import uuid

import pytest

from tests.support.playing import play_block
from trustbandit import InputError, make_policy
from trustbandit.people import make_kind
from trustbandit.policies import check_policy, policy_names, policy_version
from trustbandit.simulator import simulate_trials
from trustbandit.study.task import Task

LEAST = """
import random

class Policy:
    def __init__(self, n_arms, seed, stay=0.5):
        if not 0 <= stay <= 1:
            raise ValueError("stay is a chance")
        self.n_arms, self.stay, self.rng, self.liked = n_arms, stay, random.Random(seed), 0

    def recommend(self):
        return self.liked if self.rng.random() < self.stay else self.rng.randrange(self.n_arms)

    def observe(self, chosen, reward, followed):
        assert type(followed) is bool
        if reward:
            self.liked = chosen
"""

FULL = """
class Policy:
    version = 3

    def __init__(self, n_arms, horizon, reward_sd, response):
        self.trust = horizon + reward_sd + len(response)

    def brief(self, arm, reward):
        self.trust = reward

    def recommend(self):
        return 1

    def observe(self, chosen, reward, followed, own_pick):
        self.trust = own_pick + (0.5 if followed is None else 0)

    def beliefs(self):
        return {"policy_trust": self.trust}
"""


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Installs a module as a package with an entry point, and returns the policy's name."""
    name = f"plugin{uuid.uuid4().hex}"

    def install(source):
        (tmp_path / f"{name}.py").write_text(source, encoding="utf-8")
        info = tmp_path / f"{name}-1.dist-info"
        info.mkdir()
        (info / "METADATA").write_text(f"Name: {name}\nVersion: 1\n", encoding="utf-8")
        entry = f"[trustbandit.policies]\n{name} = {name}:Policy\n"
        (info / "entry_points.txt").write_text(entry, encoding="utf-8")
        monkeypatch.syspath_prepend(tmp_path)
        return name

    yield install
    sys.modules.pop(name, None)


def test_a_plugin_with_two_methods_is_listed_simulated_and_replayed(install):
    name, task = install(LEAST), Task(trials=40, means=[0.2, 0.5, 0.8], response="direct")
    assert name in policy_names()
    assert policy_version(name) == 1
    live = play_block(task, name, {"stay": 0.2}, make_kind(), 1, 2, 1)
    simulated = simulate_trials(task, name, {"stay": 0.2}, make_kind(), 1, [1, 2], beliefs=True)
    assert simulated.recommended[1].tolist() == [trial["recommended"] for trial in live]

    lived, replayed = (make_policy(name, 50, 9, 1, stay=0) for _ in range(2))
    for _ in range(5):
        advice = lived.recommend()
        assert lived.recommend() == advice
        lived.observe(0, 1.0, None)
        replayed.observe(0, 1.0, None, recommended=advice)
    assert replayed.recommend() == lived.recommend()


def test_a_plugin_sits_out_alike_whether_or_not_it_was_asked(install):
    name = install(LEAST)
    asked, unasked = (make_policy(name, 50, 9, 1, stay=0) for _ in range(2))
    advice = set()
    for _ in range(5):
        advice.add(asked.recommend())
        asked.sit_out(0, 1.0)
        unasked.sit_out(0, 1.0)
    assert len(advice) > 1
    assert asked.recommend() == unasked.recommend()


def test_a_plugin_gets_whatever_more_it_asks_for(install):
    name = install(FULL)
    policy = make_policy(name, 3, 10, reward_sd=0.25, response="own-first")
    assert policy.beliefs() == {"policy_trust": 19.25}
    policy.brief(0, 0.75)
    assert policy.beliefs() == {"policy_trust": 0.75}
    policy.observe(1, 1.0, True, own_pick=1)
    assert policy.beliefs() == {"policy_trust": 1.5}
    assert policy_version(name) == policy_version(f"{name}@3") == 3
    with pytest.raises(InputError, match=r"no version '2'.*its package"):
        make_policy(f"{name}@2", 3, 10)


def test_checking_a_plugin_names_bad_parameters_and_an_ignored_briefing(install):
    name = install(LEAST)
    with pytest.raises(InputError, match="Did you mean 'stay'"):
        check_policy(name, {"stray": 1}, 3, 10)
    with pytest.raises(InputError, match="stay is a chance"):
        check_policy(name, {"stay": 2}, 3, 10)
    assert check_policy(name, {}, 3, 10) == []
    assert "ignores the briefing" in check_policy(name, {}, 3, 10, briefing=2)[0]


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("import no_such_module", "does not load"),
        ("class Policy: pass", "has no recommend"),
        (LEAST.replace("return self.liked", "return 7"), "from 0 to 1, not 7"),
    ],
    ids=["import", "method", "arm"],
)
def test_a_broken_plugin_is_named(install, source, message):
    name = install(source)
    with pytest.raises(InputError, match=f"{name}.*{message}"):
        simulate_trials(Task(trials=30, means=[0.2, 0.8]), name, {}, make_kind(), 1, range(1, 9))
