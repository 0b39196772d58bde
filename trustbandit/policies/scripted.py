"""`scripted`: a best arm with a set reliability, else one of the worse arms, each as likely.

The one policy that is told the means. It learns nothing.
"""

from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field

from trustbandit.draws import POLICY, TIE, uniform
from trustbandit.errors import InputError
from trustbandit.kernels import Floats, kernel
from trustbandit.policies.recipe import Params, Recipe, Setting
from trustbandit.policies.ties import best_arm


class ScriptedParams(Params):
    reliability: float = Field(0.8, ge=0, le=1, description="Chance of advising a best arm.")
    schedule: list[Annotated[float, Field(ge=0, le=1)]] | None = Field(
        None,
        min_length=1,
        description="Reliabilities for equal, successive parts of the block, as in [1, 0.2, 1]. "
        "With a 0 or 1 for every trial it is an exact script.",
    )


class State(NamedTuple):
    horizon: int
    schedule: Floats
    best: Floats  # 1 for each best arm
    worse: Floats  # 1 for each other


def allocate(params: ScriptedParams, setting: Setting) -> State:
    if params.schedule and "reliability" in params.model_fields_set:
        raise InputError("'scripted' takes a reliability or a schedule. Remove one of the two.")
    schedule = np.array(params.schedule or [params.reliability], dtype=float)
    if len(schedule) > setting.horizon:
        raise InputError(
            f"The schedule has {len(schedule)} parts for {setting.horizon} trials. Shorten it."
        )
    return State(setting.horizon, schedule, np.zeros(setting.n_arms), np.zeros(setting.n_arms))


@kernel
def tell(state: State, means: Floats) -> None:
    top = means[0]
    for arm in range(len(means)):
        if means[arm] > top:
            top = means[arm]
    for arm in range(len(means)):
        state.best[arm] = 1.0 if means[arm] == top else 0.0
        state.worse[arm] = 1.0 - state.best[arm]


@kernel
def recommend(state: State, key: int, trial: int) -> int:
    done = trial - 1 if trial <= state.horizon else state.horizon - 1
    reliability = state.schedule[done * len(state.schedule) // state.horizon]
    if uniform(key, trial, POLICY, 0) < reliability:
        return best_arm(state.best, key, trial, TIE)
    return best_arm(state.worse, key, trial, TIE)


RECIPE = Recipe(
    "scripted", version=1, params=ScriptedParams, allocate=allocate, tell=tell, recommend=recommend
)
