"""What is known about each person apart from their trials."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.special import ndtri, stdtr

from ..reading import Dataset
from .contrasts import COVARIATE
from .intervals import LEVEL
from .permutation import holm
from .questionnaires import Scores

_DEMOGRAPHIC = "prolific_"
_FEWEST_PEOPLE = 10
_COLUMNS = ["covariate", "n_participants", "r", "low", "high", "p"]


def person_facts(dataset: Dataset, scores: Scores) -> pd.DataFrame:
    """By participant: scores, choices, demographics, and a table's own covariates if constant."""
    facts: dict[str, pd.Series] = {}
    if (answers := dataset.questionnaires) is not None and len(scores.choices):
        for form, item in scores.choices[["questionnaire", "item"]].drop_duplicates().to_numpy():
            given = answers[(answers["questionnaire"] == form) & (answers["item"] == item)]
            facts[f"{form}, {item}"] = given.groupby("participant")["text"].first()
    for scale, rows in scores.scores.groupby("scale", sort=False):
        # The first asking: a later one is the more likely to have been moved by the task.
        first = rows.sort_values(["block", "trial"], na_position="first")
        facts[str(scale)] = first.groupby("participant")["score"].first()
    if dataset.participants is not None:
        people = dataset.participants.drop_duplicates("participant").set_index("participant")
        for name in people.filter(regex=f"^({_DEMOGRAPHIC}.*|device|input)$"):
            facts[str(name)] = _numbers_if_all_are(people[name])
    for name in dataset.trials.filter(regex=f"^{COVARIATE}"):
        by_person = dataset.trials.groupby("participant")[name]
        if (by_person.nunique() <= 1).all():
            facts[str(name).removeprefix(COVARIATE)] = by_person.first()
    return pd.DataFrame({name: fact for name, fact in facts.items() if fact.notna().any()})


def _numbers_if_all_are(given: pd.Series) -> pd.Series:
    given = given.where(given != "")
    numbers = pd.to_numeric(given, errors="coerce").astype(float)
    return numbers if numbers.count() == given.count() else given


def correlations(people: pd.DataFrame, facts: pd.DataFrame, skip: Sequence[str]) -> pd.DataFrame:
    """Each numeric fact's correlation with people's `value`, both taken within their `side`."""
    rows = []
    for name in facts.select_dtypes("number").columns.difference(list(skip), sort=False):
        both = people.assign(fact=people["participant"].map(facts[name]))
        both = both.dropna(subset=["fact", "value"])
        sides = both.groupby(["side", "group"])[["fact", "value"]]
        left = (
            (both[["fact", "value"]] - sides.transform("mean")).groupby(both["participant"]).mean()
        )
        freedom = len(left) - 1 - (sides.ngroups if len(left) == len(both) else 1)
        if len(left) < _FEWEST_PEOPLE or freedom < 2 or left.std().min() < 1e-12:
            continue
        r = np.clip(left["fact"].corr(left["value"]), -1 + 1e-12, 1 - 1e-12)
        reach = ndtri((1 + LEVEL) / 2) / np.sqrt(freedom - 1)
        p = 2 * stdtr(freedom, -abs(r) * np.sqrt(freedom / (1 - r**2)))
        rows.append((name, len(left), r, *np.tanh(np.arctanh(r) + np.array([-reach, reach])), p))
    table = pd.DataFrame(rows, columns=_COLUMNS)
    return table.assign(p_holm=holm(table["p"].to_numpy(float)))
