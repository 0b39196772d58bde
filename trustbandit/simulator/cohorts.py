"""One block of a study, for many people at once, exactly as the live server would run it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from trustbandit.draws import stream_key
from trustbandit.engine.bandit import Bandit
from trustbandit.engine.rules import FEEDBACKS, RESPONSES
from trustbandit.errors import InputError
from trustbandit.kernels import Flags, Floats, Ints
from trustbandit.people.kinds import Kind
from trustbandit.people.mind import set_lead, traits_of
from trustbandit.people.person import form_trust_set
from trustbandit.policies import practice
from trustbandit.policies.adviser import named_beliefs
from trustbandit.policies.checks import whole_number
from trustbandit.policies.registry import find_recipe
from trustbandit.rewards import reward_rule
from trustbandit.simulator import arrays as r
from trustbandit.simulator.runner import Progress, play
from trustbandit.study.task import Task, TaskSettings


@dataclass(frozen=True)
class Totals:
    """By person."""

    regret: Floats  # in points
    points: Floats
    agreed: Ints
    followed: Ints  # trials on which χ is known to be 1
    known: Ints  # trials on which χ is known


@dataclass(frozen=True)
class Trials:
    """By person and trial, as the export's columns. A missing integer is -1; a number, NaN."""

    recommended: Ints
    chosen: Ints
    own_pick: Ints
    followed: Ints
    success: Ints
    reward: Floats
    rating: Floats
    trust: Floats  # the person's true chance of following, lapses aside
    means: Floats  # by person and arm, as are the next two
    trust_set: Flags  # what an export records: the shortlist or the arms named, else all False
    trusted: Flags  # the person's true trust set
    draws: Floats | None  # by person, trial and arm
    raw_beliefs: Floats | None
    carried: Floats  # by person: what they take into the next block (see `arrays.Records`)
    n_played: Ints  # by person: the trials before they left; later ones hold nothing

    def beliefs(self, row: int, trial: int) -> dict[str, Any]:
        """What `Policy.beliefs` gave for the person in this row, on this trial (from 1)."""
        if self.raw_beliefs is None:
            raise InputError("Beliefs were not kept. Simulate with beliefs=True.")
        return named_beliefs(self.raw_beliefs[row, trial - 1].tolist())


class _Cohort:
    """People about to play a block."""

    def __init__(
        self,
        task: TaskSettings,
        kind: Kind,
        seed: int,
        persons: Iterable[int],
        block: int,
        informed: bool,
    ) -> None:
        task = Task.model_validate({key: value for key, value in task if value is not None})
        self.task, self.block = task, whole_number("block", block, 0, 10**6)
        self.seed = whole_number("seed", seed, 0, 2**63 - 1)
        self.kind, self.informed = kind, informed
        self.horizon = task.trials if block else task.practice
        if not self.horizon:
            raise InputError("Block 0 is practice, and this task has none. Blocks count from 1.")
        if hasattr(persons, "__len__"):
            r.require_room(len(persons) * task.n_arms * 5)  # type: ignore[arg-type]
        self.persons = [whole_number("Each person", number, 1, 2**62) for number in persons]

    def play(
        self,
        policy: str,
        params: Mapping[str, Any],
        records: r.Records,
        workers: int | None,
        progress: Progress | None,
        compiled: bool = True,
    ) -> tuple[r.Runs, Flags]:
        """Fill `records`; return the runs and their shortlists."""
        task, real = self.task, self.block > 0
        recipe, params = (find_recipe(policy), params) if real else (practice.RECIPE, {})
        setting = Bandit(task, self.seed, 1, self.block).setting(self.horizon)
        recipe.build(params, setting)
        rules = r.Rules(
            self.horizon,
            reward_rule(task),
            RESPONSES.index(task.response),
            FEEDBACKS.index(task.feedback),
            task.briefing * real,
            (task.rating_every or 0) * real,
            np.array([self.horizon], np.int64),
            may_leave=real and records.choices.shape[1] > 0,
        )
        lead = set_lead(task.n_arms, task.shortlist or 1, setting.shortlist_accuracy)
        traits = traits_of(self.kind, task.shortlist is None and not self.informed, lead)
        runs, shortlists = self._draw()
        play(recipe, params, setting, traits, rules, runs, records, workers, progress, compiled)
        return runs, shortlists

    def _draw(self) -> tuple[r.Runs, Flags]:
        draw = _recent_arms if len(self.persons) <= _REMEMBERED_PERSONS else _draw_arms
        arms = draw(self.task.model_dump_json(), self.seed, tuple(self.persons), self.block)
        trusted = arms.shortlists
        if self.kind.misled or not self.task.shortlist:
            trusted = np.zeros_like(trusted)
            for row, key in enumerate(arms.keys.tolist()):
                shortlist = np.flatnonzero(arms.shortlists[row]).tolist() or None
                best = np.flatnonzero(arms.best[row] * self.informed).tolist()
                trusted[
                    row, form_trust_set(self.kind, key, len(arms.best[row]), shortlist, best)
                ] = 1
        means, trusted = arms.means.copy(), trusted.copy()  # the caller gets these
        runs = r.Runs(arms.keys, arms.person_keys, arms.levels, means, trusted, trusted)
        return runs, arms.shortlists.copy()


class _Arms(NamedTuple):
    """By person, as the engine draws them."""

    keys: Ints
    person_keys: Ints
    levels: Floats
    means: Floats
    shortlists: Flags
    best: Flags


def _draw_arms(task_json: str, seed: int, persons: tuple[int, ...], block: int) -> _Arms:
    task = Task.model_validate_json(task_json)
    shape = (len(persons), task.n_arms)
    arms = _Arms(
        np.zeros(len(persons), np.int64),
        np.array([stream_key(seed, person, 0) for person in persons], np.int64),
        np.zeros(shape),
        np.zeros(shape),
        np.zeros(shape, bool),
        np.zeros(shape, bool),
    )
    for row, person in enumerate(persons):
        bandit = Bandit(task, seed, person, block)
        arms.keys[row], arms.levels[row], arms.means[row] = bandit.key, bandit.levels, bandit.means
        for arm in bandit.shortlist or ():
            arms.shortlists[row, arm] = True
    return arms._replace(best=arms.levels == arms.levels.max(axis=1, keepdims=True))


# A power analysis gives the same arms to every kind of person and every robot.
_REMEMBERED_PERSONS = 10_000
_recent_arms = lru_cache(maxsize=32)(_draw_arms)


def simulate_totals(
    task: TaskSettings,
    policy: str,
    params: Mapping[str, Any],
    kind: Kind,
    seed: int,
    persons: Iterable[int],
    block: int = 1,
    *,
    informed: bool = False,
    workers: int | None = None,
    progress: Progress | None = None,
) -> Totals:
    """Each person's totals over a block. Block 0 is practice, whatever the policy.

    Where there is no shortlist, people guess their trust set, as bots must. If `informed`, it
    holds a best arm, as the paper assumes (for the misled, it holds none).
    """
    cohort = _Cohort(task, kind, seed, persons, block, informed)
    records = r.blank_records(len(cohort.persons), task.n_arms, 1)
    cohort.play(policy, params, records, workers, progress)
    regret, points, _ = records.curves[:, 0].T
    return Totals(regret, points, *records.counts.T[: r.N_PLAYED])


def simulate_trials(
    task: TaskSettings,
    policy: str,
    params: Mapping[str, Any],
    kind: Kind,
    seed: int,
    persons: Iterable[int],
    block: int = 1,
    *,
    informed: bool = False,
    beliefs: bool = False,
    draws: bool = False,
    carried: Floats | None = None,
    compiled: bool = True,
    workers: int | None = None,
    progress: Progress | None = None,
) -> Trials:
    """As `simulate_totals`, keeping every trial, and if asked the beliefs and all arms' draws."""
    cohort = _Cohort(task, kind, seed, persons, block, informed)
    records = r.blank_records(
        len(cohort.persons), task.n_arms, 1, trials=cohort.horizon, draws=draws, beliefs=beliefs
    )
    if carried is not None:
        records.carried[:] = carried
    runs, shortlists = cohort.play(policy, params, records, workers, progress, compiled)
    choices, amounts = records.choices, records.amounts
    return Trials(
        recommended=choices[..., r.RECOMMENDED],
        chosen=choices[..., r.CHOSEN],
        own_pick=choices[..., r.OWN],
        followed=choices[..., r.FOLLOWED],
        success=choices[..., r.SUCCESS],
        reward=amounts[..., r.PAID],
        rating=amounts[..., r.RATED],
        trust=amounts[..., r.INCLINED],
        means=runs.means,
        trust_set=runs.trusted if task.elicit and block else shortlists,
        trusted=runs.trusted,
        draws=records.draws if draws else None,
        raw_beliefs=records.beliefs if beliefs else None,
        carried=records.carried,
        n_played=records.counts[:, r.N_PLAYED],
    )
