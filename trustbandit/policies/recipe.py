"""What a policy's file supplies: its parameters, its state and the kernels that act on it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from pydantic import BaseModel, ConfigDict, ValidationError

from trustbandit.errors import InputError, suggest
from trustbandit.kernels import Floats, kernel

# Stands for no advice, no own pick, or an unknown χ.
MISSING = -1

# Where `believe` writes: three numbers, then a flag for each arm, then a chance for each arm.
STAGE, FALLBACK, TRUST, PER_ARM = range(4)


class Setting(NamedTuple):
    """What a policy may know of its block: facts of the design, and none of this person's draw."""

    n_arms: int
    horizon: int
    reward_sd: float | None  # None: Bernoulli
    response: str
    arm_means: tuple[float, ...] | None = None  # rescaled, and sorted to hide which arm is which
    rewards_shown: bool = True  # to the person; a policy always sees them
    shortlist_size: int | None = None  # None: no shortlist, or not known
    shortlist_accuracy: float | None = None  # its chance of holding a best arm
    means_differ_by_run: bool = False  # `tell` then gives each run's, in place of arm_means


class Seen(NamedTuple):
    """All that a policy learns from a trial."""

    trial: int
    recommended: int
    chosen: int
    reward: float
    followed: int  # χ: 1, 0 or MISSING
    own_pick: int


class Params(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, strict=True, allow_inf_nan=False)


@kernel
def follow_or_agreement(seen: Seen) -> int:
    """χ, or agreement where it is unknown."""
    if seen.followed == MISSING:
        return 1 if seen.chosen == seen.recommended else 0
    return seen.followed


@kernel
def keep(state: Any, unused: Any) -> None:
    """Leave the state as it is."""


@kernel
def skip(state: Any, unused: Any, also_unused: Any) -> None:
    """Neither learn nor report anything."""


def _no_warnings(state: Any, setting: Setting, briefing: int) -> list[str]:
    return []


@dataclass(frozen=True)
class Recipe:
    """A policy. `recommend` and `believe` may write only to scratch space, so that replaying a
    log through `observe` alone gives the same state."""

    name: str
    version: int
    allocate: Callable[[Any, Setting], Any]  # (params, setting) -> state; plain Python
    recommend: Callable[[Any, int, int], int]  # (state, key, trial) -> arm
    params: type[Params] = Params
    reset: Callable[[Any, int], None] = keep  # (state, key), before each block
    tell: Callable[[Any, Floats], None] = keep  # (state, true means)
    brief: Callable[[Any, int, float], None] = skip  # (state, arm, reward)
    observe: Callable[[Any, Seen], None] = keep
    sit_out: Callable[[Any, int], None] = keep  # (state, trial), when its advice was not shown
    believe: Callable[[Any, int, Floats], None] = skip  # (state, trial, beliefs)
    warnings: Callable[[Any, Setting, int], list[str]] = _no_warnings  # (state, setting, briefing)
    needs_means: bool = False  # it cannot advise until it has been told them
    compiles: bool = True

    @property
    def kernels(self) -> tuple[Callable[..., Any], ...]:
        return self.reset, self.tell, self.brief, self.recommend, self.observe, self.believe

    def build(self, params: Mapping[str, Any], setting: Setting) -> Any:
        """Check the parameters and make a state, to be `reset` before use."""
        try:
            checked = self.params.model_validate({k: _plain(v) for k, v in params.items()})
        except ValidationError as error:
            raise InputError(" ".join(map(self._explain, error.errors()))) from None
        return self.allocate(checked, setting)

    def _explain(self, mistake: Any) -> str:
        name, known = str(mistake["loc"][0]), self.params.model_fields
        if name not in known:
            remedy = suggest(name, known) if known else "It takes none: remove it."
            return f"Policy '{self.name}' has no parameter '{name}'. {remedy}"
        rule = mistake["msg"].removeprefix("Input ").removeprefix("List ")
        return f"Parameter '{name}' of '{self.name}' {rule}, not {mistake['input']!r:.60}."


def blank_beliefs(n_arms: int) -> Floats:
    return np.full(PER_ARM + 2 * n_arms, np.nan)


def _plain(value: Any) -> Any:
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    return [_plain(item) for item in value] if isinstance(value, tuple | list) else value
