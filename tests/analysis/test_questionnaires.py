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


OUT = "opt-out"


def published(each, items, answers, form=""):
    """One person's scores on a form whose items, i0, i1 and so on, share the settings `each`."""
    listed = ", ".join(
        f"{{ name = 'i{n}', text = 'Q{n}', {item} }}" for n, item in enumerate(items)
    )
    study = small_study(
        rest=f"[[questionnaires]]\nname = 'f'\n{form}\neach = {{ {each} }}\nitems = [{listed}]"
    )
    names = [item.name for item in study.questionnaires[0].asked_items]
    given = pd.DataFrame({"participant": "p", "questionnaire": "f", "item": names})
    given["opted_out"] = [float(answer == OUT) for answer in answers]
    given["value"] = [np.nan if answer == OUT else answer for answer in answers]
    found = score_questionnaires(given, {"p": study})
    return {scale.removeprefix("f: "): score for (scale, _), score in scores(found).items()}, found


def test_jians_negative_items_are_reversed_for_one_mean():
    items = ["reverse = true"] * 5 + ["reverse = false"] * 7
    found, _ = published("type = 'likert'", items, [1, 2, 3, 1, 1, 7, 6, 5, 5, 6, 7, 4])
    assert found == {"all items": (7 + 6 + 5 + 7 + 7 + 40) / 12}


def test_an_opt_out_is_missing_and_never_zero_and_subscales_combine():
    each = "type = 'likert', points = 8, start = 0, opt_out = 'Does not fit'"
    items = [f"subscale = '{name}'" for name in ("ethical", "sincere", "able") for _ in range(4)]
    answers = [0, 7, 2, OUT, 6, OUT, OUT, OUT, OUT, OUT, OUT, OUT]
    found, all_ = published(each, items, answers, "combine = { moral = ['ethical', 'sincere'] }")
    assert found == {"ethical": 3, "sincere": 6, "moral": 4.5}
    assert list(all_.scales["n_opted_out"]) == [1, 3, 4]


def test_a_scale_from_zero_in_tens_is_reversed_about_its_own_ends():
    each = "type = 'likert', points = 11, start = 0, step = 10, unit = '%'"
    found, _ = published(each, ["reverse = true", "reverse = false", "reverse = true"], [0, 30, 80])
    assert found == {"all items": (100 + 30 + 20) / 3}


def test_an_item_counts_in_each_of_its_subscales():
    items = [
        "subscale = 'human'",
        "subscale = ['human', 'alive']",
        "subscale = 'alive', reverse = true",
    ]
    assert published("type = 'likert', points = 5", items, [1, 4, 1])[0] == {
        "human": 2.5,
        "alive": 4.5,
    }


def test_a_sum_counts_a_missing_item_as_the_persons_average():
    items = ["subscale = 'a'"] * 3 + ["subscale = 'b', reverse = true"] * 3
    found, all_ = published(
        "type = 'likert', points = 5", items, [1, 2, 5, 1, 2, np.nan], "score = 'sum'"
    )
    assert found == {"a": 8, "b": 13.5}
    assert all_.scales[["lowest", "highest"]].to_numpy().tolist() == [[3, 15]] * 2


def test_the_weighted_task_load_index_divides_by_its_fifteen_choices():
    # The earlier item wins each pair but the last, so the weights are 5, 4, 3, 2, 0 and 1.
    ratings, choices = [80, 10, 55, 20, 100, 0], [1] * 14 + [2]
    each = "type = 'slider', step = 5"
    found, _ = published(each, ["subscale = 'load'"] * 6, ratings + choices, "score = 'weighted'")
    assert found == pytest.approx(
        {"load": (400 + 40 + 165 + 40) / 15, "load (unweighted)": 265 / 6}
    )


def test_a_form_is_scored_as_the_persons_condition_had_it_each_time_it_was_asked():
    form = (
        "questionnaires = [{ name = 'f', when = 'in-block', after_trials = [1, 2], items = [%s] }]"
    )
    item = "{ name = 'i', type = 'likert', text = 'Q', reverse = %s }"
    conditions = (
        f"[[conditions]]\nname = '{n}'\npolicy = 'ucb'\n{form % (item % n)}\n"
        for n in ("false", "true")
    )
    study = small_study(names=(), rest="".join(conditions))
    trials = pd.DataFrame({"participant": ["p", "q"], "block": 1, "condition": ["false", "true"]})
    given = pd.DataFrame({"participant": [*"ppqq"], "trial": [1, 2, 1, 2], "value": [7, 6, 7, 6]})
    given = given.assign(block=1, questionnaire="f", item="i")
    found = score_questionnaires(given, dict.fromkeys("pq", study), trials).scores
    assert found.groupby("scale")["score"].agg(list).to_dict() == {
        "f, i": [7, 6],
        "f, i (variant 2)": [1, 2],
    }


def test_each_tick_and_each_opt_out_is_counted():
    study = study_with("type = 'ticks', options = ['Car', 'Cart', 'Bus'], opt_out = 'None'")
    given = pd.DataFrame(
        {"participant": [*"pqr"], "text": ["Cart|Bus", "Bus", None], "opted_out": [0, 0, 1]}
    )
    found = score_questionnaires(
        given.assign(questionnaire="form", item="i0"), dict.fromkeys("pqr", study)
    )
    assert dict(found.choices[["option", "count"]].to_numpy()) == {
        "Car": 0,
        "Cart": 1,
        "Bus": 2,
        "None": 1,
    }
