"""The primary contrast, what changes its power, and the placebo and the rival."""

import numpy as np
import pytest
from scipy import stats

from analysis import estimate_power
from analysis.inference.primary import person_outcomes, primary_difference
from analysis.simulated import simulate_trials
from tests.designs.materials import DESIGNS, prepare
from trustbandit.assignment import assign_in_order
from trustbandit.people import make_kind
from trustbandit.study import load_study, parse_study
from trustbandit.study.primary_contrast import primary_of

SCRIPTED = """
conditions = [
    { name = "a", policy = "scripted", params = { reliability = 0.8 } },
    { name = "b", policy = "scripted", params = { reliability = 0.6 } },
]
"""
ALIKE = SCRIPTED.replace("0.6", "0.8")
FACTOR = """
[[factors]]
name = "maker"
levels = [{ name = "experts" }, { name = "students", text = { block_md = "Students." } }]
"""


def study(top, analysis='outcome = "follow_rate"', task="", more="", trials=30):
    return parse_study(f"""
        name = "plan"
        {top}
        [task]
        trials = {trials}
        means = [0.2, 0.3, 0.4, 0.5, 0.6]
        shortlist = 2
        {task}
        [analysis]
        {analysis}
        {more}
    """)


def power_at(n, design, people="paper", **options):
    found = estimate_power(design, people=people, sizes=[n], **{"pool": 500} | options)
    curves = (found.simulated if found.effect is None else found.stated).curves
    return curves["power"].item()


@pytest.mark.parametrize(
    ("top", "n"), [pytest.param("", 26, marks=pytest.mark.extra), ("design = 'within'", 14)]
)
def test_power_is_how_often_whole_simulated_studies_reject(top, n):
    design, kind = study(SCRIPTED + top), make_kind("paper", leaving=0.005, tiring=0.01)
    primary, runs = primary_of(design), 150
    trials = simulate_trials(design, n * runs, kind, 99, compiled=True)
    people = person_outcomes(trials, primary)
    person = people["participant"].str[4:].astype(int).to_numpy() - 1
    blocks = np.array([block for _, block in assign_in_order(design, 99, n * runs)])
    each = people.assign(assignment_block=blocks[person]).groupby(person // n)
    rate = np.mean(
        [primary_difference(rows, primary, permutations=199).p <= 0.05 for _, rows in each]
    )
    assert 0.3 < rate < 0.9
    assert power_at(n, design, {"tired": kind}, pool=1000) == pytest.approx(rate, abs=0.11)


def test_a_stated_effect_has_the_textbooks_power_and_a_covariate_adds_its_share():
    form = """
        [[questionnaires]]
        name = "attitude"
        when = "before"
        items = [{ name = "liking", type = "likert", text = "I like robots." }]
    """
    design = study(ALIKE, 'outcome = "follow_rate"\ncovariates = ["liking"]', more=form)
    people, sd = {"coin": make_kind("constant", rate=0.5)}, 0.5 / np.sqrt(30)
    for r in (0.0, 0.7):
        shift = 0.035 / (sd * np.sqrt(2 * (1 - r**2) / 40))
        expected = stats.nct.sf(stats.t.ppf(0.975, 38), 38, shift)
        found = power_at(80, design, people, effect=0.035, covariate_r=r)
        assert found == pytest.approx(expected, abs=0.08)


def test_drop_out_costs_what_a_smaller_study_would_where_leavers_are_excluded():
    design = study(SCRIPTED, more="[exclusions]\nincomplete = true")
    smaller = power_at(24, design)
    assert 0.4 < smaller < 0.85
    assert power_at(48, design, drop_out=0.5) == pytest.approx(smaller, abs=0.1)


def test_words_make_no_difference_until_one_is_assumed():
    design = study(
        ALIKE, 'outcome = "follow_rate"\nfirst = "experts"\nsecond = "students"', more=FACTOR
    )
    options = {"people": "paper", "sizes": [200], "pool": 200, "studies": 200}
    assert "do not read words" in " ".join(estimate_power(design, **options).warnings)
    found = estimate_power(design, assume={"students": {"beta0": 6}}, **options)
    following = found.curves[found.curves["outcome"] == "follow_rate"].set_index("by")["power"]
    assert following["maker"] > 0.95
    assert following["condition"] < 0.1
    assert not found.placebo.failed


def test_the_placebo_catches_plain_following_and_passes_comparable_advice():
    options = {"people": "paper", "sizes": [60, 200], "pool": 600, "studies": 250}
    plain = estimate_power(study(SCRIPTED), **options).placebo
    assert plain.failed
    assert "`no-trust` people show it" in plain.sentence
    hidden = study(SCRIPTED, 'outcome = "follow_in_set"', 'feedback = "none"')
    comparable = estimate_power(hidden, **options).placebo
    assert not comparable.failed
    assert comparable.table["rate"].between(0.02, 0.09).all()


@pytest.mark.parametrize(("order", "misleads"), [("fixed", True), ("counterbalanced", False)])
def test_a_fixed_order_lets_tiring_pass_for_an_effect(order, misleads):
    top = f"{ALIKE}\ndesign = 'within'\nwithin_order = '{order}'\ntarget = 100"
    found = estimate_power(study(top, trials=80), people="tiring", sizes=[100], pool=300)
    assert found.placebo.failed == misleads
    assert (found.simulated.curves["power"].item() > 0.2) == misleads


@pytest.mark.parametrize(
    ("policy", "loses"), [("trust-aware-ucb", True), ("trust-aware-bayes", False)]
)
def test_an_aware_robot_that_loses_to_greedy_is_warned_of(policy, loses):
    top = f"conditions = [{{name = 'a', policy = '{policy}'}}, {{name = 'b', policy = 'ucb'}}]"
    found = estimate_power(study(top, trials=60), people="paper", sizes=[10], pool=100, studies=20)
    assert found.rival.failed == loses
    assert (found.rival.sentence in found.warnings) == loses


@pytest.mark.extra
@pytest.mark.parametrize("name", DESIGNS)
def test_each_published_design_can_be_planned(name, tmp_path):
    design = load_study(prepare(name, tmp_path))
    if primary_of(design).first is None:
        pytest.skip("it compares nothing")
    found = estimate_power(design, people="outcome", sizes=[48], studies=20, pool=50)
    assert found.simulated.curves["power"].between(0, 1).tolist() == [True]
    assert len(found.placebo.table) >= 2
