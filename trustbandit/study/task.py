"""The [task] table: the bandit and how a person meets it."""

import math
from typing import Literal, Self

from pydantic import Field, model_validator

from trustbandit.study.section import KeyMistake, Label, Section, require_distinct

MAX_ARMS = 12
MAX_POINTS = 1e9
DEFAULT_ARM_NAMES = "ABCDEFGHIJKL"


class Task(Section):
    trials: int = Field(ge=1, le=10_000, description="Trials in each block.")
    blocks: int | None = Field(
        None,
        ge=1,
        le=20,
        description="Blocks, each a fresh start with another robot. Default: one, or one per "
        "condition in a within-person design.",
    )
    practice: int = Field(
        0, ge=0, le=100, description="Unpaid practice trials, advised at random in all conditions."
    )
    means: list[float] = Field(
        min_length=2,
        max_length=MAX_ARMS,
        description="Each arm's chance of a win (Bernoulli) or mean points (Gaussian). "
        "Positions are drawn anew for each person and block.",
    )
    arms: list[Label] | None = Field(
        None, description="Names that people see, by position. Default: A, B, C and so on."
    )
    rewards: Literal["bernoulli", "gaussian"] = Field(
        "bernoulli", description="Distribution of the rewards."
    )
    range: list[float] = Field(
        [0.0, 1.0],
        min_length=2,
        max_length=2,
        description="Lowest and highest points. A Bernoulli arm pays one or the other. "
        "Policies get rewards rescaled from this range to 0 to 1.",
    )
    sd: float | None = Field(
        None, gt=0, le=MAX_POINTS, description="Standard deviation of Gaussian rewards, in points."
    )
    clip: bool = Field(False, description="Keep Gaussian rewards inside `range`.")
    decimals: int | None = Field(
        None,
        ge=0,
        le=6,
        description="Decimals to which Gaussian rewards are rounded. Default: enough for 100 "
        "steps across `range`.",
    )
    response: Literal["explicit", "direct", "own-first"] = Field(
        "explicit",
        description="How people answer: follow or choose for themselves; just pick an arm; or "
        "pick, see the advice, then keep or switch.",
    )
    shortlist: int | None = Field(
        None,
        ge=1,
        description="Induce a trust set: show this many arms, the best among them. The robot "
        "cannot see it.",
    )
    elicit: bool = Field(
        False, description="Elicit a trust set: ask before each block which arms they believe in."
    )
    briefing: int = Field(
        0, ge=0, le=1000, description="Private draws from each arm that the robot gets first."
    )
    history: Literal["none", "last", "summary"] = Field(
        "summary",
        description="What stays on each arm: nothing, its last reward, or its pulls and average.",
    )
    feedback: Literal["chosen", "advised", "all"] = Field(
        "chosen",
        description="Whose reward is shown after a trial: the chosen arm's, the advised arm's "
        "too, or every arm's. The policy only ever sees the chosen arm's.",
    )
    rating_every: int | None = Field(
        None, ge=1, description="Ask for a trust rating after every so many advised trials."
    )

    @property
    def n_arms(self) -> int:
        return len(self.means)

    @property
    def arm_names(self) -> list[str]:
        return self.arms or list(DEFAULT_ARM_NAMES[: self.n_arms])

    @property
    def reward_decimals(self) -> int:
        """Decimals that show any reward exactly."""
        low, high = self.range
        if self.rewards == "bernoulli":
            return next(d for d in range(7) if (round(low, d), round(high, d)) == (low, high))
        if self.decimals is not None:
            return self.decimals
        return min(6, max(0, math.ceil(2 - math.log10(high - low))))

    @model_validator(mode="after")
    def _check_rewards(self) -> Self:
        low, high = self.range
        if not -MAX_POINTS <= low < high <= MAX_POINTS:
            raise KeyMistake("range", "must be [lowest, highest], within ±1e9, as in [0, 100].")
        if [round(low, 6), round(high, 6)] != self.range:
            raise KeyMistake("range", "has more than 6 decimals. Round it.")
        if self.rewards == "gaussian":
            if self.sd is None:
                raise KeyMistake("sd", "is missing. Gaussian rewards need one, as in sd = 0.15.")
            if not all(low <= mean <= high for mean in self.means):
                raise KeyMistake(
                    "means",
                    f"must lie within the range, {low:g} to {high:g}. For another scale of "
                    "points, state it, as in range = [0, 100].",
                )
            return self
        for key in ("sd", "decimals", "clip"):
            if getattr(self, key) is not type(self).model_fields[key].default:
                raise KeyMistake(key, 'needs rewards = "gaussian". Set that, or remove this key.')
        if not all(0 <= mean <= 1 for mean in self.means):
            raise KeyMistake(
                "means", "are chances of a win, so must lie from 0 to 1. Write 80% as 0.8."
            )
        return self

    @model_validator(mode="after")
    def _check_arms(self) -> Self:
        if self.arms is not None:
            if len(self.arms) != self.n_arms:
                raise KeyMistake(
                    "arms", f"has {len(self.arms)} names for {self.n_arms} means. Give one each."
                )
            require_distinct("arms", self.arms)
        if self.shortlist is not None and self.shortlist > self.n_arms:
            raise KeyMistake("shortlist", f"is longer than the {self.n_arms} arms. Lower it.")
        if self.shortlist is not None and self.elicit:
            raise KeyMistake("elicit", "cannot go with a shortlist. Remove one of the two.")
        if self.rating_every is not None and self.rating_every > self.trials:
            raise KeyMistake("rating_every", f"is past the block's {self.trials} trials. Lower it.")
        return self
