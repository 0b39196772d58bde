"""Each term of a policy's score, with its sign and weight. Advice alone hides a small term."""

import math

import numpy as np
import pytest
from scipy import stats

from trustbandit import make_policy
from trustbandit.policies.bayes.version_1.hypotheses import BY_SET

HORIZON = 8


def trials(policy):
    """Yields each trial's number and the rewards so far by arm, to two past the horizon."""
    rng, rewards = np.random.default_rng(4), [[], [], []]
    for trial in range(1, HORIZON + 3):
        yield trial, rewards
        advice, follows = policy.recommend(), bool(rng.random() < 0.5)
        chosen, reward = advice if follows else int(rng.integers(3)), float(rng.integers(2))
        policy.observe(chosen, reward, follows)
        rewards[chosen].append(reward)


def future(trial):
    return math.sqrt(max(HORIZON - trial, 0) / HORIZON)


def test_the_first_blind_robot_scores_the_mean_and_a_fading_share_of_the_sd():
    policy = make_policy("trust-blind-bayes@1", 3, HORIZON, 1)
    for trial, rewards in trials(policy):
        shapes = np.array([[1 + sum(each), 1 + each.count(0)] for each in rewards]).T
        scores = stats.beta.mean(*shapes) + future(trial) * stats.beta.std(*shapes)
        assert scores[policy.recommend()] == pytest.approx(scores.max())
        assert policy._state.arms.scores == pytest.approx(scores)


def test_the_first_aware_robot_adds_what_advice_teaches_and_the_trust_that_it_builds():
    policy = make_policy("trust-aware-bayes@1", 3, HORIZON, 1)
    for trial, _ in trials(policy):
        advice, joint = policy.recommend(), policy._state.joint
        by_set, builds = joint.counts_by_set[0], joint.trusted_by_rule[BY_SET]
        teaches = (
            joint.sds
            + 0.4 * builds * joint.sds
            + 0.33 * builds * (by_set - builds) / by_set
            + 0.2 * by_set * joint.best
            - 0.14 * by_set * joint.picked
        )
        follows_won = math.log((HORIZON + 1) / (trial + 1)) if trial < HORIZON else 0
        worth = (0.02 + 0.45 * joint.gain[0]) * follows_won**0.75 / joint.following[0] ** 0.5
        scores = joint.means + future(trial) * teaches + worth * builds
        assert scores[advice] == pytest.approx(scores.max())
        assert policy._state.blind.arms.scores == pytest.approx(scores, rel=1e-9)


@pytest.mark.parametrize("cap", [True, False])
def test_ucb_scores_the_average_and_its_bonus(cap):
    policy = make_policy("ucb", 3, HORIZON, 1, bonus=0.3, cap=cap)
    for _, rewards in trials(policy):
        scores = [
            np.mean(each) + 0.3 * math.sqrt(math.log(HORIZON) / len(each)) if each else 1
            for each in rewards
        ]
        policy.recommend()
        assert policy._state.indices.scores == pytest.approx(
            np.minimum(scores, 1) if cap else scores
        )


def script(horizon, seed, **params):
    """A 1 for each trial on which `scripted` names the better of two arms."""
    policy, advice = make_policy("scripted", 2, horizon, seed, means=[0.2, 0.8], **params), ""
    for _ in range(horizon):
        advice += str(policy.recommend())
        policy.observe(0, 0.0, False)
    return advice


def test_an_exact_script_rounds_each_uneven_part_half_up_and_favours_no_trial():
    scripts = [script(11, seed, schedule=[0.25, 0.5, 1], exact=True) for seed in range(200)]
    assert {(each[:4].count("1"), each[4:8].count("1"), each[8:]) for each in scripts} == {
        (1, 2, "111")
    }
    shares = np.mean([list(map(int, each[:8])) for each in scripts], axis=0)
    assert shares == pytest.approx([0.25] * 4 + [0.5] * 4, abs=0.12)
    assert script(5, 1, reliability=0.5, exact=True).count("1") == 3


def test_a_seed_keeps_giving_the_same_script_and_its_last_part_goes_on():
    """A stored run is replayed from its seed, so these draws may never change."""
    assert script(20, 1, reliability=0.5) == "01010111010011001101"
    assert script(20, 1, reliability=0.5, exact=True) == "10101101101001001001"
    policy = make_policy("scripted", 2, 2, 1, means=[0.8, 0.2], schedule=[0, 1])
    for _ in range(2):
        policy.observe(0, 0.0, False)
    assert policy.recommend() == 0
