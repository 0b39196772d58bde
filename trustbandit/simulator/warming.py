"""When to compile. A small job is done in plain Python before the compiler would be."""

import subprocess
import sys
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from trustbandit.policies.registry import find_recipe
from trustbandit.study import Study, every_block

# Plain Python plays about this many trials in the time that compiling takes, or loading.
_COMPILING_TRIALS, _LOADING_TRIALS = 100_000, 5_000
_played_plain: Counter[str] = Counter()


def is_worth_compiling(policy: str, trials: int) -> bool:
    """Small jobs add up: once they have cost as much as compiling would, it is time."""
    _played_plain[policy] += trials
    spent = _played_plain[policy]
    return spent > _COMPILING_TRIALS or (spent > _LOADING_TRIALS and not uncompiled([policy]))


def uncompiled(policies: Iterable[str]) -> list[str]:
    from trustbandit.simulator.compiler import is_compiled

    recipes = {policy: find_recipe(policy) for policy in policies}
    return [name for name, recipe in recipes.items() if recipe.compiles and not is_compiled(recipe)]


def policies_to_compile(study: Study, also: Iterable[str] = ()) -> list[str]:
    """Those that a large simulation of this study would have to wait for."""
    from trustbandit.simulator.whole_studies import can_compile

    if not can_compile(study):
        return []
    used = (robot.versioned_policy for block in every_block(study) for robot in block.robots)
    # Policies that differ only in their state share one loop.
    by_loop = {find_recipe(policy).kernels: policy for policy in (*used, *also)}
    return uncompiled(by_loop.values())


@contextmanager
def compiling_aside(policies: list[str]) -> Iterator[Callable[[], bool]]:
    """Fill the cache from another process, while this one does something else.

    Yields a function that says whether it has finished. Should it fail, the simulator compiles
    as usual, and reports why.
    """
    if not policies:
        yield lambda: True
        return
    start = (
        "import sys; sys.path.insert(0, sys.argv[1]); "
        f"from {__name__} import compile_now; compile_now(sys.argv[2:])"
    )
    command = [sys.executable, "-P", "-c", start, str(Path(__file__).parents[2]), *policies]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as helper:
        try:
            yield lambda: helper.poll() is not None
        finally:
            helper.kill()


def compile_now(policies: Iterable[str]) -> None:
    from trustbandit.people import Kind
    from trustbandit.simulator.cohorts import simulate_totals
    from trustbandit.study.task import Task

    for policy in policies:
        simulate_totals(Task(trials=10, means=[0.4, 0.6]), policy, {}, Kind(), 0, [1], workers=1)
