"""A study run on simulated people, as the trial table that analysis reads."""

from collections import defaultdict

import numpy as np
import pandas as pd

from trustbandit.assignment import assign_in_order
from trustbandit.people import Kind
from trustbandit.simulator import Trials
from trustbandit.simulator import simulate_trials as simulate_block
from trustbandit.study import Condition, Study


def simulate_trials(
    study: Study, participants: int, people: Kind, seed: int, *, informed: bool = False
) -> pd.DataFrame:
    """Everyone completes the study, assigned to conditions as the server would assign them.

    Without a shortlist people guess their trust set; if `informed`, it holds a best arm.
    """
    cohorts: dict[tuple[int, str], list[int]] = defaultdict(list)
    for person, (assignment, _) in enumerate(assign_in_order(study, seed, participants), 1):
        for block, name in enumerate(assignment.conditions, 1):
            cohorts[block, name].append(person)
    tables = []
    for (block, name), persons in cohorts.items():
        condition = study.condition(name)
        played = simulate_block(
            study.task,
            condition.policy,
            condition.params,
            people,
            seed,
            persons,
            block,
            informed=informed,
            draws=True,
        )
        tables.append(_table(played, study, condition, persons, block))
    table = pd.concat(tables).sort_values(["participant", "block"], kind="stable")
    names = [f"sim-{person:0{len(str(participants))}}" for person in range(1, participants + 1)]
    table["participant"] = pd.array(names, dtype="str").take(table["participant"].to_numpy() - 1)
    return table.reset_index(drop=True)


def _table(
    played: Trials, study: Study, condition: Condition, persons: list[int], block: int
) -> pd.DataFrame:
    n_trials = study.task.trials
    whole = {
        name: np.where(getattr(played, name) < 0, np.nan, getattr(played, name)).ravel()
        for name in ("recommended", "chosen", "own_pick", "followed", "success")
    }
    agreed = np.where(played.recommended < 0, np.nan, played.chosen == played.recommended)
    sets = ["|".join(map(str, np.flatnonzero(arms))) or None for arms in played.trust_set]
    assert played.draws is not None
    arms = range(study.task.n_arms)
    return pd.DataFrame(
        {
            "participant": np.repeat(persons, n_trials),
            "condition": condition.name,
            "policy": condition.policy,
            "block": block,
            "trial": np.tile(np.arange(1, n_trials + 1), len(persons)),
            "response": study.task.response,
            **whole,
            "agreed": agreed.ravel(),
            "reward": played.reward.ravel(),
            "rating": played.rating.ravel(),
            "trust_set": pd.array(sets, dtype="str").repeat(n_trials),
            **{f"mean_{arm}": played.means[:, arm].repeat(n_trials) for arm in arms},
            **{f"draw_{arm}": played.draws[..., arm].ravel() for arm in arms},
            "status": "completed",
            "source": "simulated",
        }
    )
