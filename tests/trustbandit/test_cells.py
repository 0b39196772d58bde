"""What cells are called, which versions of a study share their balance, and who gets which."""

import pytest

from tests.support.runs import study_of
from trustbandit.assignment import advice_first, allocation, assign_in_order, cell_names, cells

BASE = 'policy = "greedy"\ntask = { trials = 2, means = [0, 1] }\n'
TWO = 'conditions = [{ name = "a" }, { name = "b" }]\n'
FACTOR = 'factors = [{ name = "f", levels = [{ name = "x" }, { name = "y" }] }]\n'
BLOCKS = 'blocks = [{ name = "p" }, { name = "q" }]\n'
BALANCED = 'block_order = "counterbalanced"\n'


def with_lists(n_lists, conditions=TWO):
    rows = "".join(f"{each},0,1\n" for each in range(n_lists))
    text = 'policy = "greedy"\ntask = { table = "t.csv", columns.list = "set" }\n'
    return study_of(text + conditions, t_csv=f"set,reward_0,reward_1\n{rows}")


@pytest.mark.parametrize(
    ("design", "names"),
    [
        (TWO, ["a", "b"]),
        (TWO + FACTOR, ["a, x", "a, y", "b, x", "b, y"]),
        (TWO + 'design = "within"', ["a → b", "b → a"]),
        (TWO + BLOCKS, ["a", "b"]),
        (TWO + BALANCED, ["a", "b"]),
        (TWO + BLOCKS + BALANCED, ["a, p → q", "a, q → p", "b, p → q", "b, q → p"]),
        ("", ["all"]),
        ('design = "within"', ["all"]),
    ],
)
def test_a_cell_is_named_by_its_levels_and_orders(design, names):
    assert cell_names(study_of(BASE + design)) == names


def test_a_block_outside_the_conditions_stands_under_its_own_name():
    blocks = 'blocks = [{ name = "p" }, { name = "end", fixed = true }]\ndesign = "within"'
    assert cells(study_of(BASE + TWO + blocks)) == [("a", "b", "end"), ("b", "a", "end")]


def test_a_plain_study_shares_its_balance_with_one_stored_by_the_first_release():
    assert allocation(study_of(BASE + TWO)) == "([('a',), ('b',)], [1, 1], 1)"


def test_other_levels_orders_or_lists_start_the_balance_afresh():
    designs = [FACTOR, FACTOR.replace('"y"', '"z"')]
    designs += [BLOCKS + BALANCED, BLOCKS.replace('"q"', '"r"') + BALANCED]
    studies = [*(study_of(BASE + each) for each in designs), *map(with_lists, (1, 2, 3))]
    assert len(set(map(allocation, studies))) == len(studies)


def test_each_round_fills_the_weights_and_the_rarest_list_comes_next():
    study = with_lists(2, 'conditions = [{ name = "a", weight = 2 }, { name = "b" }]')
    people = list(assign_in_order(study, 5, 12))
    assert [open_round for _, open_round in people] == [1, 1, 1, 2, 2, 2, 3, 3, 3, 4, 4, 4]
    for half in (people[:6], people[6:]):
        places = sorted((each.cell, each.first_list) for each, _ in half)
        assert places == [(0, 0), (0, 0), (0, 1), (0, 1), (1, 0), (1, 1)]


def test_a_seed_keeps_giving_the_same_assignment():
    """A stored run is replayed from its seed, so these draws may never change."""
    rows = "set,reward_0,reward_1\n0,0,1\n1,0,1\n"
    text = 'policy = "greedy"\ntask = { table = "t.csv", columns.list = "set", blocks = 2 }\n'
    people = [each for each, _ in assign_in_order(study_of(text + TWO, t_csv=rows), 5, 16)]
    drawn = [
        "".join(str(getattr(each, name)) for each in people)
        for name in ("cell", "first_robot", "first_list")
    ]
    assert drawn == ["1001101010100101", "1010100111001001", "0011001100111001"]
    assert (
        "".join(str(int(advice_first(5, person))) for person in range(1, 17)) == "0000000001110100"
    )
