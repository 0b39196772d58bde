import math
import subprocess
import sys
from collections import Counter

import numpy as np
import pytest
from scipy import stats

from tests.support.api import study_text
from tests.support.playing import play_block
from trustbandit.assignment import Assignment
from trustbandit.engine import Run
from trustbandit.engine.bandit import Bandit
from trustbandit.people import make_kind
from trustbandit.study import every_block, parse_study
from trustbandit.study.task import Task
from trustbandit.trust import is_success


def gaussian(**settings):
    return Task(trials=10, rewards="gaussian", **settings)


def test_every_order_of_arms_and_every_companion_of_the_best_is_as_likely():
    task = Task(trials=5, means=[0.1, 0.2, 0.9], shortlist=2)
    blocks = [Bandit(task, 3, person, 1) for person in range(1, 2401)]
    assert all(block.means.index(0.9) in block.shortlist for block in blocks)
    layouts = Counter((*block.means, *block.shortlist) for block in blocks)
    assert len(layouts) == 12
    assert stats.chisquare(list(layouts.values())).pvalue > 0.001


def test_a_shortlist_is_right_as_often_as_people_are_told():
    study = parse_study(study_text(task="shortlist = 2\nshortlist_accuracy = 0.75"))
    blocks = [Bandit(next(every_block(study)).task, 3, person, 1) for person in range(1, 2001)]
    right = sum(block.best_arms[0] in block.shortlist for block in blocks)
    assert stats.binomtest(right, 2000, 0.75).pvalue > 0.001
    assert {len(block.shortlist) for block in blocks} == {2}
    run = Run(study, 3, 1, Assignment(0))
    assert "holds the best machine is 75%" in run.step["html"]
    assert "may or may not" in run.plan.blocks[0].words["shortlist_note"]


def test_each_block_is_drawn_anew_and_the_same_every_time():
    task = Task(trials=5, means=[n / 10 for n in range(10)])
    blocks = [Bandit(task, 3, 1, number) for number in range(4)]
    assert len({tuple(block.means) for block in blocks}) == 4
    assert Bandit(task, 3, 1, 2).means == blocks[2].means
    assert blocks[0].shortlist is None


def test_a_bernoulli_arm_pays_an_end_of_the_range():
    block = Bandit(Task(trials=5, means=[0.3, 1.0], range=[-10, 90]), 1, 1, 1)
    assert sorted(block.means) == [20, 90]
    assert {points for trial in range(1, 50) for points in block.trial(trial).draws} == {-10, 90}
    assert [block.rescale(points) for points in (-10, 40, 90)] == [0, 0.5, 1]


@pytest.mark.parametrize(
    "settings",
    [
        {"sd": 0.3, "clip": True},
        {"sd": 0.3, "clip": True, "decimals": 4},
        {"sd": 30, "clip": True, "decimals": 1},
        {"sd": 0.2, "decimals": 0},
        {"sd": 0.2},
        {"sd": 0.3, "clip": True, "decimals": 1, "range": [0.04, 0.96]},
    ],
)
def test_the_true_mean_is_that_of_what_is_paid(settings):
    task = gaussian(means=[0.1, 0.85], **settings)
    block, step = Bandit(task, 1, 1, 1), 10.0**-task.reward_decimals
    grid = np.arange(-round(12 * task.sd / step), round((1 + 12 * task.sd) / step) + 1) * step
    inside = grid[(grid > task.range[0] - 1e-9) & (grid < task.range[1] + 1e-9)]
    values = np.clip(grid, inside[0], inside[-1]) if task.clip else grid
    paid = np.array([block.trial(trial).draws for trial in range(1, 3001)])
    for arm, level in enumerate(block.levels):
        chances = np.diff(
            stats.norm.cdf([grid - step / 2, grid + step / 2], level, task.sd), axis=0
        )
        assert block.means[arm] == pytest.approx(chances[0] @ values, abs=1e-10)
        assert abs(paid[:, arm].mean() - block.means[arm]) < 4 * stats.sem(paid[:, arm])


def test_gaussian_rewards_are_rounded_and_never_negative_zero():
    block = Bandit(gaussian(means=[0.0, 0.0], sd=0.1, decimals=1), 1, 1, 1)
    paid = [points for trial in range(1, 200) for points in block.trial(trial).draws]
    assert all(points == round(points, 1) for points in paid)
    assert {math.copysign(1, points) for points in paid if points == 0} == {1}


def test_the_middle_of_the_range_is_no_success_however_floats_round():
    assert (0.1 + 0.7) / 2 < 0.4
    assert not is_success(0.4, 0.1, 0.7)
    assert is_success(0.400001, 0.1, 0.7)


def test_a_briefing_is_the_blocks_own_private_draws_and_moves_no_trust():
    task = Task(trials=20, means=[0.2, 0.5, 0.8], briefing=3)
    for person in range(1, 20):
        block = Bandit(task, 1, person, 1)
        wins = np.sum([block.briefing(number) for number in (1, 2, 3)], axis=0)
        assert (
            wins[play_block(task, "greedy", {}, make_kind(), 1, person, 1)[0]["recommended"]]
            == wins.max()
        )
    assert any(block.briefing(trial) != block.trial(trial).draws for trial in range(1, 20))
    trusts = [
        play_block(
            task.model_copy(update={"briefing": n}), "trust-aware-bayes", {}, make_kind(), 1, 1, 1
        )[0]["policy_trust"]
        for n in (0, 3)
    ]
    assert trusts[0] == pytest.approx(trusts[1])


def test_practice_advice_is_uniform_whatever_happens():
    task = Task(trials=5, practice=100, means=[0.1, 0.2, 0.9])
    advice = []
    for person in range(1, 11):
        advice += [
            row["recommended"] for row in play_block(task, "ucb", {}, make_kind(), 1, person, 0)
        ]
    assert stats.chisquare(np.bincount(advice, minlength=3)).pvalue > 0.001


def test_policies_and_people_run_without_numba_or_scipy():
    script = (
        "import sys, trustbandit.engine, trustbandit.people, trustbandit.policies as p\n"
        "for name in p.policy_names():\n"
        "    p.check_policy(name, {}, 2, 10**6)\n"
        "    p.make_policy(name, 2, 9, means=[0, 1]).observe(0, 1, None)\n"
        "print({'numba', 'scipy'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"
