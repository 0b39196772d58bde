"""Refusals of arguments that a policy cannot use."""

from numbers import Integral, Real
from typing import Any

import numpy as np

from trustbandit.errors import InputError, suggest
from trustbandit.policies.recipe import Setting

RESPONSES = ("explicit", "direct", "own-first")
MAX_ARMS = 10_000
MAX_HORIZON = 10**12
# Far past any real reward, and far enough from overflow that sums and squares stay finite.
LARGEST = 1e100


def whole_number(name: str, value: Any, least: int, most: int) -> int:
    whole = type(value) is int or (isinstance(value, Integral) and not isinstance(value, bool))
    if not whole or not least <= value <= most:
        raise InputError(
            f"{name} must be a whole number from {least} to {most:,}, not {value!r:.60}."
        )
    return int(value)


def real_number(name: str, value: Any) -> float:
    number: Any = value.item() if isinstance(value, np.generic) else value
    if not isinstance(value, float | Real | np.bool_) or not abs(number) <= LARGEST:
        raise InputError(f"{name} must be a finite number, not {value!r:.60}.")
    return float(value)


def checked_setting(n_arms: Any, horizon: Any, reward_sd: Any, response: Any) -> Setting:
    if response not in RESPONSES:
        raise InputError(f"Unknown response {response!r}. {suggest(str(response), RESPONSES)}")
    if reward_sd is not None:
        reward_sd = real_number("reward_sd", reward_sd)
        if reward_sd <= 0:
            raise InputError("reward_sd must be above 0. Leave it out for Bernoulli rewards.")
    return Setting(
        whole_number("n_arms", n_arms, 2, MAX_ARMS),
        whole_number("horizon", horizon, 1, MAX_HORIZON),
        reward_sd,
        response,
    )


def checked_means(means: Any, n_arms: int) -> list[float]:
    if not hasattr(means, "__len__") or len(means) != n_arms:
        raise InputError(f"means must list one number for each of the {n_arms} arms.")
    return [real_number("Each of the means", mean) for mean in means]


def checked_reward(reward: Any, setting: Setting) -> float:
    reward = real_number("reward", reward)
    if setting.reward_sd is None and not 0 <= reward <= 1:
        raise InputError(
            f"reward {reward:g} is outside 0 to 1. Rescale it, or make the policy with "
            "reward_sd=... for Gaussian rewards."
        )
    return reward
