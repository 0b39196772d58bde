import _thread
import signal
import tracemalloc

import numpy as np
import pytest

from trustbandit import InputError
from trustbandit.people import make_kind
from trustbandit.policies import ucb
from trustbandit.simulator import compiler, simulate_instances, simulate_totals, simulate_trials
from trustbandit.study.task import Task

TASK = Task(trials=60, means=[0.2, 0.4, 0.8], range=[0, 10], shortlist=2, response="own-first")
PAIR = {"means": [0.2, 0.8], "trusted": [False, True]}


def test_results_depend_neither_on_the_workers_nor_on_who_else_is_simulated():
    def chosen(persons, workers):
        kind = make_kind("varied", own="softmax")
        return simulate_trials(TASK, "thompson", {}, kind, 1, persons, workers=workers).chosen

    alone = chosen(range(1, 102), 1)
    for workers in (2, 7, 200):
        np.testing.assert_array_equal(chosen(range(1, 102), workers), alone)
    np.testing.assert_array_equal(chosen([50, 3], 1), alone[[49, 2]])
    assert chosen([], 2).shape == (0, 60)


def test_totals_are_the_sums_of_the_trials():
    arguments = (TASK, "ucb", {}, make_kind(), 1, np.arange(1, 30))
    totals, trials = simulate_totals(*arguments), simulate_trials(*arguments)
    pulled = np.take_along_axis(trials.means, trials.chosen, axis=1)
    np.testing.assert_allclose(totals.regret, (8 - pulled).sum(axis=1))
    np.testing.assert_allclose(totals.points, trials.reward.sum(axis=1))
    np.testing.assert_array_equal(totals.agreed, (trials.chosen == trials.recommended).sum(axis=1))
    np.testing.assert_array_equal(totals.followed, (trials.followed == 1).sum(axis=1))
    np.testing.assert_array_equal(totals.known, (trials.own_pick != trials.recommended).sum(axis=1))


def test_curves_match_the_closed_form_for_advice_that_is_always_right():
    # Trust on trial h is h/(h + 1), and the own pick loses 0.6.
    at, params = np.array([1, 10, 100]), {"reliability": 1}
    curves = simulate_instances(
        "scripted", params, **PAIR, horizon=100, runs=4000, own_arms=[True, False], checkpoints=at
    )
    np.testing.assert_allclose(curves.trust, np.tile(at / (at + 1), (4000, 1)))
    expected = np.cumsum(0.6 / np.arange(2, 102))[at - 1]
    errors = curves.regret.std(axis=0) / np.sqrt(4000)
    assert (np.abs(curves.regret.mean(axis=0) - expected) < 3.5 * errors).all()


def test_each_run_may_have_its_own_bandit():
    means, trusted = [[0.1, 0.5], [0.9, 0.2]], [[True, False], [False, True]]
    assert simulate_instances("none", {}, means, trusted, 10).regret[:, 0] == pytest.approx([4, 7])


def test_memory_does_not_grow_with_the_horizon():
    simulate_instances("ucb", {}, **PAIR, horizon=10)
    tracemalloc.start()
    simulate_instances("ucb", {}, **PAIR, horizon=2_000_000)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1_000_000


def test_progress_rises_to_the_number_of_trials():
    calls = []
    simulate_instances("ucb", {}, **PAIR, horizon=50, runs=9, progress=lambda *c: calls.append(c))
    assert calls == sorted(calls)
    assert calls[-1] == (450, 450)


def test_ctrl_c_stops_one_run_that_would_take_hours(request):
    # A job started in the background inherits a Ctrl-C that is ignored.
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, inherited))

    def interrupt(done, total):
        if done:
            _thread.interrupt_main()

    with pytest.raises(KeyboardInterrupt):
        simulate_instances("ucb", {}, **PAIR, horizon=10**12, progress=interrupt)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"means": [0.2, 1.5]}, "from 0 to 1"),
        ({"means": [0.2, np.nan], "reward_sd": 1}, "finite"),
        ({"means": [[0.2, 0.3]] * 2, "runs": 3}, "each of the 3 runs"),
        ({"trusted": [0, 1]}, "True or False"),
        ({"trusted": [False, False]}, "at least one arm"),
        ({"own_arms": [True]}, "shape of means"),
        ({"checkpoints": [5, 5]}, "must rise"),
        ({"checkpoints": [11]}, "from 1 to 10"),
        ({"feedback": "al"}, "Did you mean 'all'"),
        ({"workers": 0}, "workers must be"),
        ({"runs": 10**8}, "limit"),
    ],
)
def test_impossible_instances_are_refused(changes, message):
    with pytest.raises(InputError, match=message):
        simulate_instances("ucb", {}, **PAIR | {"horizon": 10} | changes)


@pytest.mark.parametrize(
    ("persons", "block", "message"),
    [(range(1, 10**9), 1, "limit"), ([0], 1, "Each person"), ([1], 0, "has none")],
)
def test_impossible_cohorts_are_refused(persons, block, message):
    with pytest.raises(InputError, match=message):
        simulate_trials(TASK, "ucb", {}, make_kind(), 1, persons, block)


def test_the_cache_goes_stale_when_any_imported_file_changes_and_only_then(tmp_path):
    (tmp_path / "pack").mkdir()
    files = {name: tmp_path / "pack" / f"{name}.py" for name in ("top", "middle", "deep", "other")}
    sources = ["from pack import middle", "from pack.deep import LIMIT", "LIMIT = 1", ""]
    for file, source in zip(files.values(), sources, strict=True):
        file.write_text(source, encoding="utf-8")
    first = compiler.source_digest(tmp_path, [files["top"]])
    files["other"].write_text("LIMIT = 2", encoding="utf-8")
    assert compiler.source_digest(tmp_path, [files["top"]]) == first
    files["deep"].write_text("LIMIT = 2", encoding="utf-8")
    assert compiler.source_digest(tmp_path, [files["top"]]) != first


def test_an_install_with_nowhere_to_cache_still_gets_its_loop(monkeypatch):
    def refuse(*_):
        raise PermissionError

    monkeypatch.setattr("numba.core.caching._CacheLocator.ensure_cache_path", refuse)
    monkeypatch.setattr(compiler, "_loops", {})
    assert compiler.compiled_loop(ucb.RECIPE).stats.cache_path is None
