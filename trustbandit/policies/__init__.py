"""The policies that advise: a file each, and plug-ins from other packages."""

import secrets
from collections.abc import Mapping, Sequence
from typing import Any, Protocol

from trustbandit.draws import stream_key
from trustbandit.policies.adviser import Adviser
from trustbandit.policies.checks import checked_means, checked_setting, whole_number
from trustbandit.policies.registry import find_recipe, policy_names

__all__ = ["Policy", "check_policy", "make_policy", "policy_names", "policy_version"]


class Policy(Protocol):
    """One block's adviser. Arms count from 0; rewards are on a scale of 0 to 1."""

    def recommend(self) -> int | None:
        """This trial's advice, the same until `observe`; None from the policy `none`."""

    def observe(
        self,
        chosen: int,
        reward: float,
        followed: bool | None,
        *,
        own_pick: int | None = None,
        recommended: int | None = None,
    ) -> None:
        """End the trial. `followed` is None where unknown; `recommended` replays stored advice."""

    def brief(self, arm: int, reward: float) -> None:
        """Learn from a private draw, which is no trial and moves no trust."""

    def beliefs(self) -> dict[str, Any]:
        """What it believes as it gives this trial's advice, by the export's column names."""


def make_policy(
    name: str,
    n_arms: int,
    horizon: int,
    seed: int | None = None,
    *,
    reward_sd: float | None = None,
    response: str = "explicit",
    means: Sequence[float] | None = None,
    **params: Any,
) -> Policy:
    """A policy for one block of `horizon` trials.

    `NAME@N` is that version of a policy, and a bare name the newest.
    Rewards must lie in [0, 1] unless `reward_sd` says that they are Gaussian. `response` is how
    the person answers. Only `scripted` is told which arm has which of the `means`; the Bayesian
    robots get them sorted, and advise better for it.
    """
    recipe = find_recipe(name)
    setting = checked_setting(n_arms, horizon, reward_sd, response)
    seed = secrets.randbits(63) if seed is None else whole_number("seed", seed, 0, 2**128)
    told = None if means is None else checked_means(means, setting.n_arms)
    if told is not None:
        setting = setting._replace(arm_means=tuple(sorted(told)))
    return Adviser(recipe, params, setting, stream_key(seed, 1, 1), told)


def policy_version(name: str) -> int:
    """A number that rises whenever the same draws could give other advice."""
    return find_recipe(name).version


def check_policy(
    name: str, params: Mapping[str, Any], n_arms: int, horizon: int, briefing: int = 0
) -> list[str]:
    """Refuse a policy that cannot run; return a warning for each way that it degenerates."""
    recipe = find_recipe(name)
    setting = checked_setting(n_arms, horizon, None, "explicit")
    return recipe.warnings(recipe.build(params, setting), setting, briefing)
