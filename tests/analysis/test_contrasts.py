from itertools import product

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from analysis.inference.contrasts import compare_pairs
from analysis.inference.intervals import rate_interval
from analysis.inference.permutation import PermutationTest, holm, merge_strata


def people(conditions, values, blocks=np.nan, participants=None, versions=1):
    return pd.DataFrame(
        {
            "participant": range(len(values)) if participants is None else participants,
            "side": list(conditions),
            "y": np.asarray(values, float),
            "assignment_block": blocks,
            "study_version": versions,
        }
    )


def contrast(table, **options):
    return compare_pairs(table, ["y"], ["a", "b"], **options).iloc[0]


def test_without_strata_it_is_the_permutation_test_of_welchs_t():
    a, b = np.array([0.1, 0.9, 0.4, 1.7]), np.array([1.2, 1.5, 1.1, 1.4, 2.0, 1.6, 1.3])
    exact = stats.permutation_test(
        (a, b),
        lambda x, y, axis: abs(stats.ttest_ind(x, y, axis=axis, equal_var=False).statistic),
        alternative="greater",
    )
    found = contrast(people("aaaabbbbbbb", [*a, *b]))
    assert found.p == pytest.approx(exact.pvalue, abs=0.01)
    assert found.effect == pytest.approx(a.mean() - b.mean())
    pooled = np.sqrt((3 * a.var(ddof=1) + 6 * b.var(ddof=1)) / 9)
    assert found.effect_size == pytest.approx((1 - 3 / 35) * found.effect / pooled, rel=1e-3)


def test_people_who_met_both_conditions_get_the_sign_flip_test():
    gains = np.array([0.3, 0.1, -0.2, 0.5, 0.4, 0.25, -0.05, 0.15])
    levels = np.arange(8) * 10.0
    table = people("a" * 8 + "b" * 9, [*(levels + gains), *levels, 99], 1, [*range(8), *range(9)])
    flips = np.array(list(product([-1, 1], repeat=8))) @ gains
    found = contrast(table)
    assert (found.paired, found.n_first, found.n_left_out) == (True, 8, 1)
    assert found.effect == pytest.approx(gains.mean())
    assert found.p == pytest.approx(np.mean(abs(flips) >= gains.sum() - 1e-9), abs=0.01)


def test_the_effect_is_that_of_a_regression_with_a_term_for_each_block():
    conditions, blocks = "aaababbbab", np.array([1, 1, 1, 1, 2, 2, 2, 2, 3, 3])
    values = np.random.default_rng(0).normal(size=10) + 50 * blocks
    design = np.column_stack([[c == "a" for c in conditions], np.eye(3)[blocks - 1]])
    expected = np.linalg.lstsq(design, values)[0][0]
    assert contrast(people(conditions, values, blocks)).effect == pytest.approx(expected)


def test_a_block_that_lacks_a_condition_joins_its_neighbour_and_loses_nobody():
    first = np.array([c == "a" for c in "abaabbabbb"])
    blocks = np.array([1, 1, 2, 3, 4, 4, 5, 5, 6, 7])
    assert list(merge_strata(first, blocks)) == [0, 0, 1, 1, 1, 1, 2, 2, 2, 2]


def test_conditions_are_never_compared_across_study_versions():
    table = people("ababaaa", [1, 2, 1, 2, 50, 50, 50], versions=[1, 1, 1, 1, 2, 2, 2])
    found = contrast(table)
    assert (found.effect, found.n_left_out) == (pytest.approx(-1), 3)
    apart = contrast(people("aabb", [1, 2, 3, 4], versions=[1, 1, 2, 2]))
    assert np.isnan([apart.effect, apart.p, apart.p_holm]).all()


def test_too_few_people_give_no_interval_and_no_variation_gives_no_difference():
    few = contrast(people("abab", [1, 5, 2, 7]))
    assert np.isnan([few.low, few.high]).all()
    assert few.p > 0.3
    same = contrast(people("ab" * 10, [0.1] * 20))
    assert (same.effect, same.low, same.high, same.p) == (0, 0, 0, 1)
    apart = contrast(people("ab" * 10, [1, 0] * 10))
    assert apart.p < 0.001
    assert (apart.low, apart.high) == pytest.approx((1, 1), abs=1e-3)


@settings(derandomize=True, max_examples=40, deadline=None)
@given(st.integers(0, 10**6), st.integers(6, 40), st.sampled_from([2, 3, 8]), st.booleans())
def test_effect_interval_and_both_ways_to_p_agree(seed, n, block_size, coarse):
    rng = np.random.default_rng(seed)
    first = np.arange(2 * n) % block_size == 0
    values = rng.exponential(size=2 * n) + 0.5 * first
    values = values.round() if coarse else values
    test = PermutationTest(first, merge_strata(first, np.arange(2 * n) // block_size), 499)
    found = test.difference(values, np.random.default_rng(1))
    assert test.p_values(values[:, None], np.random.default_rng(1))[0] == pytest.approx(found.p)
    assert (found.low > 0 or found.high < 0) == (found.p <= 0.05)
    assert not found.low > found.effect + 1e-8
    assert not found.high < found.effect - 1e-8


def test_holm_matches_a_worked_case_and_skips_what_was_not_tested():
    corrected = holm(np.array([0.04, np.nan, 0.01, 0.03, 0.6]))
    np.testing.assert_allclose(corrected, [0.09, np.nan, 0.04, 0.09, 0.6])


def test_under_drift_and_uneven_drop_out_the_test_is_valid_and_has_power():
    rng, rejected, covered, found = np.random.default_rng(0), [], [], []
    for _ in range(400):
        # The first condition loses more people as time goes on, while scores rise.
        first, blocks = np.tile([True, False], 50), np.arange(100) // 2
        stays = ~first | (rng.random(100) > blocks / 70)
        first, blocks = first[stays], blocks[stays]
        values = rng.exponential(size=len(first)) + blocks / 15
        test = PermutationTest(first, merge_strata(first, blocks), 199)
        shifted = test.difference(values + 0.8 * first, rng)
        rejected.append(test.p_values(values[:, None], rng)[0] <= 0.05)
        covered.append(shifted.low <= 0.8 <= shifted.high)
        found.append(shifted.p <= 0.05)
    assert 0.03 <= np.mean(rejected) <= 0.07
    assert 0.92 <= np.mean(covered) <= 0.98
    assert np.mean(found) > 0.8


def test_a_rates_interval_is_students_for_few_people():
    rates = np.array([0.2, 0.5, 0.4, 0.7, 0.45])
    _, *limits = rate_interval(rates * 100, np.full(5, 100), 0, (0, 1))
    assert limits == pytest.approx(stats.t.interval(0.95, 4, rates.mean(), stats.sem(rates)))


def test_a_rates_interval_covers_skewed_people_with_runs_of_any_length():
    rng, covered = np.random.default_rng(0), []
    for seed in range(400):
        counts = rng.integers(10, 100, size=40)
        _, low, high = rate_interval(
            rng.binomial(counts, rng.beta(0.5, 4.5, 40)), counts, seed, (0, 1)
        )
        covered.append(low <= 0.1 <= high)
    assert 0.92 <= np.mean(covered) <= 0.98


def test_ties_do_not_make_a_difference_of_one_person_look_sure_of_its_sign():
    found = contrast(people("ab" * 8, [1, 0, *[1, 1] * 4, *[0, 0] * 3], np.arange(16) // 2))
    assert (found.effect, found.p) == (pytest.approx(1 / 8), 1)
    assert found.low < -0.1
