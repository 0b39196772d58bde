import numpy as np
import pytest
from scipy import stats

from trustbandit import draws

KEY = draws.stream_key(7, 1, 1)


def splitmix(counter):
    """SplitMix64's output for a state, in NumPy's own unsigned arithmetic."""
    z = np.array([counter % 2**64], np.uint64)
    z = (z ^ (z >> 30)) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> 27)) * np.uint64(0x94D049BB133111EB)
    return int((z ^ (z >> 31))[0])


def test_the_draws_of_stored_studies_never_change():
    assert KEY == 5668844114296933089
    assert splitmix(0x9E3779B97F4A7C15) == 0xE220A8397B1DCDAF  # the generator's known first output
    counter = KEY + 3 * 0x9E3779B97F4A7C15 + 4 * 0xD1B54A32D192ED03 + 5 * 0xAEF17502108EF2D9
    assert draws.uniform(KEY, 3, draws.REWARD, 5) == ((splitmix(counter) >> 12) + 0.5) / 2**52


def test_every_purpose_has_its_own_number():
    purposes = [value for name, value in vars(draws).items() if name.isupper() and name[0] != "_"]
    assert sorted(purposes) == list(range(1, len(purposes) + 1))


def test_neighbouring_seeds_people_and_blocks_get_different_keys():
    keys = {draws.stream_key(s, p, b) for s in (0, 1, 11) for p in (1, 11) for b in (0, 1, 11)}
    assert len(keys) == 18
    assert 0 <= draws.stream_key(2**63 - 1, np.int64(5), 1) < 2**63


@pytest.mark.parametrize("place", range(4), ids=["key", "trial", "purpose", "index"])
def test_draws_are_uniform_and_unrelated_along_each_coordinate(place):
    start, step = np.array([KEY, 1, 1, 0]), np.eye(4, dtype=int)[place]
    values = np.array([draws.uniform(*(start + n * step)) for n in range(8000)])
    assert stats.kstest(values, "uniform").pvalue > 0.001
    pairs = np.histogram2d(values[::2], values[1::2], bins=8, range=[(0, 1), (0, 1)])[0]
    assert stats.chisquare(pairs.ravel()).pvalue > 0.001


def test_the_normal_quantile_is_right_into_the_far_tails():
    tail = np.geomspace(2**-53, 0.49, 400)
    chances = np.concatenate([tail, 1 - tail])
    found = [draws.normal_quantile(p) for p in chances]
    np.testing.assert_allclose(found, stats.norm.ppf(chances), rtol=1.2e-9)


@pytest.mark.parametrize(("a", "b"), [(1, 1), (0.3, 0.6), (2.5, 40), (900, 100)])
def test_beta_draws_follow_the_beta_distribution(a, b):
    values = [draws.beta(a, b, KEY, trial, draws.RATING, 0) for trial in range(3000)]
    assert stats.kstest(values, stats.beta(a, b).cdf).pvalue > 0.001


def test_beta_draws_with_tiny_shapes_stay_in_range():
    assert all(0 <= draws.beta(1e-9, 1e-9, KEY, trial, 1, 0) <= 1 for trial in range(100))
