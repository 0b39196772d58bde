import numpy as np
import pandas as pd
import pytest

from analysis.inference.questionnaires import cronbach_alpha, score_questionnaires
from tests.support.tables import small_study


def study_with(*items):
    listed = ", ".join(f"{{ name = 'i{n}', text = 'Q', {item} }}" for n, item in enumerate(items))
    return small_study(rest=f"[[questionnaires]]\nname = 'form'\nitems = [{listed}]")


def score(studies, **values):
    rows = [
        (person, np.nan, "form", f"i{n}", value)
        for person, given in values.items()
        for n, value in enumerate(given)
    ]
    answers = pd.DataFrame(rows, columns=["participant", "block", "questionnaire", "item", "value"])
    return score_questionnaires(answers, studies)


def scores(found):
    return found.scores.set_index(["scale", "participant"])["score"].to_dict()


def test_reversed_items_are_mirrored_and_attention_checks_left_out():
    likert = "type = 'likert', points = 5"
    study = study_with(likert, f"{likert}, reverse = true", likert, f"{likert}, expect = 1")
    found = score(
        dict.fromkeys("pqr", study),
        p=[5, 1, 2, 1],
        q=[np.nan, 4, 3, 1],
        r=[np.nan, np.nan, 3, 1],
        excluded=[1, 1, 1, 1],
    )
    assert scores(found) == {("form: all items", "p"): 4, ("form: all items", "q"): 2.5}


def test_a_subscale_of_unlike_items_is_scored_from_0_to_1_and_options_are_counted():
    study = study_with(
        "type = 'likert', subscale = 's'",
        "type = 'slider', min = -50, max = 50, subscale = 's', reverse = true",
        "type = 'slider'",
        "type = 'choice', options = ['No', 'Yes']",
    )
    found = score({"p": study}, p=[7, 25, 80, 2])
    assert scores(found) == {("form: s", "p"): (1 + 0.25) / 2, ("form, i2", "p"): 80}
    assert found.choices[["option", "count"]].to_numpy().tolist() == [["No", 0], ["Yes", 1]]


def test_a_scale_that_changed_between_versions_is_not_pooled():
    old = study_with("type = 'likert'", "type = 'likert'")
    new = study_with("type = 'likert'", "type = 'likert', reverse = true")
    found = score({"p": old, "q": new}, p=[7, 7], q=[7, 7])
    assert scores(found) == {("form: all items", "p"): 7, ("form: all items (variant 2)", "q"): 4}


def test_alpha_and_its_interval_match_shrout_and_fleiss():
    # Their worked table: ICC(3,k), which is alpha, is 0.91, with limits of 0.68 and 0.99.
    table = [[9, 2, 5, 8], [6, 1, 3, 2], [8, 4, 6, 8], [7, 1, 2, 6], [10, 5, 6, 9], [6, 2, 4, 7]]
    assert cronbach_alpha(np.array(table)) == pytest.approx((0.91, 0.68, 0.99), abs=0.005)
    assert np.isnan(cronbach_alpha(np.ones((5, 3)))).all()
