"""A study run on simulated people, as the trial table that analysis reads."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from trustbandit.assignment import Assignment, assign_in_order
from trustbandit.columns import TRIALS
from trustbandit.engine.export_rows import answer_rows, block_columns
from trustbandit.people import Kind
from trustbandit.simulator.bot import AnswerKey
from trustbandit.simulator.whole_studies import PlayedBlock, can_compile, play_blocks, play_run
from trustbandit.study import Study


def simulate_trials(
    study: Study, participants: int, people: Kind, seed: int, *, informed: bool = False
) -> pd.DataFrame:
    """Everyone completes the study, assigned to conditions as the server would assign them.

    Without a shortlist people guess their trust set; if `informed`, it holds a best arm.
    """
    order = assign_in_order(study, seed, participants)
    assigned = {person: assignment for person, (assignment, _) in enumerate(order, 1)}
    if can_compile(study):
        played = play_blocks(study, people, seed, assigned, informed=informed, draws=True)
        table = pd.concat(map(_table, played)).sort_values(["participant", "block"], kind="stable")
    else:
        table = engine_table(study, people, seed, assigned, informed=informed)
    names = [f"sim-{person:0{len(str(participants))}}" for person in range(1, participants + 1)]
    table["participant"] = pd.array(names, dtype="str").take(table["participant"].to_numpy() - 1)
    return table.assign(status="completed", source="simulated").reset_index(drop=True)


def engine_table(
    study: Study,
    people: Kind,
    seed: int,
    assigned: Mapping[int, Assignment],
    *,
    informed: bool = False,
) -> pd.DataFrame:
    """The trials as the engine itself plays them. `participant` is the person's number."""
    key, rows = AnswerKey(study), []
    for person, assignment in assigned.items():
        run, entries = play_run(study, key, people, seed, person, assignment, informed=informed)
        rows += [
            row
            for table, row in answer_rows(run.plan, entries, {"participant": person})
            if table is TRIALS
        ]
    table = pd.DataFrame(rows).drop(columns="recorded_at")
    for column in (column for column in TRIALS.columns if column.name in table):
        if column.per_arm:
            by_arm = pd.DataFrame(
                [each if isinstance(each, list) else [] for each in table.pop(column.name)]
            )
            table = table.join(by_arm.add_prefix(f"{column.name}_").astype(float))
        elif column.name not in ("participant", "block", "trial"):
            table[column.name] = table[column.name].astype(
                "str" if column.kind in ("text", "words") else float
            )
    return table


def _table(block: PlayedBlock) -> pd.DataFrame:
    played, plan = block.trials, block.blocks[0]
    n_trials, arms = plan.task.trials, range(plan.task.n_arms)
    whole = {
        name: np.where(getattr(played, name) < 0, np.nan, getattr(played, name)).ravel()
        for name in ("recommended", "chosen", "own_pick", "followed", "success")
    }
    agreed = np.where(played.recommended < 0, np.nan, played.chosen == played.recommended)
    sets = ["|".join(map(str, np.flatnonzero(arms))) or None for arms in played.trust_set]
    robots = [each.robots[0].name if each.robots else None for each in block.blocks]
    assert played.draws is not None
    return pd.DataFrame(
        {
            "participant": np.repeat(block.persons, n_trials),
            "condition": plan.condition,
            "policy": plan.robots[0].policy if plan.robots else "none",
            "block": plan.number,
            "trial": np.tile(np.arange(1, n_trials + 1), len(block.persons)),
            "response": plan.task.response,
            **whole,
            "agreed": agreed.ravel(),
            "reward": played.reward.ravel(),
            "rating": played.rating.ravel(),
            "trust_set": pd.array(sets, dtype="str").repeat(n_trials),
            "robot": pd.array(robots, dtype="str").repeat(n_trials),
            **{f"mean_{arm}": played.means[:, arm].repeat(n_trials) for arm in arms},
            **{f"draw_{arm}": played.draws[..., arm].ravel() for arm in arms},
            **block_columns(plan),
        }
    )
