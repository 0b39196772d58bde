"""Gives another package's policy the shape of a built-in one, in plain Python."""

import inspect
from collections.abc import Callable
from typing import Any

from pydantic import ConfigDict

from trustbandit.errors import InputError, suggest
from trustbandit.kernels import Floats
from trustbandit.policies.checks import checked_means, real_number, whole_number
from trustbandit.policies.recipe import (
    MISSING,
    PER_ARM,
    TRUST,
    Params,
    Recipe,
    Seen,
    Setting,
    follow_or_agreement,
)

_FROM_SETTING = ("n_arms", "horizon", "reward_sd", "response")
_SUPPLIED = (*_FROM_SETTING, "seed")


class _AnyParams(Params):
    model_config = ConfigDict(extra="allow")


class _Plugin:
    """Asks the plug-in for advice exactly once a trial, in a replay too, to keep its draws."""

    def __init__(
        self, name: str, factory: Callable[..., Any], params: dict[str, Any], setting: Setting
    ) -> None:
        self._name, self._factory, self._setting = name, factory, setting
        self._advice: int | None = None
        accepted = inspect.signature(factory).parameters
        own = [
            key
            for key, parameter in accepted.items()
            if key not in _SUPPLIED and parameter.kind is not parameter.VAR_KEYWORD
        ]
        takes_any = any(parameter.kind is parameter.VAR_KEYWORD for parameter in accepted.values())
        for key in params:
            if key in _SUPPLIED or not (key in own or takes_any):
                remedy = suggest(key, own) if own else "Remove it."
                raise InputError(f"Policy '{name}' has no parameter '{key}'. {remedy}")
        supplied = {key: getattr(setting, key) for key in _FROM_SETTING} | {"seed": 0}
        self._arguments = params | {k: v for k, v in supplied.items() if takes_any or k in accepted}

    def reset(self, key: int) -> None:
        if "seed" in self._arguments:
            self._arguments["seed"] = int(key) % 2**32  # a size that every generator takes
        try:
            self._policy = self._factory(**self._arguments)
        except (TypeError, ValueError) as error:
            raise InputError(f"Policy '{self._name}' refuses its parameters: {error}") from error
        for method in ("recommend", "observe"):
            if not callable(getattr(self._policy, method, None)):
                raise InputError(f"Policy '{self._name}' has no {method}(). Add that method.")
        self._takes_own_pick = "own_pick" in inspect.signature(self._policy.observe).parameters
        self._advice = None

    def brief(self, arm: int, reward: float) -> None:
        if hasattr(self._policy, "brief"):
            self._policy.brief(int(arm), float(reward))

    def recommend(self, key: int = 0, trial: int = 0) -> int:
        if self._advice is None:
            arm, last = self._policy.recommend(), self._setting.n_arms - 1
            self._advice = whole_number(f"The advice of '{self._name}'", arm, 0, last)
        return self._advice

    def observe(self, seen: Seen) -> None:
        self.recommend()
        self._advice = None
        chosen, reward = int(seen.chosen), float(seen.reward)
        if self._takes_own_pick:
            followed = None if seen.followed == MISSING else bool(seen.followed)
            own_pick = None if seen.own_pick == MISSING else int(seen.own_pick)
            self._policy.observe(chosen, reward, followed, own_pick=own_pick)
        else:
            self._policy.observe(chosen, reward, bool(follow_or_agreement(seen)))

    def sit_out(self, trial: int) -> None:
        self.recommend()
        self._advice = None
        if hasattr(self._policy, "sit_out"):
            self._policy.sit_out()

    def believe(self, trial: int, beliefs: Floats) -> None:
        if not hasattr(self._policy, "beliefs"):
            return
        self.recommend()
        named, n_arms = self._policy.beliefs(), self._setting.n_arms
        if "policy_trust" in named:
            beliefs[TRUST] = real_number("policy_trust", named["policy_trust"])
        if "policy_trusted" in named:
            beliefs[PER_ARM + n_arms :] = checked_means(named["policy_trusted"], n_arms)

    def warnings(self, setting: Setting, briefing: int) -> list[str]:
        self.reset(0)
        if briefing and not hasattr(self._policy, "brief"):
            return [f"'{self._name}' has no brief(arm, reward), so it ignores the briefing."]
        return []


def plugin_recipe(name: str, factory: Callable[..., Any]) -> Recipe:
    return Recipe(
        name,
        whole_number(f"The version of '{name}'", getattr(factory, "version", 1), 0, 2**31 - 1),
        allocate=lambda params, setting: _Plugin(name, factory, params.model_dump(), setting),
        params=_AnyParams,
        reset=_Plugin.reset,
        brief=_Plugin.brief,
        recommend=_Plugin.recommend,
        observe=_Plugin.observe,
        sit_out=_Plugin.sit_out,
        believe=_Plugin.believe,
        warnings=_Plugin.warnings,
        compiles=False,
    )
