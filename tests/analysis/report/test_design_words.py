"""The methods say of each design what is true of it, and where."""

import pytest

from analysis.report.design_words import describe_design
from tests.designs.materials import prepare
from trustbandit.study import load_study, parse_study

TRUE_AND_FALSE = {
    "advisers": (
        [
            "In block “alone”: A block had 100 trials with 2 arms. There was no advice.",
            "random walk",
        ],
        ["randomised", "table"],
    ),
    "contradiction": (["no right answer", "opened 24 hours"], ["reward", "positions were drawn"]),
    "no-feedback": (["saw no reward or score", "“impression” after the block"], ["They then saw"]),
    "paid-advice": (["only on request, at a price of 20 points from a win"], ["no advice"]),
    "scout": (["in every combination, in one cycle", "stated its confidence"], ["randomised"]),
    "sure-and-wrong": (
        ["In odds “double”: The table named the right arm, which paid 2"],
        ["Everyone"],
    ),
}


@pytest.mark.parametrize("name", TRUE_AND_FALSE)
def test_a_published_design_is_described_truly(name, tmp_path):
    said = " ".join(describe_design(load_study(prepare(name, tmp_path))))
    true, false = TRUE_AND_FALSE[name]
    assert [words for words in true if words not in said] == []
    assert [words for words in false if words in said] == []


def test_what_differs_is_said_only_of_where_it_holds():
    study = parse_study("""
        name = "s"
        task = { trials = 10, means = [0.2, 0.8] }
        blocks = [{ name = "main" }, { name = "last", policy = "scripted" }]
        conditions = [
            { name = "alone", policy = "none" },
            { name = "long", policy = "greedy", task = { trials = 20 } },
        ]
    """)
    where = dict(each.split(": ", 1) for each in describe_design(study) if each.startswith("In "))
    assert where["In condition “long”"] == "A block had 20 trials with 2 arms."
    assert where["In block and condition “main, alone”"] == "There was no advice."
    assert "policy scripted" in where["In block “last”"]
