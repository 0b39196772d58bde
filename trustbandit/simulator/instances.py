"""Bandits given as arrays, at any horizon: only curves are kept, so memory does not grow."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from trustbandit.draws import stream_key
from trustbandit.engine.rules import FEEDBACKS
from trustbandit.errors import InputError, suggest
from trustbandit.kernels import Flags, Floats, Ints
from trustbandit.people.kinds import PRESETS, Kind
from trustbandit.people.mind import traits_of
from trustbandit.policies.checks import RESPONSES, checked_setting, whole_number
from trustbandit.policies.recipe import FALLBACK, PER_ARM
from trustbandit.policies.registry import find_recipe
from trustbandit.rewards import RewardRule
from trustbandit.simulator import arrays as r
from trustbandit.simulator.runner import Progress, play


@dataclass(frozen=True)
class Curves:
    checkpoints: Ints
    regret: Floats  # by run and checkpoint: the sum up to that trial
    trust: Floats  # by run and checkpoint: on that trial
    agreed: Ints  # by run: trials on which the advised arm was pulled
    kept: Flags  # by run and arm: the set that stage 1 of trust-aware-ucb ended with


def simulate_instances(
    policy: str,
    params: Mapping[str, Any],
    means: ArrayLike,
    trusted: ArrayLike,
    horizon: int,
    *,
    runs: int | None = None,
    kind: Kind = PRESETS["paper"],
    own_arms: ArrayLike | None = None,
    reward_sd: float | None = None,
    response: str = "explicit",
    feedback: str = "chosen",
    briefing: int = 0,
    checkpoints: Sequence[int] | Ints | None = None,
    seed: int = 0,
    workers: int | None = None,
    progress: Progress | None = None,
) -> Curves:
    """Play each run's bandit; the same seed gives every policy the same draws.

    `means` and the flags `trusted` and `own_arms` are by run and arm, or by arm alone for all
    `runs`. The own policies "set" and "fixed" pick among `own_arms`, by default the trust set.
    Rewards are Bernoulli, or Gaussian with `reward_sd` and then neither rounded nor clipped.
    As in a study, the Bayesian robots are told each run's means, but not which arm has which.
    """
    levels = _checked_means(means, runs, bernoulli=reward_sd is None)
    n_runs, n_arms = levels.shape
    setting = checked_setting(n_arms, horizon, reward_sd, response)
    setting = setting._replace(
        arm_means=tuple(sorted(levels[0])),
        means_differ_by_run=True,
        rewards_shown=feedback != "none",
    )
    if feedback not in FEEDBACKS:
        raise InputError(f"Unknown feedback {feedback!r}. {suggest(str(feedback), FEEDBACKS)}")
    rules = r.Rules(
        setting.horizon,
        RewardRule(sd=setting.reward_sd or 0.0),
        RESPONSES.index(response),
        FEEDBACKS.index(feedback),
        whole_number("briefing", briefing, 0, 1000),
        0,
        _checked_checkpoints(checkpoints, setting.horizon),
    )
    sets = _checked_sets("trusted", trusted, levels)
    habit = sets if own_arms is None else _checked_sets("own_arms", own_arms, levels)
    seed, recipe = whole_number("seed", seed, 0, 2**63 - 1), find_recipe(policy)
    records = r.blank_records(n_runs, n_arms, len(rules.checkpoints), last_beliefs=True)
    keys = np.array([stream_key(seed, run, 1) for run in range(1, n_runs + 1)], np.int64)
    batch = r.Runs(keys, keys, levels, levels, sets, habit)
    traits = traits_of(kind, guessed_set=False)
    play(recipe, params, setting, traits, rules, batch, records, workers, progress)
    last = records.last_beliefs[:, 0]
    return Curves(
        rules.checkpoints,
        records.curves[..., r.REGRET],
        records.curves[..., r.LEVEL],
        records.counts[:, r.N_AGREED],
        (last[:, PER_ARM : PER_ARM + n_arms] == 1) & (last[:, [FALLBACK]] == 0),
    )


def _checked_means(means: ArrayLike, runs: int | None, bernoulli: bool) -> Floats:
    try:
        given = np.atleast_2d(np.asarray(means, dtype=float))
    except (TypeError, ValueError):
        raise InputError("means must be numbers, by arm or by run and arm.") from None
    runs = whole_number("runs", len(given) if runs is None else runs, 1, 10**8)
    if given.ndim > 2 or len(given) not in (1, runs):
        raise InputError(f"means must have one row, or one for each of the {runs:,} runs.")
    if not np.isfinite(given).all() or (bernoulli and not ((given >= 0) & (given <= 1)).all()):
        raise InputError("means must be finite, and from 0 to 1 unless reward_sd is given.")
    r.require_room(5 * runs * given.shape[1])
    return np.array(np.broadcast_to(given, (runs, given.shape[1])), order="C")


def _checked_sets(name: str, flags: ArrayLike, levels: Floats) -> Flags:
    given = np.atleast_2d(flags)
    if given.dtype != bool or given.shape not in (levels.shape, (1, levels.shape[1])):
        raise InputError(f"{name} must hold True or False for each arm, in the shape of means.")
    if not given.any(axis=1).all():
        raise InputError(f"{name} must have at least one arm in every run.")
    return np.array(np.broadcast_to(given, levels.shape), order="C")


def _checked_checkpoints(checkpoints: Sequence[int] | Ints | None, horizon: int) -> Ints:
    given = [horizon] if checkpoints is None else checkpoints
    trials = np.array([whole_number("Each checkpoint", at, 1, horizon) for at in given], np.int64)
    if (np.diff(trials) <= 0).any():
        raise InputError("checkpoints must rise. Sort them and remove repeats.")
    return trials
