import random
from collections import Counter
from itertools import pairwise

import pytest

from tests.support.api import study_text
from trustbandit.assignment import Places, advice_first, assign, assign_in_order, cells, plan_of
from trustbandit.study import parse_study


def within(n, task=""):
    return parse_study(study_text(top='design = "within"', task=task, policies=["ucb"] * n))


def test_each_block_of_the_randomisation_holds_every_condition_by_its_weight():
    study = parse_study(study_text(more="weight = 3"))
    blocks = {}
    for assignment, block in assign_in_order(study, 5, 400):
        blocks.setdefault(block, []).append(cells(study)[assignment.cell][0])
    assert all(sorted(names) == ["c0", "c1", "c1", "c1"] for names in blocks.values())
    places = Counter(names.index("c0") for names in blocks.values())
    assert all(12 <= places[place] <= 38 for place in range(4))  # 25 ± 3 standard deviations


@pytest.mark.parametrize("n", [2, 3, 4, 5, 6])
def test_within_person_orders_balance_place_and_carry_over(n):
    orders = cells(within(n))
    assert all(len(set(order)) == n for order in orders)
    places = Counter(pair for order in orders for pair in enumerate(order))
    follows = Counter(pair for order in orders for pair in pairwise(order))
    assert (len(places), len(set(places.values()))) == (n * n, 1)
    assert (len(follows), len(set(follows.values()))) == (n * (n - 1), 1)


def test_robots_are_counterbalanced_against_condition_and_block():
    study = within(3)
    met = Counter(
        (block.number, block.condition, block.robots[0].name)
        for assignment, _ in assign_in_order(study, 1, 36)
        for block in plan_of(study, 1, 1, assignment).blocks
    )
    assert (len(met), set(met.values())) == (27, {4})


@pytest.mark.parametrize("seed", range(20))
def test_refilling_uneven_drop_outs_ends_within_one(seed):
    study, chance = parse_study(study_text(policies=["ucb"] * 3)), random.Random(seed)
    held, playing, person = Places(), [], 0
    while held.by_cell.total() < 200 or playing:
        if held.by_cell.total() < 200 and (not playing or chance.random() < 0.6):
            person += 1
            playing.append(assign(study, seed, person, held)[0])
            held.add(playing[-1])
        else:
            given = playing.pop(chance.randrange(len(playing)))
            held.add(given, -(chance.random() < (0.05, 0.3, 0.6)[given.cell]))
    assert sorted(held.by_cell.values()) == [66, 67, 67]


def test_the_advice_button_comes_first_for_half_of_each_condition():
    study = parse_study(study_text())
    firsts = Counter(
        cells(study)[assignment.cell][0]
        for person, (assignment, _) in enumerate(assign_in_order(study, 5, 2000), 1)
        if advice_first(5, person)
    )
    assert dict(firsts) == pytest.approx({"c0": 500, "c1": 500}, abs=50)
