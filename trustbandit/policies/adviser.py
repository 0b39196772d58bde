"""A policy's kernels, run uncompiled behind the `Policy` interface."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from trustbandit.errors import InputError
from trustbandit.policies.checks import checked_means, checked_reward, whole_number
from trustbandit.policies.recipe import (
    FALLBACK,
    MISSING,
    PER_ARM,
    STAGE,
    TRUST,
    Recipe,
    Seen,
    Setting,
    blank_beliefs,
)


class Adviser:
    def __init__(
        self,
        recipe: Recipe,
        params: Mapping[str, Any],
        setting: Setting,
        key: int,
        means: Sequence[float] | None,
    ) -> None:
        self._recipe, self._setting, self._key = recipe, setting, key
        self._state = recipe.build(params, setting)
        self._trial = 1
        self._advice: int | None = None
        recipe.reset(self._state, key)
        if means is not None:
            self.tell(means)
        elif recipe.needs_means:
            raise InputError(f"Policy '{recipe.name}' needs the arms' means. Give means=[...].")

    def __repr__(self) -> str:
        return f"<policy {self._recipe.name} at trial {self._trial} of {self._setting.horizon}>"

    def recommend(self) -> int | None:
        advice = self._current_advice()
        return None if advice == MISSING else advice

    def observe(
        self,
        chosen: int,
        reward: float,
        followed: bool | None,
        *,
        own_pick: int | None = None,
        recommended: int | None = None,
    ) -> None:
        chosen = self._arm("chosen", chosen)
        reward = checked_reward(reward, self._setting)
        if followed not in (None, True, False):
            raise InputError(f"followed must be True, False or None, not {followed!r:.60}.")
        own = MISSING if own_pick is None else self._arm("own_pick", own_pick)
        if recommended is None:
            advice = self._current_advice()
        else:
            advice = self._arm("recommended", recommended)
        # Agreement is not χ, whatever the caller passes for it.
        hidden = self._setting.response == "direct" or own == advice
        flag = MISSING if followed is None or hidden else int(followed)
        self._recipe.observe(self._state, Seen(self._trial, advice, chosen, reward, flag, own))
        self._trial += 1
        self._advice = None

    def sit_out(self, chosen: int | None, reward: float | None) -> None:
        """End a trial on which this advice was not shown: the reward is learnt as in a briefing,
        and trust stays. Both are None for a missed trial."""
        pull = None
        if chosen is not None or reward is not None:
            pull = self._arm("chosen", chosen), checked_reward(reward, self._setting)
        self._recipe.sit_out(self._state, self._trial)
        if pull:
            self._recipe.brief(self._state, *pull)
        self._trial += 1
        self._advice = None

    def tell(self, values: Sequence[float]) -> None:
        """Give a policy that is told the truth each arm's worth, from this trial on."""
        told = checked_means(values, self._setting.n_arms)
        self._recipe.tell(self._state, np.array(told))
        self._advice = None

    def brief(self, arm: int, reward: float) -> None:
        arm, reward = self._arm("arm", arm), checked_reward(reward, self._setting)
        self._recipe.brief(self._state, arm, reward)

    def beliefs(self) -> dict[str, Any]:
        beliefs = blank_beliefs(self._setting.n_arms)
        self._recipe.believe(self._state, self._trial, beliefs)
        return named_beliefs(beliefs.tolist())

    def _current_advice(self) -> int:
        if self._advice is None:
            self._advice = int(self._recipe.recommend(self._state, self._key, self._trial))
        return self._advice

    def _arm(self, name: str, arm: Any) -> int:
        return whole_number(name, arm, 0, self._setting.n_arms - 1)


def named_beliefs(beliefs: Sequence[float]) -> dict[str, Any]:
    """What `believe` wrote, by the export's column names."""
    n_arms = (len(beliefs) - PER_ARM) // 2
    in_set, trusted = beliefs[PER_ARM : PER_ARM + n_arms], beliefs[PER_ARM + n_arms :]
    named: dict[str, Any] = {}
    if not math.isnan(beliefs[STAGE]):
        named["policy_stage"] = int(beliefs[STAGE])
    if not math.isnan(in_set[0]):
        named["policy_set"] = "|".join(str(arm) for arm in range(n_arms) if in_set[arm])
    if not math.isnan(beliefs[FALLBACK]):
        named["policy_fallback"] = int(beliefs[FALLBACK])
    if not math.isnan(beliefs[TRUST]):
        named["policy_trust"] = beliefs[TRUST]
    if not math.isnan(trusted[0]):
        named["policy_trusted"] = list(trusted)
    return named
