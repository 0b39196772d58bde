"""Stored studies replay these robots for good. tests/golden holds their advice."""

import math
from itertools import combinations, product

import numpy as np
import pytest
from scipy import stats

from trustbandit import InputError, make_policy
from trustbandit.people import make_kind
from trustbandit.policies.bayes.version_1 import aware as aware_robot
from trustbandit.policies.bayes.version_1 import hypotheses, own_picks, person_weights
from trustbandit.simulator import simulate_instances

AWARE, CONTROL = "trust-aware-bayes@1", "trust-blind-bayes@1"
RESPONSES = ["explicit", "direct", "own-first"]
ARMS = range(3)


def pick_chance(way, arm, trusted, past):
    """`past` holds (advice, chosen, reward, followed, revealed own pick) for each trial."""
    picks = [trial[4] for trial in past if trial[4] is not None]

    def liking(one):
        if way < own_picks.ON_ALL and one not in trusted:
            return 0
        if way == own_picks.HABIT:
            return own_picks.HABIT_ODDS if picks[-1:] == [one] else 1
        rewards = [min(max(trial[2], 0), 1) for trial in past if trial[1] == one]
        slope = [0, 0, own_picks.GREEDY, 0, own_picks.NOISY, own_picks.GREEDY][way]
        return math.exp(slope * (1 + sum(rewards)) / (2 + len(rewards)))

    return (1 - own_picks.SLIP) * liking(arm) / sum(map(liking, ARMS)) + own_picks.SLIP / len(ARMS)


def trust_level(rule, trusted, past):
    events = [
        [advice in trusted for advice, *_ in past],
        [reward > 0.5 for advice, chosen, reward, *_ in past if chosen == advice],
        [followed for *_, followed, _ in past if followed is not None],
    ][rule]
    level = (1 + sum(events)) / (2 + len(events))
    return level + person_weights.LAPSE * (0.5 - level) if rule == hypotheses.BY_SET else level


def shown(response, advice, follows, own):
    """The chosen arm, χ and the own pick, as far as a policy is told them."""
    chosen = advice if follows else own
    if response == "explicit":
        return chosen, follows, None
    return chosen, None, own if response == "own-first" else None


def play(response, sd, seed):
    """A policy after some trials, their log, and each hypothesis's likelihood, found by summing
    over everything that the person may have had in mind."""
    rng, past = np.random.default_rng(seed), []
    policy = make_policy(AWARE, 3, 40, 1, reward_sd=sd, response=response)
    sets = [trusted for size in (1, 2, 3) for trusted in combinations(ARMS, size)]
    likelihoods = dict.fromkeys(product(range(3), range(6), sets), 1.0)
    for _ in range(9):
        advice = int(rng.integers(3))
        told = shown(response, advice, bool(rng.random() < 0.6), int(rng.integers(2)))
        for rule, way, trusted in likelihoods:
            trust = trust_level(rule, trusted, past)
            likelihoods[rule, way, trusted] *= sum(
                (trust if follows else 1 - trust) * pick_chance(way, own, trusted, past)
                for follows, own in product((True, False), ARMS)
                if shown(response, advice, follows, own) == told
            )
        chosen, followed, own = told
        reward = rng.normal(0.5, sd) if sd else float(rng.random() < 0.5)
        policy.observe(chosen, reward, followed, own_pick=own, recommended=advice)
        if followed is None and own != advice:
            followed = chosen == advice
        past.append(
            (advice, chosen, reward, followed, chosen if own is None and not followed else own)
        )
    return policy, past, likelihoods


def prior(rule, way, trusted, best):
    size = len(trusted)
    of_size = hypotheses.ALONE if size == 1 else hypotheses.LARGER ** (size - 2)
    guessed = hypotheses.GUESSED[rule]
    of_set = guessed / math.comb(3, size) + (1 - guessed) * (best in trusted) / math.comb(
        2, size - 1
    )
    return hypotheses.RULE_PRIOR[rule] * own_picks.PRIOR[way] * of_size * of_set


@pytest.mark.parametrize("seed", [1, 2])
@pytest.mark.parametrize("sd", [None, 0.3])
@pytest.mark.parametrize("response", RESPONSES)
def test_the_posterior_is_that_of_a_brute_force_calculation(response, sd, seed):
    policy, past, likelihoods = play(response, sd, seed)
    means = stats.qmc.Sobol(3, seed=0).random(2**16)
    by_rewards = np.ones(len(means))
    for _, chosen, reward, *_ in past:
        law = stats.norm(means[:, chosen], sd).pdf if sd else stats.bernoulli(means[:, chosen]).pmf
        by_rewards *= law(reward)
    best = means.argmax(axis=1)
    joint = np.array([[prior(*h, arm) * fit for arm in ARMS] for h, fit in likelihoods.items()])
    by_draw = by_rewards * joint.sum(axis=0)[best]
    by_hypothesis = joint @ np.bincount(best, by_rewards)

    def expected(value):
        return pytest.approx(
            np.average([value(*h) for h in likelihoods], axis=0, weights=by_hypothesis), abs=2e-3
        )

    beliefs, joint = policy.beliefs(), policy._state.joint
    assert beliefs["policy_trust"] == expected(lambda rule, _, s: trust_level(rule, s, past))
    assert beliefs["policy_trusted"] == expected(lambda _, __, s: [arm in s for arm in ARMS])
    assert joint.counts_by_set[0] == expected(lambda rule, *_: rule == hypotheses.BY_SET)
    slipping = (1 - own_picks.SLIP) * joint.picked + own_picks.SLIP / 3
    assert slipping == expected(lambda _, way, s: [pick_chance(way, a, s, past) for a in ARMS])
    centre = np.average(means, axis=0, weights=by_draw)
    spread = np.average((means - centre) ** 2, axis=0, weights=by_draw) ** 0.5
    assert joint.means == pytest.approx(centre, abs=2e-3)
    assert joint.sds == pytest.approx(spread, abs=2e-3)
    assert joint.best == pytest.approx(np.bincount(best, by_draw) / by_draw.sum(), abs=2e-3)
    gain = np.average(means.max(axis=1), weights=by_draw) - joint.picked @ centre
    assert joint.gain[0] == pytest.approx(gain, abs=2e-3)


@pytest.mark.parametrize("sd", [None, 1e-200, 1e-6, 0.2, 1e100])
@pytest.mark.parametrize("response", RESPONSES)
def test_no_run_of_surprises_breaks_the_posterior(response, sd):
    policy = make_policy(AWARE, 4, 100, 1, reward_sd=sd, response=response)
    rewards = [0.0, 1.0] if sd is None else [-1e100, 1e100, 0.5]
    for trial in range(1500):
        advice, beliefs = policy.recommend(), policy.beliefs()
        assert all(0 < p <= 1 for p in [beliefs["policy_trust"], *beliefs["policy_trusted"]])
        # Obedient, then contrary, then both by turns.
        follows = trial < 400 or (trial > 1100 and trial % 2 == 0)
        chosen, followed, own = shown(response, advice, follows, (advice + 1) % 4)
        policy.observe(chosen, rewards[chosen % len(rewards)], followed, own_pick=own)
    assert np.isfinite(policy._state.blind.arms.scores).all()
    assert (policy._state.person.weights > 0).all()


@pytest.mark.parametrize("sd", [None, 0.15])
def test_with_trust_ruled_out_its_index_is_the_controls(sd, monkeypatch):
    monkeypatch.setattr(hypotheses, "RULE_PRIOR", (1e-12, 0.5, 0.5))
    monkeypatch.setattr(hypotheses, "GUESSED", (1.0, 1.0, 1.0))
    monkeypatch.setattr(hypotheses, "tables", hypotheses.tables.__wrapped__)
    aware, control = (make_policy(name, 4, 30, 1, reward_sd=sd) for name in (AWARE, CONTROL))
    rng = np.random.default_rng(3)
    for _ in range(30):
        aware.recommend(), control.recommend()
        scores = aware._state.blind.arms.scores
        assert scores == pytest.approx(control._state.arms.scores, abs=2e-3)
        answer = int(rng.integers(4)), rng.random() if sd else float(rng.integers(2)), False
        aware.observe(*answer)
        control.observe(*answer)


def test_it_beats_its_control_with_the_papers_person():
    means = np.random.default_rng(0).uniform(0.1, 0.9, (300, 5))
    trusted = (means == means.max(axis=1, keepdims=True)) | (np.arange(5) == 0)
    aware, control = (
        simulate_instances(name, {}, means, trusted, 100, kind=make_kind(), workers=1).regret.mean()
        for name in (AWARE, CONTROL)
    )
    assert aware < 0.8 * control


def test_too_many_arms_are_refused():
    with pytest.raises(InputError, match="at most"):
        make_policy(AWARE, aware_robot.MAX_ARMS + 1, 100)
