"""Shares runs among threads, reports progress and stops them all on Ctrl-C or an error."""

import logging
import os
import threading
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from contextlib import contextmanager
from typing import Any

import numpy as np

from trustbandit.people.mind import Traits, blank_memory
from trustbandit.policies.checks import whole_number
from trustbandit.policies.recipe import Recipe, Setting
from trustbandit.simulator.arrays import CONTROL_WIDTH, DONE, STOP, Records, Rules, Runs
from trustbandit.simulator.loop import make_loop

Progress = Callable[[int, int], None]

_BATCHES_PER_WORKER = 4
_POLL_SECONDS = 0.1
_PATIENCE_SECONDS = 8


def play(
    recipe: Recipe,
    params: Mapping[str, Any],
    setting: Setting,
    traits: Traits,
    rules: Rules,
    runs: Runs,
    records: Records,
    workers: int | None,
    progress: Progress | None,
    compiled: bool = True,
) -> None:
    """Fill `records`. A run depends only on its key, so the sharing cannot change the result."""
    workers = _usable_cores() if workers is None else whole_number("workers", workers, 1, 1024)
    spare = recipe.build(params, setting)  # refuses bad parameters before anything compiles
    if compiled and recipe.compiles:
        from trustbandit.simulator.compiler import compiled_loop

        loop = compiled_loop(recipe)
    else:
        loop, workers = make_loop(recipe), 1  # a plug-in need not be safe among threads
    n_runs = len(runs.keys)
    n_batches = min(n_runs, workers * _BATCHES_PER_WORKER)
    control = np.zeros((n_batches, CONTROL_WIDTH), np.int64)

    # No runs: this compiles, which may take half a minute, in the thread that Ctrl-C reaches.
    idle = np.zeros(CONTROL_WIDTH, np.int64)
    with _explaining_the_wait(recipe.name):
        loop(spare, traits, blank_memory(setting.n_arms), rules, runs, records, idle, 0, 0)

    def play_batch(batch: int) -> None:
        first, stop = batch * n_runs // n_batches, (batch + 1) * n_runs // n_batches
        state, memory = recipe.build(params, setting), blank_memory(setting.n_arms)
        loop(state, traits, memory, rules, runs, records, control[batch], first, stop)

    # Compiled code cannot take a signal, so this thread only waits.
    with ThreadPoolExecutor(workers) as pool:
        try:
            pending = {pool.submit(play_batch, batch) for batch in range(n_batches)}
            while pending:
                finished, pending = wait(pending, _POLL_SECONDS, FIRST_EXCEPTION)
                for future in finished:
                    future.result()
                if progress:
                    progress(int(control[:, DONE].sum()), n_runs * rules.horizon)
        finally:
            control[:, STOP] = 1


@contextmanager
def _explaining_the_wait(policy: str) -> Iterator[None]:
    message = f"Compiling {policy} for the simulator. This takes up to a minute, once."
    notice = threading.Timer(_PATIENCE_SECONDS, logging.getLogger(__name__).warning, [message])
    notice.start()
    try:
        yield
    finally:
        notice.cancel()


def _usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
