"""`scripted`: a best arm with a set reliability, else one of the worse arms, each as likely.

The one policy that is told the means, or each trial's right answer. It learns nothing.
"""

from typing import Annotated, Literal, NamedTuple

import numpy as np
from pydantic import Field

from trustbandit.draws import ORDER, POLICY, TIE, uniform
from trustbandit.errors import InputError
from trustbandit.kernels import Floats, kernel
from trustbandit.policies.recipe import Params, Recipe, Setting
from trustbandit.policies.ties import best_arm

# Told in place of a mean. It is below any real one.
NOT_OFFERED = -1e99
_LONGEST_SCRIPT = 1_000_000


class ScriptedParams(Params):
    reliability: float = Field(0.8, ge=0, le=1, description="Chance of advising a best arm.")
    schedule: list[Annotated[float, Field(ge=0, le=1)]] | None = Field(
        None,
        min_length=1,
        description="Reliabilities for equal, successive parts of the block, as in [1, 0.2, 1]. "
        "With a 0 or 1 for every trial it is an exact script.",
    )
    exact: bool = Field(
        False, description="Be right on exactly that share of each part, rounded, in a drawn order."
    )
    errors: list[Annotated[int, Field(ge=1)]] | None = Field(
        None, description="Be wrong on these trials of its own, and right on all others."
    )
    target: Literal["best", "own-pick"] = Field(
        "best", description="What counts as right: the best arm, or the person's own first pick."
    )


class State(NamedTuple):
    horizon: int
    schedule: Floats
    script: Floats  # for `exact`: 1 for each trial on which it is right
    best: Floats  # 1 for each best arm
    worse: Floats  # 1 for each other


def allocate(params: ScriptedParams, setting: Setting) -> State:
    ways = [
        name
        for name in ("reliability", "schedule", "errors")
        if name in params.model_fields_set and getattr(params, name) is not None
    ]
    if len(ways) > 1:
        raise InputError(
            f"'scripted' takes a {ways[0]} or "
            f"{'a schedule' if ways[1] == 'schedule' else 'errors'}. Remove one of the two, or "
            "name the policy again where they change, to start afresh."
        )
    horizon, schedule = (
        setting.horizon,
        np.array(params.schedule or [params.reliability], dtype=float),
    )
    if (params.exact or params.errors is not None) and horizon > _LONGEST_SCRIPT:
        raise InputError(f"`exact` and `errors` take at most {_LONGEST_SCRIPT:,} trials.")
    if params.errors is not None:
        if max(params.errors, default=0) > horizon:
            raise InputError(
                f"errors names trial {max(params.errors)}, and the robot has {horizon}. Lower it."
            )
        schedule = np.ones(horizon)
        schedule[[trial - 1 for trial in params.errors]] = 0.0
    if len(schedule) > horizon:
        raise InputError(
            f"The schedule has {len(schedule)} parts for {horizon} trials. Shorten it."
        )
    arms = np.zeros(setting.n_arms), np.zeros(setting.n_arms)
    return State(horizon, schedule, np.zeros(horizon * params.exact), *arms)


@kernel
def reset(state: State, key: int) -> None:
    """Draw which trials of each part are right: each in turn, by the share that is still due."""
    n_parts = len(state.schedule)
    for part in range(n_parts if len(state.script) else 0):
        first, stop = -(-part * state.horizon // n_parts), -(-(part + 1) * state.horizon // n_parts)
        due = int(state.schedule[part] * (stop - first) + 0.5 + 1e-9)
        for done in range(first, stop):
            right = uniform(key, done + 1, ORDER, 1000) * (stop - done) < due
            state.script[done] = 1.0 if right else 0.0
            due -= 1 if right else 0


@kernel
def tell(state: State, means: Floats) -> None:
    top = means[0]
    for arm in range(len(means)):
        if means[arm] > top:
            top = means[arm]
    for arm in range(len(means)):
        state.best[arm] = 1.0 if means[arm] == top else 0.0
        state.worse[arm] = -1.0 if means[arm] == NOT_OFFERED else 1.0 - state.best[arm]


@kernel
def recommend(state: State, key: int, trial: int) -> int:
    done = trial - 1 if trial <= state.horizon else state.horizon - 1
    reliability = state.schedule[done * len(state.schedule) // state.horizon]
    if len(state.script):
        reliability = state.script[done]
    if uniform(key, trial, POLICY, 0) < reliability:
        return best_arm(state.best, key, trial, TIE)
    return best_arm(state.worse, key, trial, TIE)


RECIPE = Recipe(
    "scripted",
    version=1,
    params=ScriptedParams,
    allocate=allocate,
    reset=reset,
    tell=tell,
    needs_means=True,
    recommend=recommend,
)
