import json
import math

import numpy as np
import pytest

from trustbandit import InputError, make_policy
from trustbandit.columns import TRIALS
from trustbandit.policies import check_policy, policy_names, policy_version
from trustbandit.policies.registry import BUILT_IN, find_recipe
from trustbandit.policies.stage_one import chance_of_finding


def small(name, seed=4, **more):
    params = {"m": 2} if name == "trust-aware-ucb" else {}
    return make_policy(name, 4, 40, seed, means=[0.1, 0.2, 0.9, 0.3], **params, **more)


def test_there_are_nine_policies_each_with_a_version():
    assert len(BUILT_IN) == 9
    assert policy_names()[:9] == list(BUILT_IN)
    assert all(policy_version(name) >= 1 for name in BUILT_IN)


@pytest.mark.parametrize("response", ["explicit", "direct", "own-first"])
@pytest.mark.parametrize("name", BUILT_IN)
def test_replaying_a_log_gives_the_same_policy_as_living_it(name, response):
    rng, live, log = np.random.default_rng(2), small(name, response=response), []
    for trial in range(45):
        advice, beliefs = live.recommend(), live.beliefs()
        assert type(advice) is (type(None) if name == "none" else int)
        assert live.recommend() == advice
        assert set(beliefs) <= {column.name for column in TRIALS.columns}
        json.dumps(beliefs, allow_nan=False)
        if trial % 11 == 0:
            replayed = small(name, response=response)
            for answer, extra in log:
                replayed.observe(*answer, **extra)
            assert (replayed.recommend(), replayed.beliefs()) == (advice, beliefs)
        own, follows = int(rng.integers(4)), advice is not None and rng.random() < 0.6
        answer = (advice if follows else own, float(rng.random() < 0.5), follows)
        own_pick = own if response == "own-first" else None
        live.observe(*answer, own_pick=own_pick)
        log.append((answer, {"own_pick": own_pick, "recommended": advice}))


@pytest.mark.parametrize("name", BUILT_IN)
def test_a_version_can_be_named_and_a_bare_name_is_the_newest(name):
    newest = policy_version(name)
    assert find_recipe(f" {name.upper()}@{newest}") is find_recipe(name)
    for version in range(1, newest + 1):
        recipe = find_recipe(f"{name}@{version}")
        assert (recipe.name, recipe.version) == (name, version)
    for wrong in (newest + 1, 0, "", "new", "1@1"):
        with pytest.raises(InputError, match=f"no version '{wrong}'.*{name}@{newest}"):
            check_policy(f"{name}@{wrong}", {}, 3, 10)


@pytest.mark.parametrize("name", ["trust-aware-bayes", "trust-aware-bayes@1", "trust-aware-ucb"])
def test_trials_sat_out_leave_beliefs_about_trust_alone(name):
    steady, interrupted = small(name), small(name)
    for trial in range(20):
        interrupted.recommend()
        interrupted.sit_out(None, None)
        for policy in (steady, interrupted):
            policy.observe(trial % 3, 1.0, trial % 3 == 0, recommended=0)
        assert interrupted.beliefs() == steady.beliefs()
    assert "at trial 41" in repr(interrupted)


def test_a_trial_sat_out_still_teaches_its_reward():
    policy = make_policy("greedy", 9, 10, 1)
    with pytest.raises(InputError, match="reward"):
        policy.sit_out(7, None)
    policy.recommend()
    policy.sit_out(7, 1.0)
    assert policy.recommend() == 7


def test_scripted_advice_follows_what_it_was_last_told():
    policy = make_policy("scripted", 3, 10, means=[1, 0, 0], reliability=1)
    assert policy.recommend() == 0
    policy.tell([0, 0, 1])
    assert policy.recommend() == 2


def test_stored_advice_overrules_what_the_policy_would_say_now():
    policy = make_policy("trust-aware-ucb", 2, 9, m=1)
    for _ in range(4):
        policy.observe(0, 1.0, None, recommended=0)  # agreement throughout, so both arms are kept
    assert policy.beliefs()["policy_set"] == "0|1"


def test_without_a_seed_policies_differ():
    assert len({make_policy("ucb", 50, 9).recommend() for _ in range(12)}) > 1


def test_numpy_numbers_are_welcome():
    policy = make_policy("trust-aware-ucb", np.int64(2), np.int32(9), np.int64(1), m=np.int64(1))
    for _ in range(2):
        policy.observe(np.int64(0), np.float32(0.5), np.True_)
    assert policy.recommend() == 1


@pytest.mark.parametrize(
    ("name", "changes", "message"),
    [
        ("thomson", {}, "Did you mean 'thompson'"),
        ("ucb", {"bonsu": 1}, "Did you mean 'bonus'"),
        ("greedy", {"bonus": 1}, "takes none"),
        ("ucb", {"bonus": -1}, "greater than or equal to 0"),
        ("ucb", {"bonus": math.nan}, "finite"),
        ("ucb", {"cap": "no"}, "boolean"),
        ("trust-aware-ucb", {"m": 2.5}, "integer"),
        ("ucb", {"n_arms": 1}, "n_arms must be"),
        ("ucb", {"horizon": 0}, "horizon must be"),
        ("ucb", {"seed": -1}, "seed must be"),
        ("ucb", {"reward_sd": 0}, "above 0"),
        ("ucb", {"response": "ownfirst"}, "Did you mean 'own-first'"),
        ("scripted", {}, "Give means"),
        ("scripted", {"means": [0.5]}, "each of the 3 arms"),
        ("scripted", {"schedule": [1], "reliability": 1}, "Remove one"),
        ("scripted", {"schedule": [1] * 11}, "11 parts for 10 trials"),
    ],
)
def test_a_policy_that_cannot_run_is_refused(name, changes, message):
    with pytest.raises(InputError, match=message):
        make_policy(name, **{"n_arms": 3, "horizon": 10} | changes)


@pytest.mark.parametrize(
    "changes",
    [
        {"chosen": -1},
        {"chosen": 4},
        {"chosen": 1.0},
        {"chosen": True},
        {"reward": math.nan},
        {"reward": 10**400},
        {"reward": "1"},
        {"reward": 57},
        {"followed": "yes"},
        {"own_pick": 9},
        {"recommended": 9},
    ],
    ids=lambda changes: next(iter(changes)),
)
def test_a_bad_observation_is_refused_and_changes_nothing(changes):
    policy, untouched = small("trust-aware-bayes"), small("trust-aware-bayes")
    with pytest.raises(InputError, match=next(iter(changes))):
        policy.observe(**{"chosen": 0, "reward": 1, "followed": False} | changes)
    assert policy.beliefs() == untouched.beliefs()


@pytest.mark.parametrize(
    ("name", "params", "n_arms", "horizon", "expected"),
    [
        ("ucb", {}, 6, 100, ["at the cap"]),
        ("ucb", {"cap": False}, 6, 100, ["outweighs"]),
        ("ucb", {"bonus": 0.5}, 6, 100, []),
        ("ucb", {}, 10, 14_000, []),
        ("trust-aware-ucb", {"m": 25}, 2, 100, ["never starts"]),
        ("trust-aware-ucb", {"m": 4}, 6, 100, ["only about 3%", "at the cap"]),
        ("trust-aware-ucb", {"m": 25, "bonus": 0.5}, 2, 200, []),
        ("trust-aware-ucb", {}, 10, 10**8, []),
    ],
)
def test_degenerate_designs_get_a_warning(name, params, n_arms, horizon, expected):
    warnings = check_policy(name, params, n_arms, horizon)
    assert all(part in warning for part, warning in zip(expected, warnings, strict=True))


@pytest.mark.parametrize(
    ("n_arms", "m", "share"), [(2, 25, 0.86), (3, 25, 0.70), (4, 12, 0.37), (6, 4, 0.03)]
)
def test_the_warned_chance_of_finding_the_set_is_near_an_independent_simulation(n_arms, m, share):
    assert chance_of_finding(n_arms, m) == pytest.approx(share, abs=0.025)
