from itertools import combinations, pairwise, product

import numpy as np
import pytest
from scipy import stats

from trustbandit import InputError, make_policy
from trustbandit.draws import below, uniform
from trustbandit.people import make_kind
from trustbandit.policies.adviser import Adviser
from trustbandit.policies.bayes import formula, priors, robots
from trustbandit.policies.recipe import MISSING, Seen, Setting
from trustbandit.policies.registry import find_recipe
from trustbandit.simulator import simulate_instances
from trustbandit.simulator.compiler import compiled_loop

BLIND, LISTENING, AWARE = LADDER = [
    f"trust-{rung}-bayes" for rung in ("blind", "listening", "aware")
]
RESPONSES = ["explicit", "direct", "own-first"]
MEANS = (0.3, 0.4, 0.55, 0.7)


def as_seen(response, trial, advice, follows, own, reward):
    known = response == "explicit" or (response == "own-first" and own != advice)
    own_pick = own if response == "own-first" else MISSING
    return Seen(
        trial,
        advice,
        advice if follows else own,
        reward,
        int(follows) if known else MISSING,
        own_pick,
    )


def show(policy, seen):
    followed, own = (None if value == MISSING else value for value in seen[-2:])
    policy.observe(seen.chosen, seen.reward, followed, own_pick=own, recommended=seen.recommended)


def random_history(setting, length, rng):
    return [
        as_seen(
            setting.response,
            trial,
            int(rng.integers(setting.n_arms)),
            bool(rng.random() < 0.6),
            int(rng.integers(setting.n_arms - 1)),
            rng.normal(0.5, setting.reward_sd) if setting.reward_sd else float(rng.integers(2)),
        )
        for trial in range(1, length + 1)
    ]


@pytest.mark.parametrize(
    "design",
    [
        {},
        {"arm_means": MEANS, "shortlist_size": 2, "shortlist_accuracy": 1.0},
        {
            "arm_means": MEANS,
            "shortlist_size": 3,
            "shortlist_accuracy": 0.8,
            "rewards_shown": False,
        },
    ],
    ids=["told nothing", "sure shortlist", "unsure shortlist and hidden rewards"],
)
@pytest.mark.parametrize("sd", [None, 0.2])
@pytest.mark.parametrize("response", RESPONSES)
def test_each_fast_robot_equals_the_plain_formula(response, sd, design):
    setting, briefing = Setting(4, 10, sd, response, **design), [(0, 1.0), (2, 0.0)]
    history = random_history(setting, 12, np.random.default_rng(5))
    for name in LADDER:
        policy = Adviser(find_recipe(name), {}, setting, 1, None)
        for pull in briefing:
            policy.brief(*pull)
        for done, seen in enumerate(history):
            plain = formula.advise(
                setting, briefing, history[:done], listens=name != BLIND, values_trust=name == AWARE
            )
            assert plain.scores[policy.recommend()] == pytest.approx(plain.scores.max())
            assert policy._state.scores == pytest.approx(plain.scores, rel=1e-9)
            beliefs = {
                "policy_trust": pytest.approx(plain.following),
                "policy_trusted": pytest.approx(plain.trusted),
            }
            assert policy.beliefs() == ({} if name == BLIND else beliefs)
            show(policy, seen)


@pytest.mark.parametrize("sd", [None, 0.3])
@pytest.mark.parametrize("response", ["explicit", "own-first"])
def test_the_posterior_is_that_of_listing_every_world(response, sd, monkeypatch):
    monkeypatch.setattr(priors, "FAMILIARITY", 0.0)
    setting = Setting(4, 8, sd, response, MEANS, True, 2, 0.8)
    history, sets = (
        random_history(setting, 7, np.random.default_rng(1)),
        priors.possible_sets(4, 2, 0.8),
    )
    by_person = np.outer(priors.RULE_PRIOR, priors.WAY_PRIOR)[:, :, None]
    for done, seen in enumerate(history):
        t = formula.trust(sets, setting, history[:done])[:, None]
        p = formula.own_pick_chances(sets, setting, history[:done])
        by_person = by_person * sum(
            (t if follows else 1 - t) * p[:, own]
            for follows, own in product((True, False), range(4))
            if as_seen(response, seen.trial, seen.recommended, follows, own, seen.reward) == seen
        )
    by_set = {
        tuple(np.flatnonzero(arms)): fit
        for arms, fit in zip(sets.members.T, by_person.sum(axis=(0, 1)), strict=True)
    }
    chosen, rewards = [seen.chosen for seen in history], [seen.reward for seen in history]
    worlds, weights = [], []
    for best, others, listed in product(
        range(4), product(MEANS[:-1], repeat=3), combinations(range(4), 2)
    ):
        means = np.insert(others, best, MEANS[-1])
        fits = (
            stats.norm.pdf(rewards, means[chosen], sd)
            if sd
            else stats.bernoulli.pmf(rewards, means[chosen])
        )
        worlds.append([means, [arm in listed for arm in range(4)]])
        weights.append(fits.prod() * by_set[listed] * (0.8 if best in listed else 0.2))
    mean, trusted = np.average(worlds, axis=0, weights=weights)
    # On the last trial there is nothing left to explore or to cultivate.
    last = formula.advise(setting, [], history, listens=True, values_trust=True)
    assert last.scores == pytest.approx(mean)
    assert last.trusted == pytest.approx(trusted)


@pytest.mark.parametrize(("size", "accuracy"), [(None, None), (1, 0.5), (2, 0.8), (4, 0.9)])
def test_a_shortlist_is_expected_to_hold_the_best_arm_as_often_as_stated(size, accuracy):
    sets = priors.possible_sets(5, size, accuracy)
    assert sets.given_best.sum(axis=1) == pytest.approx(1)
    if accuracy:
        assert (sets.given_best * sets.members).sum(axis=1) == pytest.approx(accuracy)


def test_only_the_blind_robot_ignores_whether_its_advice_was_followed():
    def scores(name, followed):
        policy = make_policy(name, 4, 50, 1, means=MEANS)
        for _ in range(3):
            policy.observe(2, 0.0, followed, recommended=2 if followed else 0)
        policy.recommend()
        return policy._state.scores

    assert (scores(BLIND, True) == scores(BLIND, False)).all()
    assert scores(LISTENING, False)[2] > scores(LISTENING, True)[2] + 0.01


@pytest.mark.parametrize("name", LADDER)
def test_no_robot_learns_which_arm_has_which_mean(name):
    def first_advice(means):
        trusted = [[True] * 4]
        # With certain following and one trial, regret shows the arm that was advised.
        kind = make_kind("constant", rate=1)
        regret = simulate_instances(name, {}, means, trusted, 1, runs=40, kind=kind).regret[:, 0]
        return np.abs(max(means) - np.array(means) - regret[:, None]).argmin(axis=1).tolist()

    assert first_advice(MEANS) == first_advice(MEANS[::-1])
    assert set(first_advice(MEANS)) == {0, 1, 2, 3}
    told = [make_policy(name, 4, 9, 3, means=means) for means in (MEANS, MEANS[::-1])]
    assert told[0].recommend() == told[1].recommend()


@pytest.mark.parametrize("know_means", [True, False])
def test_a_runs_result_does_not_depend_on_the_other_runs_means(know_means):
    def second_run(first):
        means, params = [first, MEANS], {"know_means": know_means}
        return simulate_instances(
            AWARE, params, means, [True] * 4, 60, checkpoints=range(1, 61)
        ).regret[1]

    assert (second_run(MEANS) == second_run((0.9, 0.95, 0.1, 0.0))).all()


@pytest.mark.parametrize("means", [None, [0, 1, 1, -1e-17], [0.5] * 4])
@pytest.mark.parametrize(
    ("response", "sd"),
    [("explicit", None), ("direct", 1e-200), ("own-first", 0.2), ("direct", 1e100)],
)
def test_no_run_of_surprises_breaks_the_posterior(response, sd, means):
    policy = make_policy(AWARE, 4, 100, 1, reward_sd=sd, response=response, means=means)
    rewards = [1.0, 0.0] if sd is None else [-1e100, 1e100, 0.5]
    for trial in range(600):
        advice, beliefs = policy.recommend(), policy.beliefs()
        assert all(0 < p <= 1 for p in [beliefs["policy_trust"], *beliefs["policy_trusted"]])
        assert np.isfinite(policy._state.scores).all()
        # Obedient, then contrary, then both by turns.
        follows = trial < 150 or (trial > 450 and trial % 2 == 0)
        seen = as_seen(response, trial, advice, follows, (advice + 1) % 4, 0.0)
        show(policy, seen._replace(reward=rewards[seen.chosen % len(rewards)]))


def regret(name, means, trusted, **more):
    return simulate_instances(name, {}, means, trusted, 100, workers=1, **more).regret.mean()


def test_the_control_beats_greedy_where_its_first_version_lost_threefold():
    means, trusted = [0.3, 0.35, 0.4, 0.45, 0.65], [False, True, False, False, True]
    control, greedy = (
        regret(name, means, trusted, runs=500, reward_sd=0.1) for name in (BLIND, "greedy")
    )
    assert control < 1.05 * greedy


def test_each_rung_lowers_regret_where_good_arms_nearly_tie():
    means, trusted = [0.2, 0.3, 0.4, 0.66, 0.68, 0.7], [True, *[False] * 4, True]
    regrets = [regret(name, means, trusted, runs=500, kind=make_kind(own="all")) for name in LADDER]
    assert all(upper < 0.97 * lower for lower, upper in pairwise(regrets))


def test_only_robots_that_listen_limit_the_arms():
    assert make_policy(BLIND, 500, 100, 1).recommend() in range(500)
    for name in (LISTENING, AWARE):
        with pytest.raises(InputError, match="at most"):
            make_policy(name, robots.MAX_ARMS + 1, 100)


def advice_to_a_wayward_person(name, setting):
    policy, advice = Adviser(find_recipe(name), {}, setting, 7, None), ""
    for trial in range(1, 31):
        arm, follows = policy.recommend(), uniform(1, trial, 0) < 0.6
        chosen = arm if follows else below(3, 1, trial, 1, 0)
        policy.observe(chosen, float(uniform(1, trial, 2) < MEANS[chosen]), follows)
        advice += str(arm)
    return advice


@pytest.mark.parametrize(
    ("name", "recorded"),
    [
        (
            "trust-blind-bayes@2",
            ["111111113113111333333333333333", "111133333333113111111113333333"],
        ),
        (
            "trust-listening-bayes@1",
            ["111101331333333333333333333333", "111133333323111333333333333333"],
        ),
        (
            "trust-aware-bayes@2",
            ["112202333112111121233333333333", "111311111121111111111111111111"],
        ),
    ],
)
def test_a_released_version_keeps_its_advice(name, recorded):
    settings = [
        Setting(4, 30, None, "explicit", MEANS, True, 2, 0.8),
        Setting(4, 30, 0.4, "direct"),
    ]
    assert [advice_to_a_wayward_person(name, setting) for setting in settings] == recorded


def test_the_ladder_shares_a_compiled_loop_and_older_versions_have_their_own():
    names = [*LADDER, f"{BLIND}@1", f"{AWARE}@1"]
    cached_as = [compiled_loop(find_recipe(name)).py_func.__qualname__ for name in names]
    assert len(set(cached_as[:3])) == 1
    assert len(set(cached_as)) == 3
