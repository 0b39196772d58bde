import numpy as np
import pytest
from scipy import stats

from trustbandit.draws import TIE
from trustbandit.policies import make_policy, posterior, ties
from trustbandit.policies.recipe import Params, Setting


def taught(sd, rewards):
    arms = posterior.allocate(Params(), Setting(2, 100, sd, "explicit"))
    posterior.reset(arms, 0)
    for reward in rewards:
        posterior.learn(arms, 0, reward)
    return arms


def advice_of(policy, trials):
    advice = []
    for _ in range(trials):
        advice.append(policy.recommend())
        policy.observe(0, 1.0, False)
    return advice


@pytest.mark.parametrize(
    ("sd", "rewards", "exact"),
    [
        (None, [1, 1, 0], stats.beta(3, 2)),
        (0.2, [], stats.uniform()),
        (0.2, [0.8, 1.0], stats.truncnorm(*(np.array([-0.9, 0.1]) / 0.02**0.5), 0.9, 0.02**0.5)),
        (0.5, [-1.0], stats.truncnorm(2, 4, -1, 0.5)),
    ],
)
def test_the_posterior_is_that_of_a_uniform_prior(sd, rewards, exact):
    arms = taught(sd, rewards)
    assert (arms.means[0], arms.sds[0]) == pytest.approx((exact.mean(), exact.std()))
    samples = [posterior.sample(arms, 0, 9, trial) for trial in range(2000)]
    assert stats.kstest(samples, exact.cdf).pvalue > 0.001


@pytest.mark.parametrize("sd", [1e-30, 1e-6, 0.1, 99, 1e9])
@pytest.mark.parametrize("reward", [-1e100, -3, 0, 1, 40, 1e100])
def test_no_reward_makes_the_posterior_leave_its_range(sd, reward):
    arms = taught(sd, [reward])
    assert 0 <= arms.means[0] <= 1
    assert 0 < arms.sds[0] < 0.29
    assert -1e-6 <= posterior.sample(arms, 0, 1, 1) <= 1 + 1e-6


def test_greedy_takes_the_best_posterior_mean_not_the_best_average():
    policy = make_policy("greedy", 3, 100, 1)
    for arm, reward in [(0, 1), (1, 1), (1, 1), (1, 1), (1, 1), (1, 0)]:  # 2/3, 5/7 and 1/2
        policy.observe(arm, reward, False)
    assert policy.recommend() == 1


def test_thompson_advises_an_arm_as_often_as_it_may_be_best():
    advice = []
    for seed in range(1500):
        policy = make_policy("thompson", 2, 100, seed)
        policy.brief(0, 1)
        policy.brief(1, 0)
        advice.append(policy.recommend())
    assert stats.binomtest(advice.count(0), 1500, 5 / 6).pvalue > 0.001


def test_scripted_is_as_reliable_as_asked_and_errs_evenly():
    policy = make_policy("scripted", 3, 3000, 1, means=[10, 70, 20], reliability=0.6)
    counts = np.bincount(advice_of(policy, 3000))
    assert stats.chisquare(counts, [600, 1800, 600]).pvalue > 0.001


@pytest.mark.parametrize(
    ("schedule", "advice"), [([1, 0, 1], [1, 1, 0, 0, 1, 1, 1]), ([0, 1, 1, 0, 1, 0],) * 2]
)
def test_a_schedule_divides_the_block_into_equal_parts(schedule, advice):
    policy = make_policy("scripted", 2, 6, 1, means=[0.1, 0.9], schedule=schedule)
    assert advice_of(policy, len(advice)) == advice


def test_none_gives_no_advice():
    assert advice_of(make_policy("none", 3, 5), 5) == [None] * 5


def test_a_kept_ranking_names_the_same_arm_as_a_full_scan():
    rng, ranking = np.random.default_rng(1), ties.blank_ranking(5)
    ties.rank(ranking)
    for trial in range(5000):
        score = rng.integers(6) / 5 + rng.integers(3) * 0.7 * ties.TOLERANCE
        ties.rescore(ranking, rng.integers(5), score)
        assert ties.leader(ranking, 3, trial) == ties.best_arm(ranking.scores, 3, trial, TIE)
