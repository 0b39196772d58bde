"""Small made-up datasets, shaped like an export, that need neither server nor simulator."""

import numpy as np
import pandas as pd

from analysis.reading import Dataset
from analysis.trust import TrustAssessment
from trustbandit.assignment import assign_in_order, cells
from trustbandit.study import parse_study

MEANS = (0.2, 0.5, 0.8)


def no_models(*_, **__):
    """Stands in for `assess_trust`, which is slow and is tested by itself."""
    return TrustAssessment(verdict=())


def small_study(names=("a", "b"), trials=12, top="", task="", rest=""):
    conditions = "".join(f"[[conditions]]\nname = '{name}'\npolicy = 'ucb'\n" for name in names)
    return parse_study(
        f"name = 'small'\n{top}\n[task]\ntrials = {trials}\nmeans = {list(MEANS)}\n"
        f"shortlist = 2\n{task}\n{conditions}{rest}",
        stored=True,
    )


def small_dataset(study=None, n=12, following=None, seed=0):
    """People who follow at their condition's rate (0.7 unless given), and else pick at random."""
    study, rng = study or small_study(), np.random.default_rng(seed)
    people, blocks, length = [], [], study.task.trials
    for person, (given, assignment_block) in enumerate(assign_in_order(study, seed, n), start=1):
        about = {
            "participant": f"p{person:03}",
            "status": "completed",
            "source": "human",
            "study_version": 1.0,
            "excluded_reason": None,
        }
        order = "|".join(dict.fromkeys(cells(study)[given.cell]))
        people.append(about | {"condition": order, "assignment_block": float(assignment_block)})
        for block, condition in enumerate(cells(study)[given.cell], start=1):
            advised = rng.choice(3, length, p=[0.2, 0.2, 0.6])
            followed = rng.random(length) < (following or {}).get(condition, 0.7)
            chosen = np.where(followed, advised, rng.integers(3, size=length))
            draws = (rng.random((length, 3)) < MEANS).astype(float)
            reward = draws[np.arange(length), chosen]
            columns = {
                "condition": condition,
                "block": block,
                "trial": np.arange(1, length + 1),
                "recommended": advised.astype(float),
                "chosen": chosen.astype(float),
                "response": "explicit",
                "followed": followed.astype(float),
                "reward": reward,
                "success": np.where(chosen == advised, reward, np.nan),
                "rt_ms": 800.0,
                "trust_set": "1|2",
                **{f"mean_{arm}": mean for arm, mean in enumerate(MEANS)},
                **{f"draw_{arm}": draws[:, arm] for arm in range(3)},
            }
            blocks.append(pd.DataFrame(about | columns))
    trials = pd.concat(blocks, ignore_index=True)
    return Dataset(trials, pd.DataFrame(people), studies={1: study}, name="small", checksum="abc")
