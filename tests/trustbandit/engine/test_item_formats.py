"""Each kind of questionnaire item, from the answer to the export."""

import pytest

from tests.support.runs import answer, tabled
from trustbandit import InputError
from trustbandit.columns import QUESTIONNAIRES
from trustbandit.engine.export_rows import answer_rows

FORM = """
[[questionnaires]]
name = "q"
shuffle = true
items = [
    { name = "zero", type = "likert", text = "a", start = 0, step = 10, opt_out = "No idea" },
    { name = "half", type = "number", text = "b", max = 5, step = 0.5 },
    { name = "some", type = "ticks", text = "c", options = ["x", "y", "z"] },
    { name = "said", type = "text", text = "d" },
]
"""
GOOD = {"zero": "opt-out", "half": 2.5, "some": [3, 1, 3], "said": "opt-out"}


def test_each_item_format_is_exported_as_it_was_answered():
    run = tabled(FORM, until="questionnaire")
    order = [item["name"] for item in run.step["items"]]
    rows = [
        row
        for table, row in answer_rows(run.plan, [answer(run, {"answers": GOOD})], {})
        if table is QUESTIONNAIRES
    ]
    assert {row["item"]: (row["value"], row["text"], row["opted_out"]) for row in rows} == {
        "zero": (None, None, True),
        "half": (2.5, None, False),
        "some": (None, "x|z", False),
        "said": (None, "opt-out", False),
    }
    assert [(row["position"], row["item"]) for row in rows] == list(enumerate(order, 1))


@pytest.mark.parametrize(
    "bad",
    [
        {"zero": 15},
        {"zero": 70},
        {"half": 2.25},
        {"half": "opt-out"},
        {"some": [4]},
        {"some": []},
        {"some": 1},
    ],
)
def test_a_value_off_the_items_scale_is_refused(bad):
    with pytest.raises(InputError, match=f"answers.{next(iter(bad))}"):
        answer(tabled(FORM, until="questionnaire"), {"answers": GOOD | bad})
