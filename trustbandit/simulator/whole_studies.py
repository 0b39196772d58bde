"""Simulated people through a whole study: on the engine itself, or in the compiled loop."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from trustbandit.assignment import Assignment, plan_of
from trustbandit.engine import Entry, Run
from trustbandit.engine.answers import parse_answer
from trustbandit.engine.robot import KnownAdvice
from trustbandit.engine.views import Views
from trustbandit.people import Kind
from trustbandit.people.assumptions import Assumed, kind_in
from trustbandit.simulator.arrays import PLAYED_BEFORE
from trustbandit.simulator.bot import AnswerKey, Bot
from trustbandit.simulator.cohorts import Trials, simulate_trials
from trustbandit.simulator.warming import is_worth_compiling
from trustbandit.study import BlockPlan, Study, every_plan

# Any other setting of a task or a robot, once it is set, sends a study to the engine.
_IN_THE_LOOP = {
    *("trials", "means", "shuffle_arms", "rewards", "range", "sd", "clip", "decimals", "response"),
    *("shortlist", "shortlist_accuracy", "elicit", "briefing", "feedback", "rating_every"),
}
_NO_MATTER = {"blocks", "practice", "arms", "pictures", "history", "timing", "miss_pays"}
_ONLY_SHOWN = {"name", "look", "picture", "says", "states_confidence", "policy", "params"}


def play_run(
    study: Study,
    key: AnswerKey,
    kind: Kind,
    seed: int,
    person: int,
    assignment: Assignment,
    *,
    informed: bool = False,
    assumed: Assumed | None = None,
    known_advice: KnownAdvice | None = None,
) -> tuple[Run, list[Entry]]:
    """One person, step by step, as on the server. If `informed`, they trust a best arm.

    For someone who leaves, the run's last step is not the end.
    """
    run = Run(study, seed, person, assignment, known_advice)
    bot, entries = Bot(key, Views(study, run.plan).of_study(), kind, seed, person), []
    while (step := run.step)["kind"] != "end" and not bot.leaves(step):
        best: Sequence[int] = ()
        if step["kind"] == "block":
            best = run.block.bandit.best_arms if informed else ()
            bot.become(kind_in(run.block.plan, kind, assumed))
        entries.append(run.answer(*parse_answer(step, bot.answer(step, best))))
        bot.see(step, entries[-1].result)
    return run, entries


def can_compile(study: Study) -> bool:
    """Whether the compiled loop can take all of its real blocks."""
    plans = list(every_plan(study))
    met_in_practice = (r for p in plans for b in p.blocks if b.practice for r in b.robots)
    return all(robot.policy == "practice" for robot in met_in_practice) and all(
        _is_plain(block) for plan in plans for block in plan.real_blocks
    )


def _is_plain(block: BlockPlan) -> bool:
    return (
        block.task.model_dump(exclude_defaults=True).keys() <= _IN_THE_LOOP | _NO_MATTER
        and block.task.rewards != "one-right"
        and len(block.robots) < 2
        and all(
            robot.character.model_dump(exclude_defaults=True).keys() <= _ONLY_SHOWN
            and "target" not in robot.params
            for robot in block.robots
        )
    )


@dataclass(frozen=True)
class PlayedBlock:
    """People who played the same block. `blocks` has each one's own, with their robot's name."""

    persons: list[int]
    blocks: list[BlockPlan]
    trials: Trials


def play_blocks(
    study: Study,
    kind: Kind,
    seed: int,
    assigned: Mapping[int, Assignment],
    *,
    informed: bool = False,
    assumed: Assumed | None = None,
    beliefs: bool = False,
    draws: bool = False,
    compiled: bool | None = None,
    workers: int | None = None,
) -> Iterator[PlayedBlock]:
    """The real blocks of a study that `can_compile`, for these persons, in order of number.

    Unless told whether the loop is to be `compiled`, it is where that saves time.
    """
    cohorts: dict[tuple[int, int, str], dict[int, BlockPlan]] = defaultdict(dict)
    for person, assignment in assigned.items():
        for block in plan_of(study, seed, person, assignment).real_blocks:
            # A block's task is one object for all who share its levels.
            cohorts[block.number, id(block.task), block.name][person] = block
    counts: dict[tuple[int, str], Sequence[float]] = {}  # by person and robot
    played: Counter[int] = Counter()
    left: set[int] = set()
    for (number, *_), cohort in sorted(cohorts.items(), key=lambda each: each[0][0]):
        members = {person: block for person, block in cohort.items() if person not in left}
        if not members:
            continue
        first = next(iter(members.values()))
        robots = {person: block.robots[0] for person, block in members.items() if block.robots}
        earlier = {p: counts[p, robot.name] for p, robot in robots.items() if robot.met_before}
        carried = [(*earlier.get(person, (0.0, 0.0)), played[person]) for person in members]
        policy, params = (
            (first.robots[0].versioned_policy, first.robots[0].params) if robots else ("none", {})
        )
        job = len(members) * first.task.trials
        trials = simulate_trials(
            first.task,
            policy,
            params,
            kind_in(first, kind, assumed),
            seed,
            members,
            number,
            informed=informed,
            beliefs=beliefs,
            draws=draws,
            carried=np.array(carried),
            compiled=is_worth_compiling(policy, job) if compiled is None else compiled,
            workers=workers,
        )
        for person, after, n_played in zip(
            members, trials.carried.tolist(), trials.n_played.tolist(), strict=True
        ):
            played[person] += n_played
            if robots:
                counts[person, robots[person].name] = after[:PLAYED_BEFORE]
            if n_played < first.task.trials:
                left.add(person)
        yield PlayedBlock(list(members), list(members.values()), trials)


class RecordedAdvice:
    """Stands in for a policy on the engine, with what it advised in the compiled loop."""

    def __init__(self, trials: Trials, row: int) -> None:
        self._trials, self._row, self._done = trials, row, 0
        self._advice, self._chosen = trials.recommended[row].tolist(), trials.chosen[row].tolist()

    def recommend(self) -> int | None:
        return self._advice[self._done]

    def beliefs(self) -> dict[str, Any]:
        return self._trials.beliefs(self._row, self._done + 1)

    def observe(self, chosen: int, reward: float, followed: bool | None, **_: Any) -> None:
        if chosen != self._chosen[self._done]:
            raise RuntimeError("The compiled loop and the engine disagree. Please report this.")
        self._done += 1

    def brief(self, arm: int, reward: float) -> None:
        """The compiled policy has had it."""

    def tell(self, values: list[float]) -> None:
        """The same."""

    def sit_out(self, chosen: int | None, reward: float | None) -> None:
        raise RuntimeError("The compiled loop advises on every trial.")
