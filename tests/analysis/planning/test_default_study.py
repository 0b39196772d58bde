import pytest

from analysis import estimate_power
from trustbandit.engine.duration import longest_minutes
from trustbandit.examples import example_path
from trustbandit.study import load_study

pytestmark = pytest.mark.extra


def test_forty_people_show_the_default_contrast_with_trust_and_not_without():
    study = load_study(example_path()).model_copy(update={"target": 40})
    kinds = ["paper", "varied", "forgetful", "lapsing"]
    power = estimate_power(study, people=kinds, sizes=[40], pool=400, studies=500, seed=2718)
    assert power.primary.declared
    assert (power.at_planned["rate"] >= 0.8).tolist() == [True] * 4
    assert (power.at_planned["effect"] > 0).all()
    assert (power.placebo.table["rate"] < 0.075).tolist() == [True] * 2
    assert power.warnings == []
    assert 9 < longest_minutes(study) < 11
