"""A study run on simulated people, as the trial table that analysis reads."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from trustbandit.assignment import Assignment, assign_in_order, plan_of
from trustbandit.columns import TRIALS
from trustbandit.engine.export_rows import answer_rows, block_columns
from trustbandit.people import Kind
from trustbandit.people.assumptions import Assumed
from trustbandit.simulator.bot import AnswerKey
from trustbandit.simulator.whole_studies import PlayedBlock, can_compile, play_blocks, play_run
from trustbandit.study import Study, every_plan


def simulate_trials(
    study: Study,
    participants: int,
    people: Kind,
    seed: int,
    *,
    informed: bool = False,
    compiled: bool | None = None,
) -> pd.DataFrame:
    """People assigned to conditions as the server would assign them.

    Without a shortlist people guess their trust set; if `informed`, it holds a best arm.
    """
    order = assign_in_order(study, seed, participants)
    assigned = {person: assignment for person, (assignment, _) in enumerate(order, 1)}
    table = trial_table(study, people, seed, assigned, informed=informed, compiled=compiled)
    rows = table["participant"].to_numpy() - 1
    names = [f"sim-{person:0{len(str(participants))}}" for person in assigned]
    finished = np.bincount(rows, minlength=participants) == planned_trials(study, seed, assigned)
    return table.assign(
        participant=pd.array(names, dtype="str").take(rows),
        status=pd.array(["timed_out", "completed"], dtype="str").take(finished[rows].astype(int)),
        source="simulated",
    )


def trials_each(study: Study) -> int:
    """The most that anyone plays, without practice."""
    return max(sum(block.task.trials for block in plan.real_blocks) for plan in every_plan(study))


def planned_trials(study: Study, seed: int, assigned: Mapping[int, Assignment]) -> list[int]:
    """By person, without practice."""
    plans = (plan_of(study, seed, person, given) for person, given in assigned.items())
    return [sum(block.task.trials for block in plan.real_blocks) for plan in plans]


def trial_table(
    study: Study,
    people: Kind,
    seed: int,
    assigned: Mapping[int, Assignment],
    *,
    informed: bool = False,
    assumed: Assumed | None = None,
    draws: bool = True,
    compiled: bool | None = None,
    workers: int | None = None,
) -> pd.DataFrame:
    """These persons' trials, by the quickest way. `participant` is the person's number."""
    if not can_compile(study):
        return engine_table(study, people, seed, assigned, informed=informed, assumed=assumed)
    played = play_blocks(
        study,
        people,
        seed,
        assigned,
        informed=informed,
        assumed=assumed,
        draws=draws,
        compiled=compiled,
        workers=workers,
    )
    table = pd.concat(map(_table, played))
    return table.sort_values("participant", kind="stable", ignore_index=True)


def engine_table(
    study: Study,
    people: Kind,
    seed: int,
    assigned: Mapping[int, Assignment],
    *,
    informed: bool = False,
    assumed: Assumed | None = None,
) -> pd.DataFrame:
    """The same, as the engine itself plays them."""
    key, rows = AnswerKey(study), []
    for person, assignment in assigned.items():
        run, entries = play_run(
            study, key, people, seed, person, assignment, informed=informed, assumed=assumed
        )
        rows += [
            row
            for table, row in answer_rows(run.plan, entries, {"participant": person})
            if table is TRIALS
        ]
    keys = ["participant", "block", "trial"]
    table = pd.DataFrame(rows).drop(columns="recorded_at") if rows else pd.DataFrame(columns=keys)
    for column in (column for column in TRIALS.columns if column.name in table):
        if column.per_arm:
            by_arm = pd.DataFrame(
                [each if isinstance(each, list) else [] for each in table.pop(column.name)]
            )
            table = table.join(by_arm.add_prefix(f"{column.name}_").astype(float))
        elif column.name in keys:
            table[column.name] = table[column.name].astype(int)
        else:
            table[column.name] = table[column.name].astype(
                "str" if column.kind in ("text", "words") else float
            )
    return table


def _table(block: PlayedBlock) -> pd.DataFrame:
    played, plan = block.trials, block.blocks[0]
    arms = range(plan.task.n_arms)
    reached = np.arange(plan.task.trials) < played.n_played[:, None]
    row, trial = np.nonzero(reached)
    whole = {
        name: np.where((values := getattr(played, name)[reached]) < 0, np.nan, values)
        for name in ("recommended", "chosen", "own_pick", "followed", "success")
    }
    advised = whole["recommended"]
    distinct, which = np.unique(played.trust_set, axis=0, return_inverse=True)
    sets = ["|".join(map(str, np.flatnonzero(flags))) or None for flags in distinct]
    robots = [each.robots[0].name if each.robots else None for each in block.blocks]
    draws = played.draws
    return pd.DataFrame(
        {
            "participant": np.array(block.persons)[row],
            "condition": plan.condition,
            "policy": plan.robots[0].policy if plan.robots else "none",
            "block": plan.number,
            "trial": trial + 1,
            "response": plan.task.response,
            **whole,
            "agreed": np.where(np.isnan(advised), np.nan, whole["chosen"] == advised),
            "reward": played.reward[reached],
            "rating": played.rating[reached],
            "trust_set": pd.array(sets, dtype="str").take(which.ravel()[row]),
            "robot": pd.array(robots, dtype="str").take(row),
            **{f"mean_{arm}": played.means[row, arm] for arm in arms},
            **{f"draw_{arm}": draws[row, trial, arm] for arm in arms if draws is not None},
            **block_columns(plan),
        },
        copy=False,
    )
