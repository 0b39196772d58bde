"""The [task] table: the arms, what they pay, and how a person meets them."""

import math
from collections.abc import Iterable
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from trustbandit.study.section import FileName, KeyMistake, Label, Section, require_distinct
from trustbandit.study.trial_settings import (
    MAX_ARMS,
    MAX_TRIALS,
    Columns,
    Drift,
    Scale,
    SomeTrials,
    Switch,
    Timing,
)

MAX_POINTS = 1e9
DEFAULT_ARM_NAMES = "ABCDEFGHIJKL"


class TaskSettings(Section):
    """A [task] table as written. A condition, a block or a trial table may complete it."""

    trials: int | None = Field(
        None, ge=1, le=MAX_TRIALS, description="Trials in each block. Default: the table's rows."
    )
    blocks: int | None = Field(
        None,
        ge=1,
        le=20,
        description="Without `[[blocks]]`: blocks, each a fresh start with another robot. Default: "
        "one, or one per condition in a within-person design.",
    )
    practice: int = Field(
        0, ge=0, le=100, description="Unpaid practice trials, advised at random in all conditions."
    )
    means: list[float] | None = Field(
        None,
        min_length=2,
        max_length=MAX_ARMS,
        description="Each arm's chance of a win (Bernoulli), mean points (Gaussian) or chance of "
        "being the right one. Needed unless a table gives the payoffs.",
    )
    arms: list[Label] | None = Field(
        None,
        max_length=MAX_ARMS,
        description="Names that people see, by position. Default: A, B, C and so on.",
    )
    pictures: list[FileName] | None = Field(
        None, description="A picture for each arm, by position."
    )
    shuffle_arms: bool | None = Field(
        None,
        description="Draw the positions of the payoffs anew for each person and block. Default: "
        "yes for `means`, and no with a table.",
    )
    rewards: Literal["bernoulli", "gaussian", "one-right"] = Field(
        "bernoulli",
        description="Each arm wins or loses by itself; or pays around its mean; or exactly one "
        "arm wins on each trial.",
    )
    range: list[float] = Field(
        [0.0, 1.0],
        min_length=2,
        max_length=2,
        description="Lowest and highest points: what a loss and a win pay. A table's rewards widen "
        "the default. Policies get rewards rescaled from this range to 0 to 1.",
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
    drift: Drift | None = Field(
        None, description="The means take a random walk, new for each person and block."
    )
    switches: list[Switch] = Field(
        [], max_length=100, description="The means change at set trials."
    )
    offered: int | None = Field(
        None, ge=2, description="Offer this many arms, drawn on each trial."
    )
    table: FileName | None = Field(None, description="A CSV or xlsx file with a row per trial.")
    columns: Columns = Field(
        Columns(), description="Further columns of the table to act on, by what they hold."
    )
    where: dict[str, str | int] = Field(
        {}, description='Use only these rows, as in `{ phase = "test" }`.'
    )
    shuffle_rows: bool = Field(False, description="Draw the order of the rows for each person.")
    list_order: Literal["rotated", "fixed", "shuffled"] = Field(
        "rotated",
        description="Successive blocks take successive lists: from a start that is balanced over "
        "people, from the first, or in a drawn order.",
    )
    decks: bool = Field(
        False, description="Each reward column is a deck: an arm's nth pull pays its nth row."
    )
    response: Literal["explicit", "direct", "own-first"] = Field(
        "explicit",
        description="How people answer: follow or choose for themselves; just pick an arm; or "
        "pick, see the advice, then keep or switch.",
    )
    advice: Literal["before", "on-request", "after", "bet"] = Field(
        "before",
        description="When the advice shows: before the choice; if asked for; after the choice; or "
        "after a bet with or against the robot.",
    )
    advice_on: SomeTrials = Field(
        None,
        description="Trials with advice, such as `[1]`, or its chance on each. Default: all.",
    )
    advice_price: float = Field(0.0, ge=0, le=MAX_POINTS, description="Points that asking costs.")
    price_on_win: bool = Field(False, description="Take the price only from a win.")
    turns: Literal["shuffled", "fixed", "chosen"] = Field(
        "shuffled",
        description="Several robots take turns in a drawn order, each once before any again; or in "
        "the order listed; or the person chooses whom to ask.",
    )
    shortlist: int | None = Field(
        None,
        ge=1,
        description="Induce a trust set: show this many arms, as a rule with the best. The robot "
        "cannot see it.",
    )
    shortlist_accuracy: float = Field(
        1.0,
        ge=0,
        le=1,
        description="The chance that the shortlist holds a best arm. People are told it.",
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
    feedback: Literal["chosen", "advised", "all", "none"] = Field(
        "chosen",
        description="Whose reward is shown after a trial: the chosen arm's, the advised arm's "
        "too, every arm's, or none. The policy always sees the chosen arm's, and no other.",
    )
    feedback_on: SomeTrials = Field(
        None, description="Trials with feedback, or its chance on each. Default: all."
    )
    stake: Scale | None = Field(None, description="Ask for a stake, which multiplies the reward.")
    certainty: Scale | None = Field(
        None, description="Ask with each choice how sure the person is."
    )
    timing: Timing = Field(Timing(), description="Pauses, display times and the deadline.")
    miss_pays: float = Field(
        0.0,
        ge=-MAX_POINTS,
        le=MAX_POINTS,
        description="Points for a trial that misses its deadline.",
    )
    rating_every: int | None = Field(
        None, ge=1, description="Ask for a trust rating after every so many trials."
    )
    rating_at: list[Annotated[int, Field(ge=0)]] = Field(
        [], description="Ask for one after these trials, too; 0 is before the first."
    )

    @property
    def n_arms(self) -> int:
        return len(self.means or self.arms or ())

    @property
    def arm_names(self) -> list[str]:
        return self.arms or list(DEFAULT_ARM_NAMES[: self.n_arms])

    @property
    def reward_decimals(self) -> int:
        """Decimals that show any drawn reward exactly."""
        low, high = self.range
        if self.rewards != "gaussian":
            return decimals_of(self.range)
        if self.decimals is not None:
            return self.decimals
        return min(6, max(0, math.ceil(2 - math.log10(high - low))))


def decimals_of(numbers: Iterable[float]) -> int:
    return max(
        (next((d for d in range(6) if round(n, d) == n), 6) for n in set(numbers)), default=0
    )


class Task(TaskSettings):
    """A block's whole task, with its settings checked against each other."""

    trials: int = Field(ge=1, le=MAX_TRIALS, description="Trials in each block.")

    @property
    def means_change(self) -> bool:
        return bool(self.drift or self.switches)

    @property
    def mean_bounds(self) -> tuple[float, float]:
        """The lowest and highest that an entry of `means` can be."""
        return (self.range[0], self.range[1]) if self.rewards == "gaussian" else (0.0, 1.0)

    @property
    def drift_bounds(self) -> tuple[float, float]:
        assert self.drift
        low, high = self.mean_bounds
        given = self.drift
        return low if given.low is None else given.low, high if given.high is None else given.high

    def rates_after(self, trial: int) -> bool:
        every = self.rating_every
        return trial in self.rating_at or bool(every and trial and trial % every == 0)

    def check_means(self, key: str, means: list[float]) -> None:
        low, high = self.mean_bounds
        if all(low <= mean <= high for mean in means):
            if self.rewards == "one-right" and abs(sum(means) - 1) > 0.011:
                raise KeyMistake(key, "are each arm's chance of being right, so must add up to 1.")
        elif self.rewards == "gaussian":
            raise KeyMistake(
                key,
                f"must lie within the range, {low:g} to {high:g}. For another scale of "
                "points, state it, as in range = [0, 100].",
            )
        else:
            raise KeyMistake(
                key, "are chances of a win, so must lie from 0 to 1. Write 80% as 0.8."
            )

    @model_validator(mode="after")
    def _check_rewards(self) -> Self:
        low, high = self.range
        if not -MAX_POINTS <= low < high <= MAX_POINTS:
            raise KeyMistake("range", "must be [lowest, highest], within ±1e9, as in [0, 100].")
        if [round(low, 6), round(high, 6)] != self.range:
            raise KeyMistake("range", "has more than 6 decimals. Round it.")
        if self.rewards == "gaussian" and self.sd is None:
            raise KeyMistake("sd", "is missing. Gaussian rewards need one, as in sd = 0.15.")
        if self.rewards != "gaussian":
            self._refuse(("sd", "decimals", "clip"), 'needs rewards = "gaussian". Set that')
        if not self.table:
            if self.means is None:
                raise KeyMistake(
                    "means", "is missing. List them, as in means = [0.3, 0.7], or name a table."
                )
        elif self.means is None:
            self._refuse(
                ("drift", "switches", "shortlist", "briefing"),
                "needs `means` in place of the table's payoffs. Give them",
            )
        if self.means:
            self.check_means("means", self.means)
        return self

    @model_validator(mode="after")
    def _check_changes(self) -> Self:
        for switch in self.switches:
            if len(switch.means) != self.n_arms:
                raise KeyMistake(
                    "switches", f"must list {self.n_arms} means each, as `means` does."
                )
            self.check_means("switches", switch.means)
        if len({switch.trial for switch in self.switches}) < len(self.switches):
            raise KeyMistake("switches", "has two at one trial. Keep one.")
        if self.drift:
            (low, high), (least, most) = self.drift_bounds, self.mean_bounds
            starts = [*(self.means or ()), *(m for switch in self.switches for m in switch.means)]
            if not least <= low < high <= most or not all(low <= m <= high for m in starts):
                raise KeyMistake(
                    "drift",
                    f"needs a low and a high that hold the means, within {least:g} to {most:g}.",
                )
        if self.means_change:
            self._refuse(
                ("shortlist",),
                "cannot promise the best arm while the means change. Hold them still",
            )
        return self

    @model_validator(mode="after")
    def _check_arms(self) -> Self:
        for key, what in (("arms", "names"), ("pictures", "pictures")):
            if (given := getattr(self, key)) is not None and len(given) != self.n_arms:
                raise KeyMistake(
                    key, f"has {len(given)} {what} for {self.n_arms} means. Give one each."
                )
        require_distinct("arms", self.arms or ())
        for key in ("shortlist", "offered"):
            if (getattr(self, key) or 0) > self.n_arms:
                raise KeyMistake(key, f"is longer than the {self.n_arms} arms. Lower it.")
        n_worse = sum(mean < max(self.means or ()) for mean in self.means or ())
        if self.shortlist_accuracy < 1 and (self.shortlist or 0) > n_worse:
            raise KeyMistake(
                "shortlist_accuracy",
                f"needs a shortlist that the {n_worse} worse arms can fill. Shorten it.",
            )
        if self.shortlist is not None and self.elicit:
            raise KeyMistake("elicit", "cannot go with a shortlist. Remove one of the two.")
        if self.offered and (
            self.rewards == "one-right" or self.columns.right or self.columns.offered
        ):
            raise KeyMistake(
                "offered",
                "could leave out the right arm. Say what is on offer in a table's column, or "
                "remove it.",
            )
        return self

    @model_validator(mode="after")
    def _check_trials(self) -> Self:
        named = {
            "rating_every": [self.rating_every or 0],
            "rating_at": self.rating_at,
            "advice_on": self.advice_on if isinstance(self.advice_on, list) else [],
            "feedback_on": self.feedback_on if isinstance(self.feedback_on, list) else [],
            "switches": [switch.trial for switch in self.switches],
        }
        for key, trials in named.items():
            if max(trials, default=0) > self.trials:
                raise KeyMistake(key, f"is past the block's {self.trials} trials. Lower it.")
        if self.advice != "on-request" and (self.advice_price or self.turns == "chosen"):
            key = "advice_price" if self.advice_price else "turns"
            raise KeyMistake(key, 'needs advice = "on-request". Set that, or remove this key.')
        if self.advice == "bet" and (self.offered or self.n_arms) != 2:
            raise KeyMistake("advice", "cannot be a bet unless two arms are on offer. Use two.")
        for key in ("stake", "certainty"):
            if (scale := getattr(self, key)) and (
                len(scale.values) < 2 or scale.max not in scale.values
            ):
                raise KeyMistake(key, "needs a max that lies a whole number of steps above min.")
        pause = self.timing.pause
        if isinstance(pause, list) and (len(pause) != 2 or pause[0] > pause[1]):
            raise KeyMistake("timing.pause", "must be seconds, or [least, most], as in [0.5, 2].")
        return self

    def _refuse(self, keys: Iterable[str], reason: str) -> None:
        for key in keys:
            value, default = getattr(self, key), type(self).model_fields[key].default
            if value != default or type(value) is not type(default):
                raise KeyMistake(key, f"{reason}, or remove this key.")
