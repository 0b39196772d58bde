"""Small cases worked by hand from the listings of Algorithms 1 and 2."""

import math
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
from scipy import stats

from trustbandit.policies import check_policy, make_policy


def next_advice(name, n_arms, history, horizon=100, seeds=60, **params):
    """How often each arm is advised after (chosen, reward, followed) trials, over seeds."""
    advice = Counter()
    for seed in range(seeds):
        policy = make_policy(name, n_arms, horizon, seed, **params)
        for trial in history:
            policy.observe(*trial)
        advice[policy.recommend()] += 1
    return advice


def stage_one(m, follows):
    """Trials in which each arm's two halves have these numbers of follows, and nothing pays."""
    return [
        (arm, 0.0, place < count)
        for arm, halves in enumerate(follows)
        for count in halves
        for place in range(m)
    ]


def kept_after(m, follows):
    policy = make_policy("trust-aware-ucb", len(follows), 10_000, 1, m=m)
    for trial in stage_one(m, follows):
        policy.observe(*trial)
    beliefs = policy.beliefs()
    return "" if beliefs["policy_fallback"] else beliefs["policy_set"]


def test_ucb_follows_a_case_worked_by_hand():
    # The exploration term is 0.1 √(ln 100 / n): 0.2146, 0.1517, 0.1239 for n = 1, 2, 3.
    policy = make_policy("ucb", 3, 100, 1, bonus=0.1)
    steps = [
        (0, 0.5, {1, 2}),  # indices 0.7146, 1, 1
        (1, 0.6, {2}),  # 0.7146, 0.8146, 1
        (2, 0.2, {1}),  # 0.7146, 0.8146, 0.4146
        (1, 0.53, {1}),  # 0.7146, 0.7167, 0.4146
        (1, 0.64, {0}),  # 0.7146, 0.7139, 0.4146
        (2, 1.0, {2}),  # not followed, and it still counts: 0.7146, 0.7139, 0.7517
    ]
    for chosen, reward, best in steps:
        policy.observe(chosen, reward, chosen == policy.recommend())
        assert policy.recommend() in best


def test_the_default_bonus_is_two_and_an_arm_leaves_the_cap_when_the_formula_says():
    # 2 √(ln 100 / n) falls below 1 at n = 19.
    assert set(next_advice("ucb", 2, [(0, 0.0, True)] * 18)) == {0, 1}
    assert set(next_advice("ucb", 2, [(0, 0.0, True)] * 19)) == {1}


def test_the_cap_ties_a_winner_with_arms_never_pulled_and_the_printed_listing_does_not():
    assert set(next_advice("ucb", 3, [(1, 1.0, True)])) == {0, 1, 2}
    assert set(next_advice("ucb", 3, [(1, 0.0, True)], cap=False)) == {1}


@pytest.mark.parametrize(
    ("name", "history", "params"),
    [
        ("ucb", [(1, 0.0, False)], {"bonus": 0.1}),
        ("trust-aware-ucb", stage_one(1, [(1, 1), (1, 0), (0, 1), (0, 1)]), {"m": 1}),
    ],
)
def test_ties_break_uniformly(name, history, params):
    advice = next_advice(name, 4, history, seeds=600, **params)
    assert set(advice) == {0, 2, 3}
    assert stats.chisquare(list(advice.values())).pvalue > 0.001


def test_the_order_of_summing_rewards_breaks_no_tie():
    history = [(0, r, True) for r in (0.1, 0.2, 0.3)] + [(1, r, True) for r in (0.3, 0.2, 0.1)]
    assert set(next_advice("ucb", 2, history, bonus=0)) == {0, 1}


def test_stage_one_advises_each_arm_2m_times_in_order_whatever_happens():
    policy, seen = make_policy("trust-aware-ucb", 3, 100, 1, m=2), []
    for _ in range(13):
        seen.append((policy.recommend(), policy.beliefs()["policy_stage"]))
        policy.observe(2, 1.0, False)
    assert seen[:12] == [(0, 1)] * 4 + [(1, 1)] * 4 + [(2, 1)] * 4
    assert seen[12][1] == 2


@pytest.mark.parametrize(
    ("follows", "kept"),
    [
        # m = 30. Arm 1 needs Y1 + Y2 ≥ 1/2: 15 follows in all.
        ([(7, 8), (30, 0)], "0"),
        ([(7, 7), (30, 0)], ""),
        # With nothing kept, round k needs a rise of 1/(5k): 3 follows in round 2, 2 in round 3.
        ([(0, 0), (6, 9)], "1"),
        ([(0, 0), (6, 8)], ""),
        ([(0, 0), (6, 8), (5, 7)], "2"),
        ([(0, 0), (6, 8), (5, 6)], ""),
        # With everything kept, it may fall by as much.
        ([(30, 30), (24, 21)], "0|1"),
        ([(30, 30), (24, 20)], "0"),
        ([(30, 30), (24, 21), (26, 24)], "0|1|2"),
        ([(30, 30), (24, 21), (26, 23)], "0|1"),
        # Otherwise it must not fall.
        ([(30, 30), (30, 0), (11, 11)], "0|2"),
        ([(30, 30), (30, 0), (11, 10)], "0"),
        ([(0, 0), (0, 30), (11, 11)], "1|2"),
        ([(0, 0), (0, 30), (11, 10)], "1"),
    ],
)
def test_each_threshold_keeps_an_exact_tie_and_drops_one_follow_less(follows, kept):
    assert kept_after(30, follows) == kept


def test_a_tie_that_floats_would_miss_is_kept():
    assert 3 / 10 - 2 / 10 < 1 / 10
    assert kept_after(10, [(0, 0), (2, 3)]) == "1"


def test_an_odd_m_rounds_no_threshold_down():
    assert kept_after(5, [(1, 1), (5, 0)]) == ""
    assert kept_after(5, [(1, 2), (5, 0)]) == "0"


def test_an_empty_set_falls_back_to_all_arms_and_says_so():
    history = stage_one(2, [(0, 0)] * 3)
    assert set(next_advice("trust-aware-ucb", 3, history, m=2)) == {0, 1, 2}
    policy = make_policy("trust-aware-ucb", 3, 100, 1, m=2)
    for trial in history:
        policy.observe(*trial)
    assert policy.beliefs() == {"policy_stage": 2, "policy_set": "0|1|2", "policy_fallback": 1}


def test_stage_two_counts_afresh_and_counts_pulls_that_were_not_advised():
    history = [(0, 0.0, True)] * 2 + [(1, 1.0, True)] * 2 + [(2, 1.0, True), (2, 1.0, False)]
    settings = {"m": 1, "bonus": 0.1}
    assert set(next_advice("trust-aware-ucb", 3, history, **settings)) == {0, 1}
    history += [(1, 0.5, False), (2, 1.0, False)]
    assert set(next_advice("trust-aware-ucb", 3, history, **settings)) == {0}


def test_stage_two_starts_from_the_briefing():
    for seed in range(20):
        policy = make_policy("trust-aware-ucb", 2, 100, seed, m=1, bonus=0.1)
        policy.brief(0, 0.2)
        policy.brief(1, 0.3)
        for arm, reward in [(0, 1.0), (0, 1.0), (1, 0.0), (1, 0.0)]:
            assert policy.recommend() == arm
            policy.observe(arm, reward, True)
        assert policy.recommend() == 1


def test_agreement_stands_in_where_following_is_unknown():
    history = [(0, 0.0, None), (0, 0.0, None), (1, 0.0, None), (0, 0.0, None)]
    assert set(next_advice("trust-aware-ucb", 2, history, m=1)) == {0}
    history = [(0, 0.0, False), (0, 0.0, False), (0, 0.0, False), (1, 0.0, True)]
    assert set(next_advice("trust-aware-ucb", 2, history, m=1)) == {1}


@pytest.mark.parametrize(("n_arms", "length"), [(2, "4,424"), (4, "70,736"), (6, "358,104")])
def test_the_papers_m_makes_stage_one_longer_than_a_sitting(n_arms, length):
    (warning,) = check_policy("trust-aware-ucb", {}, n_arms, 100)
    assert f"stage 1 takes {length} trials" in warning


def listing(n_arms, horizon, m, bonus, log):
    """Algorithm 1 from the whole log, in fractions: the arms that it may advise next."""
    if len(log) < 2 * m * n_arms:
        return {math.ceil((len(log) + 1) / (2 * m)) - 1}
    kept = []
    for k in range(1, n_arms + 1):
        starts = (2 * m * (k - 1), 2 * m * (k - 1) + m)
        y1, y2 = (Fraction(sum(trial[2] for trial in log[at : at + m]), m) for at in starts)
        threshold = Fraction(1 if not kept else -1 if len(kept) == k - 1 else 0, 5 * k)
        if y1 + y2 >= Fraction(1, 2) if k == 1 else y2 - y1 >= threshold:
            kept.append(k - 1)
    indices = {}
    for arm in kept or range(n_arms):
        paid = [reward for chosen, reward, _ in log[2 * m * n_arms :] if chosen == arm]
        n = max(1, len(paid))
        indices[arm] = (
            min(1, sum(paid) / n + bonus * math.sqrt(math.log(horizon) / n)) if paid else 1
        )
    return {arm for arm in indices if indices[arm] > max(indices.values()) - 1e-12}


def test_random_runs_agree_with_the_listing_on_every_trial():
    rng = np.random.default_rng(1)
    for seed in range(40):
        n_arms, m, bonus = int(rng.integers(2, 6)), int(rng.integers(1, 6)), rng.uniform(0, 0.6)
        policy, log = make_policy("trust-aware-ucb", n_arms, 120, seed, m=m, bonus=bonus), []
        for _ in range(120):
            advice, followed = policy.recommend(), bool(rng.random() < 0.5)
            assert advice in listing(n_arms, 120, m, bonus, log)
            chosen = advice if followed else int(rng.integers(n_arms))
            log.append((chosen, float(rng.random() < 0.6), followed))
            policy.observe(*log[-1])
