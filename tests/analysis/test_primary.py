from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from analysis.inference.contrasts import ContrastTest
from analysis.inference.primary import person_outcomes, primary_difference
from trustbandit import InputError
from trustbandit.study import parse_study
from trustbandit.study.files import StudyFiles
from trustbandit.study.primary_contrast import Primary, primary_of

TASK = "task = { trials = 10, means = [0.2, 0.5, 0.8], shortlist = 2 }\n"
ROBOTS = """conditions = [
    { name = "alone", policy = "none" },
    { name = "blind", policy = "trust-blind-bayes" },
    { name = "aware", policy = "trust-aware-bayes" },
]
"""
BLOCKS = """blocks = [
    { name = "warm-up", policy = "scripted", fixed = true },
    { name = "main" },
    { name = "closing", policy = "scripted", fixed = true },
]
"""
TABLE = """task = { table = "t.csv" }
policy = "table"
factors = [{ name = "maker", levels = [{ name = "experts" }, { name = "students" }] }]
[[questionnaires]]
name = "nars"
when = "before"
each = { type = "likert", text = "Q" }
items = [{ name = "a", subscale = "social" }, { name = "b", subscale = "social" }]
"""
ROWS = b"Phase,day,recommended,reward_0,reward_1\nbuild,1,0,1,0\ntest,2,0,0,1\n"


def primary(design, analysis=""):
    text = f'name = "s"\n{design}\n[analysis]\n{analysis}'
    return primary_of(parse_study(text, files=StudyFiles({"t.csv": ROWS})))


@pytest.mark.parametrize(
    ("design", "expected"),
    [
        (TASK + ROBOTS, Primary("follow_in_set", "condition", "blind", "aware", False)),
        (
            TASK + ROBOTS + BLOCKS,
            Primary("follow_rate", "condition", "blind", "aware", False, ("closing",)),
        ),
        (
            TASK + ROBOTS.replace('{ name = "blind", policy = "trust-blind-bayes" },', ""),
            Primary("regret_per_trial", "condition", "alone", "aware", False),
        ),
        (TABLE, Primary("follow_rate", "factor_maker", "experts", "students", False)),
        (TASK + 'policy = "greedy"', Primary("follow_rate")),
    ],
)
def test_without_a_declaration_the_design_suggests_one(design, expected):
    assert primary(design) == expected


def test_a_declaration_names_levels_blocks_columns_and_scales_in_any_letter_case():
    found = primary(TABLE, 'outcome = "Over-Reliance"\nfirst = "TEST"\nsecond = "build"')
    assert found == Primary("over_reliance", "Phase", "test", "build", True, declared=True)
    found = primary(TABLE, 'where = { day = 2 }\ncovariates = ["social", "prolific_age"]')
    assert (found.where, found.covariates) == ((("day", "2"),), ("nars: social", "prolific_age"))
    assert not found.declared
    assert primary(TABLE, 'outcome = "nars"').outcome == "nars: social"
    found = primary(TASK + ROBOTS + BLOCKS, 'first = "closing"\nsecond = "warm-up"')
    assert (found.by, found.within) == ("block_name", True)


@pytest.mark.parametrize(
    ("analysis", "message"),
    [
        ('outcome = "folow_rate"', "Did you mean 'follow_rate'"),
        ('outcome = "accuracy"', "needs a right answer"),
        (
            'outcome = "follow_rate"\nblocks = ["main"]\nfirst = "aware"\nsecond = "alone"',
            "which 'alone' lacks",
        ),
        ('first = "aware"', "needs both first and second"),
        ('first = "aware"\nsecond = "Aware"', "the same as first"),
        ('first = "awar"\nsecond = "blind"', "Did you mean 'aware'"),
        ('first = "aware"\nsecond = "closing"', "not of the same kind"),
        ('blocks = ["closng"]', "Did you mean 'closing'"),
        ('blocks = ["main"]\nfirst = "closing"\nsecond = "main"', "no trial of 'closing'"),
        ('blocks = ["main"]\ncovariates = ["closing"]', "must come before"),
        ('covariates = ["age"]', "prolific_age"),
        ('where = { phase = "test" }', "names 'phase'"),
        ("smallest_effect = 5", "as 0.05"),
    ],
)
def test_a_declaration_that_does_not_fit_the_design_is_refused(analysis, message):
    with pytest.raises(InputError, match=message):
        primary(TASK + ROBOTS + BLOCKS, analysis)


def test_each_persons_outcome_counts_only_the_declared_trials():
    trials = pd.DataFrame(
        {
            "participant": 7,
            "condition": "a",
            "block": [1, 1, 2, 2, 2, 2, 2],
            "block_name": ["warm-up"] * 2 + ["closing"] * 5,
            "trust_set": "0|2",
            "recommended": [0, 2, 0, 1, 2, 2, 2],
            "chosen": [0, 1, 0, 1, 1, 2, np.nan],
            "followed": [1, 0, 1, 1, 0, 1, np.nan],
        }
    )
    declared = Primary("follow_in_set", covariates=("warm-up", "prolific_age"))
    person = person_outcomes(trials, declared).iloc[0]
    assert (person["value"], person["covariate_warm-up"]) == (pytest.approx(2 / 3), 0.5)
    everywhere = person_outcomes(trials, replace(declared, outcome="follow_rate", covariates=()))
    assert everywhere["value"][0] == pytest.approx(4 / 6)


def crossover(n_ab, n_ba, rng, effect=0.0, order=1.0):
    n, first_period = n_ab + n_ba, np.repeat([1, 2], [n_ab, n_ba])
    period = np.r_[first_period, 3 - first_period]
    value = np.tile(rng.normal(0, 3, n), 2) + order * period + rng.normal(0, 0.5, 2 * n)
    return pd.DataFrame(
        {
            "participant": np.tile(np.arange(n), 2),
            "side": np.repeat(["a", "b"], n),
            "period": period,
            "value": value + effect * np.repeat([1, 0], n),
        }
    )


def test_order_is_adjusted_for_as_in_a_crossover_trial_and_is_reported():
    people = crossover(15, 7, np.random.default_rng(0), effect=0.5)
    gaps = people["value"][:22].to_numpy() - people["value"][22:].to_numpy()
    ab, ba = gaps[:15].mean(), gaps[15:].mean()
    found = primary_difference(people, Primary("rating", first="a", second="b"))
    assert (found.effect, found.adjusted_for) == (pytest.approx((ab + ba) / 2), "order")
    assert found.low < 0.5 < found.high < found.low + 0.8
    order = ContrastTest(people, "a", "b").order_effect(people["value"].to_numpy(), 0)
    assert order.effect == pytest.approx((ba - ab) / 2)


def test_an_order_that_never_varies_is_not_adjusted_for():
    people = crossover(20, 0, np.random.default_rng(0))
    found = primary_difference(people, Primary("rating", first="a", second="b"))
    assert (found.adjusted_for, round(found.effect)) == ("", -1)


def test_under_uneven_orders_a_true_null_is_rejected_one_time_in_twenty():
    rng = np.random.default_rng(1)
    studies = [crossover(18, 6, rng) for _ in range(600)]
    test = ContrastTest(studies[0], "a", "b", permutations=999)
    p = test.p_values(np.column_stack([each["value"] for each in studies]), rng)
    assert 0.03 <= np.mean(p <= 0.05) <= 0.07


@pytest.mark.parametrize("blocks", [np.arange(40) // 2, np.zeros(40)])
def test_a_covariate_gives_the_regressions_effect_at_the_stated_error_rate(blocks):
    rng, first = np.random.default_rng(2), np.arange(40) % 2 == 0
    ages = rng.exponential(size=(40, 800, 1))
    values = 2 * ages[..., 0] + rng.normal(size=(40, 800)) * np.where(first, 1, 2)[:, None]
    people = pd.DataFrame({"participant": range(40), "side": np.where(first, "a", "b")})
    people = people.assign(value=values[:, 0], assignment_block=blocks, covariate_age=ages[:, 0, 0])
    design = np.column_stack([first, ages[:, 0], pd.get_dummies(blocks)]).astype(float)
    found = primary_difference(people, Primary("rating", first="a", second="b"))
    assert found.effect == pytest.approx(np.linalg.lstsq(design, values[:, 0])[0][0])
    p = ContrastTest(people, "a", "b", permutations=199).p_values(values, rng, ages)
    assert 0.03 <= np.mean(p <= 0.05) <= 0.07
